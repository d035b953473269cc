"""Whom a survey's women stand for: their weights, clusters and strata."""

import re

import numpy as np
import pandas as pd

from markovbirths._base.formats import quoted
from markovbirths._base.labels import runs
from markovbirths.io.files.columns import Columns, among
from markovbirths.io.parse.dates import year_of
from markovbirths.io.surveys.names import LARGE_SURVEY, Names, Notes
from markovbirths.phrases import phrase, together

_WEIGHT = re.compile(r"weight|wgt|(\b|_)wt(\b|_)|pond", re.IGNORECASE)
_MOST_WEIGHT = 0.1  # one woman's share of the whole
_SEVERAL_UNWEIGHTED = 10
_FEWEST_CLUSTERS = 10
_LONGEST_PAUSE = 18  # months without an interview, within one survey
_LONGEST_FIELDWORK = 36  # months


def sample_weights(women: Columns, names: Names, notes: Notes) -> np.ndarray:
    """Each woman's weight. Large ones are divided by the source's unit."""
    if not (key := women.find(names.weight)):
        notes.remarks.append(phrase("no weights"))
        unweighted = phrase("{file}: the women are not weighted.", file=women.name)
        header = names.weight[0]
        if names.is_published:
            remedy = phrase("The file lacks {header}. Add it.", header=header)
            notes.warnings.append(together([unweighted, remedy]))
        elif alike := next(filter(_WEIGHT.search, women.headers), None):
            remedy = phrase(
                "If the column {column} holds sample weights, head it {header}.",
                column=quoted(alike),
                header=repr(header),
            )
            notes.warnings.append(together([unweighted, remedy]))
        return np.ones(len(women))
    values = women.numbers(key)
    women.refuse(key, ~(values >= 0) | np.isinf(values), "Give a weight of 0 or more.")
    heavy = (values > _MOST_WEIGHT * values.sum()) & (len(values) >= LARGE_SURVEY)
    cause = phrase(
        "That is over {share:.0%} of all the weights together. Check it.", share=_MOST_WEIGHT
    )
    notes.doubt(phrase("a very large weight"), women.about(key, heavy, cause))
    _doubt_no_weight(women, key, values == 0, notes)
    is_divided = names.weight_unit > 1 and values.max() < 1000
    remark = phrase("weighted by {header}", header=women.header(key))
    notes.remarks.append(phrase("{remark} as it stands", remark=remark) if is_divided else remark)
    return values if is_divided else values / names.weight_unit


def _doubt_no_weight(women: Columns, key: str, has_none: np.ndarray, notes: Notes) -> None:
    """Women with no weight count for nothing. Some surveys give whole regions none."""
    if has_none.sum() < max(_SEVERAL_UNWEIGHTED, len(women) / 100) or has_none.all():
        return
    parts = [
        phrase(
            "{file}: {women:,} women have the weight 0 in {header}, and are left out.",
            file=women.name,
            women=has_none.sum(),
            header=women.header(key),
        )
    ]
    if "v024" in women:
        codes, texts = women.distinct("v024")
        labels = {f"{code:g}": label for code, label in women.labels.get("v024", {}).items()}
        if lost := [
            labels.get(texts[code], texts[code]) for code in np.setdiff1d(codes, codes[~has_none])
        ]:
            parts.append(phrase("They are all of the region {names}.", names=", ".join(lost)))
    parts.append(phrase("If they have a weight elsewhere, such as sv005, copy it to that column."))
    remark = phrase("{women:,} with no weight left out", women=has_none.sum())
    notes.doubt(remark, together(parts))


def all_women_factors(women: Columns, names: Names, notes: Notes) -> np.ndarray:
    """All women over ever-married women, at each woman's age; 1 in a sample of all women."""
    key, unit = women.find(names.factor), names.factor_unit
    if not key or np.isnan(factors := women.numbers(key)).all():
        return np.ones(len(women))
    scale = "" if unit == 1 else f"{unit} times "
    remedy = f"Give {scale}all women over ever-married women"
    women.refuse(key, ~(factors >= unit) | np.isinf(factors), f"{remedy}: {unit} or more.")
    if factors.min() >= 100 * unit:
        women.refuse(key, factors > 0, f"{remedy}: {1.25 * unit:g} if four in five have married.")
    if (factors > unit).any():
        notes.remarks.append(
            phrase("never-married women added by {header}, as childless", header=women.header(key))
        )
    return factors / unit


