"""Select: the chosen values in rows of ages and columns of parities, with every label checked."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.chain.tables import UNMARRIED, cell_name
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import OLDEST, with_open_ends
from markovbirths.estimation.counts import MOST_PARITIES
from markovbirths.io.files.rows import MOST_VALUES, check_limit
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.records import (
    ALL_PARITIES,
    BESIDE,
    NOT_MARRIED,
    UNKNOWN,
    ByParity,
    Observations,
    label_of,
)

_NO_END = 10_000


def align(found: Observations, *, adds_up: bool, by_year: bool = False) -> ByParity:
    """`found` as a table, divided by its `per`. `by_year` keeps its years apart.

    If its values can be added up, as births can, those of unknown age or parity are spread.
    """
    found = without_subtotals(found)
    refuse_repeats(found)
    data = found.data
    if "year" in data and (data["last_year"] > data["year"]).any():
        cell = data[data["last_year"] > data["year"]].iloc[0]
        raise InputError(
            f"{found.name}: {found.document.line(cell.line)} is for {cell.year}-{cell.last_year}, "
            "a range of years. Label it with one year, such as the middle one."
        )
    ages, (last, is_open) = age_rows(found), _last_parity(found, adds_up)
    firsts = sorted(set(data["first_age"].tolist()) - {UNKNOWN})
    columns = pd.Index(
        [*range(last + 1), *[UNMARRIED] * (NOT_MARRIED in data["parity"].to_numpy())], name="parity"
    )
    years = found.years if by_year else [0]
    for held, most, what in ((ages, OLDEST, "ages"), (columns, MOST_PARITIES, "parities")):
        if len(held) > most:
            raise InputError(
                f"{found.name} has {len(held):,} {what}, past the limit of {most}. Check its "
                "labels, and keep only the ages and parities at which women bear children."
            )
    check_limit(found.name, len(years) * len(ages) * len(columns), MOST_VALUES, "values")

    # The unknown ages and parities stand last, which is position -1.
    codes = {NOT_MARRIED: last + 1, ALL_PARITIES: 0}
    cells = (
        np.searchsorted(years, data["year"]) if by_year else np.zeros(len(data), int),
        pd.Index(firsts).get_indexer(data["first_age"]),
        data["parity"].clip(upper=last).replace(codes).to_numpy(),
    )
    shape = len(years), len(ages) + 1, len(columns) + 1
    values, given, filled = np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool)
    np.add.at(values, cells, data["value"].fillna(0).to_numpy() / (found.per or 1))
    given[cells] = True
    np.logical_or.at(filled, cells, data["value"].notna().to_numpy())
    if not given[:, :-1].any(axis=2).all():
        year, row = np.argwhere(~given[:, :-1].any(axis=2))[0]
        raise InputError(
            f"{found.name}: year {years[year]} has no row for age {firsts[row]}. Give every year "
            "the same ages."
        )
    index = pd.Index([row.start for row in ages], name="age")
    if by_year:
        index = pd.MultiIndex.from_product([years, index], names=["year", "age"])
    found = _noting_blanks(found, ~filled[:, :-1, :-1].reshape(len(index), -1), index, columns)
    known = values[:, :-1, :-1]
    if values[:, -1].any() or values[..., -1].any():
        share = 1 - known.sum() / values.sum()
        known = _spread(values) if adds_up else known
        note = f"{share:.1%} of unknown age or parity, spread over the others in proportion"
        found = found.noted(note if adds_up else "unknown age or parity left out", warns=True)
    if not is_open:
        found = found.noted(f"parity {last} taken to hold all higher ones")
    return ByParity(
        document=found.document,
        notes=found.notes,
        values=pd.DataFrame(known.reshape(len(index), -1), index, columns),
        ages=ages,
        quantity=found.quantity,
        is_open=is_open,
        beside=_beside(found),
        country=found.country,
        years=found.years,
        publisher=found.publisher.name,
        cells=frozenset(data["header"]),
    )


def without_subtotals(found: Observations) -> Observations:
    """`found` less the groups, like 15-19 or 4+, whose parts are all given as well."""
    data = found.data
    first_age = data["first_age"].mask(data["open_below"], 0)
    last_age = data["last_age"].mask(data["open_above"], _NO_END)
    last_parity = data["last_parity"].mask(data["open"], _NO_END)
    is_sum = _is_covered(first_age, last_age, _NO_END) | _is_covered(data["parity"], last_parity)
    return found.noted("totals left out", data=data[~is_sum]) if is_sum.any() else found


def _is_covered(firsts: pd.Series, lasts: pd.Series, no_end: int | None = None) -> np.ndarray:
    """Whether narrower spans fill each span. Ages need not be followed to their `no_end`."""
    pairs = list(zip(firsts.tolist(), lasts.tolist(), strict=True))
    spans, covered = sorted(set(pairs)), set()
    for first, last in [span for span in spans if span[0] < span[1]][:OLDEST]:
        parts = [s for s in spans if first <= s[0] and s[1] <= last and s != (first, last)]
        reached = first - 1
        for start, end in parts:
            reached = max(reached, end) if start <= reached + 1 else reached
        if reached == last or (last == no_end and len(parts) > 1 and reached == parts[-1][1]):
            covered.add((first, last))
    return np.array([pair in covered for pair in pairs])


def refuse_repeats(found: Observations) -> None:
    """Refuse two values for one year, age and parity."""
    data = found.data
    labels = [name for name in ("year", "first_age", "parity") if name in data]
    repeated = data.duplicated(labels)
    if not repeated.any():
        return
    later = data[repeated].iloc[0]
    earlier = data[(data[labels] == later[labels]).all(axis=1)].iloc[0]
    if earlier.line == later.line:
        raise InputError(
            f"{found.name}: the columns {quoted(earlier.header)} and {quoted(later.header)} mean "
            "the same. Mend one of their headers."
        )
    remedy = "Mend the label, or give each table a file of its own."
    if earlier.part != later.part:
        remedy = (
            f"One is for {quoted(earlier.part)} and one for {quoted(later.part)}. Give the "
            "table for the whole population, or for one part alone."
        )
    line = found.document.line
    raise InputError(
        f"{found.name}: {label_of(later)} ({line(later.line)}) is given twice, also in "
        f"{line(earlier.line)}. {remedy}"
    )


def age_rows(found: Observations) -> list[range]:
    """The ages of the rows, in order. Rows 15, 20, 25, ... or 0, 1, 5, 10, ... are groups."""
    known = found.data[found.data["first_age"] != UNKNOWN]
    if known.empty:
        raise InputError(f"{found.name} has no row of a known age. Give it a row for each age.")
    ends = ["first_age", "last_age"]
    cells = (
        known[[*ends, "open_below", "open_above", "line"]].drop_duplicates(ends).sort_values(ends)
    )
    rows = [range(cell.first_age, cell.last_age + 1) for cell in cells.itertuples()]
    if len(rows) > 2 and all(a[-1] == b.start > a.start for a, b in pairwise(rows)):
        rows = [range(row.start, max(row[-1], row.start + 1)) for row in rows]  # 0-1, 1-2, 2-3
    firsts = [row.start for row in rows]
    infants = [range(1), range(1, 5)] if firsts[:3] == [0, 1, 5] else []
    rest = rows[len(infants) :]
    if set(np.diff(firsts[len(infants) :])) == {5} and {len(row) for row in rest} <= {1, 5}:
        return infants + [range(row.start, row.start + 5) for row in rest]
    for (earlier, later), line in zip(pairwise(rows), cells["line"].iloc[1:], strict=True):
        where = f"age {later.start} ({found.document.line(line)})"
        if later.start < earlier.stop:
            raise InputError(f"{found.name}: {where} is in two rows. Mend one of their labels.")
        if later.start > earlier.stop:
            raise InputError(
                f"{found.name}: age {runs(range(earlier.stop, later.start))} is missing, before "
                f"{where}. Add it, or mend the age that is mistyped."
            )
    return with_open_ends(rows, cells["open_below"].iloc[0], cells["open_above"].iloc[-1])


def _last_parity(found: Observations, adds_up: bool) -> tuple[int, bool]:
    """The last parity, and whether it is said to be open. One like 6-7 takes in all above it."""
    spans = ["parity", "last_parity", "open"]
    cells = found.data.loc[found.data["parity"] >= 0, [*spans, "label"]].drop_duplicates(spans)
    if cells.empty:
        return 0, True
    labels = list(cells.sort_values(spans).itertuples())
    word, expected = "birth order" if found.by_order else "parity", 0
    for at, cell in enumerate(labels):
        if cell.parity != expected:
            fault = (
                f"{expected + found.by_order} is missing, before {quoted(cell.label)}. Add it, or"
            )
            if cell.parity < expected:
                fault = f"{cell.parity + found.by_order} is in two labels. Keep one, or"
            raise InputError(f"{found.name}: {word} {fault} mend the label that is mistyped.")
        if cell.open and at < len(labels) - 1:
            raise InputError(
                f"{found.name}: {quoted(cell.label)} is open, but {word} "
                f"{labels[-1].parity + found.by_order} follows it. Leave only the last one open."
            )
        expected = cell.last_parity + 1
    last = next((cell for cell in labels if cell.last_parity > cell.parity), labels[-1])
    if last is not labels[-1] and not adds_up:
        raise InputError(
            f"{found.name}: {quoted(last.label)} holds several parities. Give its rates to each "
            "of them, in a column of its own."
        )
    return int(last.parity), bool(labels[-1].open)


def _noting_blanks(
    found: Observations, blank: np.ndarray, index: pd.Index, columns: pd.Index
) -> Observations:
    count = int(blank.sum())
    if not count:
        return found
    if found.publisher.blanks:
        return found.noted(f"{count:,} cells {found.publisher.blanks} counted as 0")
    first = cell_name(index, columns, *np.argwhere(blank)[0])
    if count == 1:
        return found.noted(f"1 blank cell counted as 0 ({first})", warns=True)
    return found.noted(f"{count:,} blank cells counted as 0 (first at {first})", warns=True)


def _spread(values: np.ndarray) -> np.ndarray:
    """(year, age, parity) with its last row and column, the unknown ones, shared among the rest."""

    def shares(parts: np.ndarray, otherwise: np.ndarray, axis: int | tuple[int, int]) -> np.ndarray:
        parts = np.where(parts.sum(axis, keepdims=True) > 0, parts, otherwise + 1e-300)
        return parts / parts.sum(axis, keepdims=True)

    known = values[:, :-1, :-1]
    by_parity = shares(known, known.sum(axis=1, keepdims=True), 2) * values[:, :-1, -1:]
    by_age = shares(known, known.sum(axis=2, keepdims=True), 1) * values[:, -1:, :-1]
    partly_known = known + by_parity + by_age
    return partly_known + shares(partly_known, known, (1, 2)) * values[:, -1:, -1:]


def _beside(found: Observations) -> pd.DataFrame:
    names = [name for name in BESIDE if name in found.data]
    by_age = found.data[found.data["first_age"] != UNKNOWN].groupby("first_age")[names]
    for name in names:
        counts = by_age.nunique()[name]
        if counts.max() > 1:
            raise InputError(
                f"{found.name}: {name} has two values for age {counts.idxmax()}. Give it one."
            )
    return by_age.first().rename_axis("age")


def pooled(table: ByParity, parities: int) -> ByParity:
    """Counts with their highest parities added up, so that there are that many `parities`."""
    if len(table.parities) <= parities:
        return table
    values = table.values.drop(columns=list(table.parities[parities:]))
    values[parities - 1] = table.values[list(table.parities[parities - 1 :])].sum(axis=1)
    return table.noted(f"parities pooled from {parities - 1} up", values=values, is_open=True)


def regrouped(table: ByParity, edges: Collection[int]) -> ByParity:
    """Counts of one year added up to the groups between `edges`. Other ages are left out."""
    ages = [range(first, stop) for first, stop in pairwise(sorted(edges))]
    if ages == table.ages:
        return table
    kept = range(min(edges), max(edges))
    dropped = set(table.every_age) - set(kept)
    inside = table.values[table.values.index.isin(kept)]
    if dropped:
        note = f"ages {runs(dropped)} left out, as the other table lacks them"
        table = table.noted(note, warns=any(15 <= age < 50 for age in dropped))
    if len(inside) > len(ages):
        table = table.noted(f"ages added up to {len(ages)} groups")
    values = np.add.reduceat(inside.to_numpy(), inside.index.get_indexer([a.start for a in ages]))
    index = pd.Index([row.start for row in ages], name="age")
    return replace(table, values=pd.DataFrame(values, index, inside.columns), ages=ages)


def edges_of(table: ByParity) -> set[int]:
    """The ages at which the rows of a table begin and end."""
    return {row.start for row in table.ages} | {table.ages[-1].stop}
