"""Whom a survey's women stand for: their weights, clusters and strata."""

import re

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.io.files.columns import Columns
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.sources.surveys.record import LARGE_SURVEY, Names, Note, among, find

_WEIGHT = re.compile(r"weight|wgt|(\b|_)wt(\b|_)|pond", re.IGNORECASE)
_MOST_WEIGHT = 0.1  # one woman's share of the whole
_FEWEST_CLUSTERS = 10
_LONGEST_PAUSE = 18  # months without an interview, within one survey
_LONGEST_FIELDWORK = 36  # months


def weights(women: Columns, names: Names, unit: float, notes: list[Note]) -> np.ndarray:
    """Each woman's weight. Large ones are divided by `unit`."""
    key = find(women, names.weight)
    if not key:
        warning = ""
        if names.is_published:
            warning = (
                f"{women.name} lacks {names.weight[0]}, so the women are not weighted. Add it."
            )
        elif alike := next(filter(_WEIGHT.search, women.headers), None):
            warning = (
                f"{women.name}: the women are not weighted. If the column {quoted(alike)} holds "
                f"sample weights, head it {names.weight[0]!r}."
            )
        notes.append(Note("no weights", warning))
        return np.ones(len(women))
    values = women.numbers(key)
    women.refuse(key, ~(values >= 0) | np.isinf(values), "Give a weight of 0 or more.")
    if len(values) >= LARGE_SURVEY and (heavy := values > _MOST_WEIGHT * values.sum()).any():
        cause = f"That is over {_MOST_WEIGHT:.0%} of all the weights together. Check it."
        notes.append(Note("a very large weight", women.about(key, heavy, cause)))
    if unit > 1 and values.max() < 1000:
        notes.append(Note(f"weighted by {women.header(key)} as it stands"))
        return values
    notes.append(Note(f"weighted by {women.header(key)}"))
    return values / unit


def all_women_factors(women: Columns, names: Names, unit: float, notes: list[Note]) -> np.ndarray:
    """All women over ever-married women, at each woman's age; 1 in a sample of all women."""
    key = find(women, names.factor)
    if not key or np.isnan(factors := women.numbers(key)).all():
        return np.ones(len(women))
    scale = "" if unit == 1 else f"{unit} times "
    remedy = f"Give {scale}all women over ever-married women"
    women.refuse(key, ~(factors >= unit) | np.isinf(factors), f"{remedy}: {unit} or more.")
    if factors.min() >= 100 * unit:
        women.refuse(key, factors > 0, f"{remedy}: {1.25 * unit:g} if four in five have married.")
    if (factors > unit).any():
        notes.append(Note(f"never-married women added by {women.header(key)}, as childless"))
    return factors / unit


def waves(women: Columns, names: Names, interview: np.ndarray, notes: list[Note]) -> np.ndarray:
    """The number of the survey that each woman was in, since a file may pool several."""
    months = np.unique(interview)
    wave = np.searchsorted(months[1:][np.diff(months) > _LONGEST_PAUSE], interview, side="right")
    sign = ""
    if wave.any() or np.ptp(months) > _LONGEST_FIELDWORK:
        sign = f"the interviews are in {runs(np.unique(1900 + (months - 1) // 12).astype(int))}"
    for key in among(women.cells.columns, names.survey):
        codes, texts = women.distinct(key)
        if len(named := [quoted(text) for text in texts if text]) > 1:
            sign = f"the column {women.header(key)} holds both {named[0]} and {named[1]}"
            wave = _within(wave, codes)
    if sign:
        warning = (
            f"{women.name} seems to pool several surveys, since {sign}. The rates mix them by "
            "their weights, which are seldom on one scale. Give one survey at a time."
        )
        notes.append(Note("several surveys pooled", warning))
    return wave


def doubt_repeats(women: Columns, names: Names, wave: np.ndarray, notes: list[Note]) -> None:
    """Point out women who have the identifiers of an earlier one in the same survey."""
    for identifiers in names.identifiers:
        keys = among(women.cells.columns, identifiers)
        if len(keys) < len(identifiers):
            continue
        cells = women.cells[keys]
        cells = cells.astype(dict.fromkeys(cells.select_dtypes(exclude="number"), str))
        repeated = cells.assign(wave=wave).duplicated().to_numpy(copy=True)
        repeated[repeated] = women.select(repeated).matches(keys[-1], ".+")
        if repeated.any():
            cause = (
                f"An earlier row has the same {', '.join(map(women.header, keys))}. Both count, "
                "so delete one if they are the same woman."
            )
            remark = f"{repeated.sum():,} repeated identifiers"
            notes.append(Note(remark, women.about(keys[-1], repeated, cause)))
        return


def design(
    women: Columns, names: Names, wave: np.ndarray, notes: list[Note]
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Each woman's cluster and stratum. Their numbers may start again in each stratum or survey."""
    cluster = _groups(women, names.clusters, _FEWEST_CLUSTERS, "clusters", notes)
    stratum = _groups(women, names.strata, 2, "strata", notes)
    if stratum is not None or wave.any():
        stratum = wave if stratum is None else _within(wave, stratum)
    if cluster is not None:
        cluster = cluster if stratum is None else _within(stratum, cluster)
        notes.append(Note(f"{cluster.max() + 1:,} clusters"))
    if stratum is not None:
        notes.append(Note(f"{stratum.max() + 1:,} strata"))
    return cluster, stratum


def _groups(
    women: Columns, names: tuple[str, ...], fewest: int, what: str, notes: list[Note]
) -> np.ndarray | None:
    """Each woman's group, from the first of the columns that has enough groups and no blank."""
    faults = []
    for key in among(women.cells.columns, names):
        codes, texts = women.distinct(key)
        if "" not in texts and len(texts) >= fewest:
            return codes
        cause = "has blanks" if "" in texts else f"has under {fewest} {what}"
        faults.append(Note(f"{women.header(key)} {cause}, so intervals ignore it"))
    notes.extend(faults[:1])
    return None


def _within(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """A number for each pair of numbers, in their order."""
    return pd.factorize(outer * (inner.max() + 1) + inner, sort=True)[0]