def waves(women: Columns, names: Names, interview: np.ndarray, notes: Notes) -> np.ndarray:
    """The number of the survey that each woman was in, since a file may pool several."""
    months = np.unique(interview)
    wave = np.searchsorted(months[1:][np.diff(months) > _LONGEST_PAUSE], interview, side="right")
    sign = ""
    if wave.any() or np.ptp(months) > _LONGEST_FIELDWORK:
        sign = phrase(
            "the interviews are in {years}", years=runs(sorted(set(map(year_of, months))))
        )
    if key := women.find(names.survey):
        codes, texts = women.distinct(key)
        if len(named := [quoted(text) for text in texts if text]) > 1:
            sign = phrase(
                "the column {header} holds both {first} and {second}",
                header=women.header(key),
                first=named[0],
                second=named[1],
            )
            wave = _within(wave, codes)
    if sign:
        notes.doubt(
            phrase("several surveys pooled"),
            phrase(
                "{file} seems to pool several surveys, since {sign}. The rates mix them by their "
                "weights, which are seldom on one scale. Give one survey at a time.",
                file=women.name,
                sign=sign,
            ),
        )
    return wave


def doubt_repeats(women: Columns, names: Names, wave: np.ndarray, notes: Notes) -> None:
    """Point out women who have the identifiers of an earlier one in the same survey."""
    for identifiers in names.identifiers:
        keys = among(women.cells, identifiers)
        if len(keys) < len(identifiers):
            continue
        cells = women.cells[keys]
        cells = cells.astype(dict.fromkeys(cells.select_dtypes(exclude="number"), str))
        repeated = (cells.assign(wave=wave) if wave.any() else cells).duplicated()
        repeated = repeated.to_numpy(copy=True)
        repeated[repeated] = women.select(repeated).matches(keys[-1], ".+")
        cause = phrase(
            "An earlier row has the same {identifiers}. Both count, so delete one if they are "
            "the same woman.",
            identifiers=", ".join(map(women.header, keys)),
        )
        remark = phrase("{women:,} repeated identifiers", women=repeated.sum())
        notes.doubt(remark, women.about(keys[-1], repeated, cause))
        return


def clusters_and_strata(
    women: Columns, names: Names, wave: np.ndarray, notes: Notes
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Each woman's cluster and stratum. Their numbers may start again in each stratum or survey."""
    cluster = _groups(women, names.clusters, _FEWEST_CLUSTERS, phrase("clusters"), notes)
    stratum = _groups(women, names.strata, 2, phrase("strata"), notes)
    if wave.any():
        stratum = wave if stratum is None else _within(wave, stratum)
    if cluster is not None:
        cluster = cluster if stratum is None else _within(stratum, cluster)
        notes.remarks.append(phrase("{clusters:,} clusters", clusters=cluster.max() + 1))
    if stratum is not None:
        notes.remarks.append(phrase("{strata:,} strata", strata=stratum.max() + 1))
    return cluster, stratum


def _groups(
    women: Columns, names: tuple[str, ...], fewest: int, what: str, notes: Notes
) -> np.ndarray | None:
    """Each woman's group, from the first of the columns that has enough groups and no blank."""
    faults = []
    for key in among(women.cells, names):
        codes, texts = women.distinct(key)
        if "" not in texts and len(texts) >= fewest:
            return codes
        cause = phrase("has under {fewest} {what}", fewest=fewest, what=what)
        cause = phrase("has blanks") if "" in texts else cause
        header = women.header(key)
        faults.append(
            phrase("{header} {cause}, so intervals ignore it", header=header, cause=cause)
        )
    notes.remarks += faults[:1]
    return None


def _within(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """A number for each pair of numbers, in their order."""
    return pd.factorize(outer * (inner.max() + 1) + inner, sort=True)[0]
