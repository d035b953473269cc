"""Select: one sheet, country and year of a file, and its values by age and parity."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.formats import quoted
from markovbirths._base.labels import Span, runs
from markovbirths.chain.tables import UNMARRIED, cell_name
from markovbirths.errors import InputError, argument, either
from markovbirths.estimation.age_groups import OLDEST, with_open_ends
from markovbirths.estimation.counts import MOST_PARITIES
from markovbirths.io.files.document import Document
from markovbirths.io.files.text import VALUES
from markovbirths.io.parse.numbers import not_a_number
from markovbirths.io.parse.words import is_same_country, key
from markovbirths.io.records import NOT_MARRIED, UNKNOWN, ByParity, Observations, Request, row_index

Sheets = str | Mapping[str, str] | None

_NO_END = 10_000


class UnusedCountry(InputError):
    """A country was asked for, but no table names one."""


def check_place(country: object, year: object) -> tuple[str | None, int | None]:
    """The user's `country` and `year`, either of which may be None."""
    if country is not None and not isinstance(country, str):
        raise InputError(f"country is {country!r}. Give a code or a name, like 'SWE' or 'Sweden'.")
    return country, None if year is None else check_whole(argument("year"), year)


def sheets_by_role(sheet: Sheets, main: Collection[str], given: Collection[str]) -> dict[str, str]:
    """The user's choice of sheets by table. A single name is for the `main` tables."""
    if sheet is None:
        return {}
    if not isinstance(sheet, Mapping):
        return dict.fromkeys(main, str(sheet))
    for role in sheet:
        if role not in given:
            raise InputError(
                f"{argument('sheet')} names a sheet for {role!r}, but no such file is given. Name "
                f"sheets only for {', '.join(given)}."
            )
    return {role: str(name) for role, name in sheet.items()}


def sheet_setting(role: str) -> str:
    """How the user names a sheet for `role`; for a reader of one file if that is empty."""
    if role in ("", "rates"):
        return either("sheet=NAME", "--sheet NAME")
    return either(f"sheet={{{role!r}: NAME}}", f"--sheet {role}=NAME")


def refuse_several(name: str, documents: list[Document], request: Request) -> None:
    """Refuse a file in which several sheets, or members of an archive, hold a table."""
    if len(documents) == 1:
        return
    parts = ", ".join(quoted(document.part or "") for document in documents[:60])
    where = "on the sheets" if documents[0].sheet else "in the files"
    which = f"the one for {request.role}" if request.role else "one"
    remedy = f"Choose {which} with {sheet_setting(request.role)}."
    if not request.has_options:
        remedy = "Save the one that you mean as a file of its own."
    raise InputError(f"{name} has tables {where} {parts}. {remedy}")


def countries_of(found: Observations) -> list[str]:
    return list(found.data["code"].unique()) if "code" in found.data else []


def of_country(found: Observations, country: str | None) -> Observations:
    """The rows of one country, if the file names any."""
    data = found.data
    if "country" not in data:
        return found
    places = data[["code", "country"]].drop_duplicates()
    if country is not None:
        is_meant = places.map(lambda text: is_same_country(text, country)).any(axis=1)
        places = places[is_meant]
    if places["country"].map(key).nunique() == 1:
        return replace(found, data=data[data["code"].isin(places["code"])])
    held = [
        quoted(str(code)) + (f" ({runs(own['year'].unique())})" if "year" in data else "")
        for code, own in list(data.groupby("code", sort=False))[:60]
    ]
    lacks = f", but not {quoted(country)}" if country else ""
    raise InputError(
        f"{found.name} holds {', '.join(held)}{lacks}. Choose with {argument('country')}."
    )


def of_year(found: Observations, year: int | None) -> Observations:
    """The rows of one year, if the file gives years. None will do for a file with only one."""
    years = found.years
    if years and (found.data["last_year"] > found.data["year"]).any():
        return _of_period(found, year)
    if not years or (year is None and len(years) == 1):
        return found
    if year not in years:
        whose = f" for {found.country}" if found.country else ""
        lacks = "" if year is None else f", but not {year}"
        raise InputError(
            f"{found.name} holds {runs(years)}{whose}{lacks}. Choose one of those years with "
            f"{argument('year')}."
        )
    return replace(found, data=found.data[found.data["year"] == year])


def _of_period(found: Observations, year: int | None) -> Observations:
    """The rows of the period that holds `year`, as of that year. A lone one is of its middle."""
    data = found.data
    periods = sorted(set(zip(data["year"].tolist(), data["last_year"].tolist(), strict=True)))
    if year is None and len(periods) == 1:
        year = sum(periods[0]) // 2
    holding = [(first, last) for first, last in periods if year and first <= year <= last]
    if not holding:
        held = ", ".join(runs(range(first, last + 1)) for first, last in periods)
        raise InputError(
            f"{found.name} holds {held}{'' if year is None else f', but not {year}'}. Choose a "
            f"year in one of those periods with {argument('year')}."
        )
    first, last = holding[-1]  # the UN's 2010-2015 begins where its 2005-2010 ends
    rows = data[(data["year"] == first) & (data["last_year"] == last)]
    note = f"the period {first}-{last}" if last > first else ""
    return found.noted(note, data=rows.assign(year=year, last_year=year))


def of_nearest_year(found: Observations, year: int | None) -> Observations:
    """The rows of the year or period that holds `year`, or else of the nearest, with a warning."""
    if len(found.years) < 2 or year is None:
        return of_year(found, None)
    periods = set(zip(found.data["year"].tolist(), found.data["last_year"].tolist(), strict=True))
    first, last = min(periods, key=lambda span: (max(span[0] - year, year - span[1], 0), -span[0]))
    note = f"it does not hold {year}, so the nearest year is taken, {runs(range(first, last + 1))}"
    return of_year(found, first).noted("" if first <= year <= last else note, warns=True)


def sound(found: Observations) -> Observations:
    """`found`, unless one of the rows that were chosen holds text or a negative number."""
    data = found.data
    if data["fault"].any():
        cell = data[data["fault"]].iloc[0]
        raise not_a_number(f"{found.name}: {found.place(cell)} ({found.line(cell)})", cell.text)
    if (data["value"] < 0).any():
        cell = data[data["value"] < 0].iloc[0]
        raise InputError(f"{found.statement(cell)}, which is negative. Give 0 or more.")
    if data["value"].isna().all():
        raise InputError(f"{found.name} has labels but no numbers. Fill them in.")
    return found


def refuse_unused_country(country: str | None, is_used: object, name: str) -> None:
    """Refuse a country that chose nothing, since the user believes that it did."""
    if country is not None and not is_used:
        raise UnusedCountry(
            f"{name} names no country, so {quoted(country)} chooses nothing. Leave out "
            f"{argument('country')}, or give the table a column 'country'."
        )


def aligned(found: Observations, *, adds_up: bool, by_year: bool = False) -> ByParity:
    """`found` as a table, divided by its `per`. `by_year` keeps its years apart.

    If its values can be added up, as births can, those of unknown age or parity are spread.
    """
    found = without_subtotals(found)
    refuse_repeats(found)
    data = found.data
    if "year" in data and (data["last_year"] > data["year"]).any():
        cell = data[data["last_year"] > data["year"]].iloc[0]
        raise InputError(
            f"{found.name}: {found.line(cell)} is for {cell.year}-{cell.last_year}, a range of "
            "years. Label it with one year, such as the middle one."
        )
    ages, (last, is_open) = age_rows(found), _last_parity(found, adds_up)
    if _are_middles(found, ages):
        ages = [range(row.start - 2, row.stop - 2) for row in ages]
        note = "ages like 22 taken as the middles of groups like 20-24; if not, write 22-26"
        found = found.noted(note, warns=True)
    unmarried = [UNMARRIED] if NOT_MARRIED in data["parity"].to_numpy() else []
    columns = pd.Index([*range(last + 1), *unmarried], name="parity")
    for held, most, what in ((ages, OLDEST, "ages"), (columns, MOST_PARITIES, "parities")):
        if len(held) > most:
            raise InputError(
                f"{found.name} has {len(held):,} {what}, past the limit of {most}. Check its "
                "labels, and keep only the ages and parities at which women bear children."
            )
    index = row_index(ages, found.years if by_year else None)
    VALUES.check(found.name, len(index) * len(columns))
    values, is_filled = _grid(found, found.years if by_year else [], last, len(columns))
    found = _noting_blanks(found, ~is_filled[:, :-1, :-1].reshape(len(index), -1), index, columns)
    known = values[:, :-1, :-1]
    if values[:, -1].any() or values[..., -1].any():
        share = 1 - known.sum() / values.sum()
        known = _spread(values) if adds_up else known
        shown = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
        note = f"{shown} of unknown age or parity, spread over the others in proportion"
        found = found.noted(note if adds_up else "unknown age or parity left out", warns=True)
    if not is_open:
        found = found.noted(f"parity {last} taken to hold all higher ones")
    table = pd.DataFrame(known.reshape(len(index), -1), index, columns)
    return ByParity(**vars(found), values=table, ages=ages, is_open=is_open)


def _grid(found: Observations, years: list[int], last: int, width: int) -> list[np.ndarray]:
    """The values by (year, age, parity), and which were filled in. Unknown ones stand last."""
    age, parity, value = (found.data[name].to_numpy() for name in ("first_age", "parity", "value"))
    ages = np.unique(age[age != UNKNOWN])
    year = np.searchsorted(years, found.data["year"]) if years else np.zeros_like(age)
    row = np.where(age == UNKNOWN, -1, np.searchsorted(ages, age))
    codes = [parity == UNKNOWN, parity == NOT_MARRIED]
    cells = year, row, np.select(codes, [-1, last + 1], parity.clip(0, last))
    values, filled, given = np.zeros((3, len(years) or 1, len(ages) + 1, width + 1))
    np.add.at(values, cells, np.nan_to_num(value) / (found.per or 1))
    np.add.at(filled, cells, ~np.isnan(value))
    given[cells] = 1
    if len(lacking := np.argwhere(~given[:, :-1].any(axis=2))):
        raise InputError(
            f"{found.name}: year {years[lacking[0, 0]]} has no row for age {ages[lacking[0, 1]]}. "
            "Give every year the same ages."
        )
    return [values, filled > 0]


def without_subtotals(found: Observations) -> Observations:
    """`found` less the groups, like 15-19 or 4+, whose parts are all given as well."""
    for column in ("ages", "parities"):
        labels = found.data[column]
        if sums := _sums(set(labels.tolist()), may_stop_short=column == "ages"):
            found = found.noted("totals left out", data=found.data[~labels.isin(sums)])
    return found


def _sums(labels: set[Span], may_stop_short: bool) -> list[Span]:
    """The labels that narrower ones fill. The parts of 45+ `may_stop_short`, as at age 49."""
    ends = {s: (0 if s.open_below else s.first, _NO_END if s.open else s.last) for s in labels}
    spans, covered = sorted(set(ends.values())), set()
    for first, last in [span for span in spans if span[0] < span[1]][:OLDEST]:
        parts = [s for s in spans if first <= s[0] and s[1] <= last and s != (first, last)]
        reached = first - 1
        for start, end in parts:
            reached = max(reached, end) if start <= reached + 1 else reached
        is_unbroken = len(parts) > 1 and reached == parts[-1][1]
        if reached == last or (may_stop_short and last == _NO_END and is_unbroken):
            covered.add((first, last))
    return [label for label in labels if ends[label] in covered]


def refuse_repeats(found: Observations) -> None:
    """Refuse two values for one year, age and parity."""
    data = found.data
    labels = [name for name in ("year", "first_age", "parity") if name in data]
    # There may be several kinds of unknown, such as "not stated" and "not available".
    kinds = data["label"].where(data["parity"] == UNKNOWN, "")
    repeated = data[labels].assign(kind=kinds).duplicated()
    if not repeated.any():
        return
    later = data[repeated].iloc[0]
    earlier = data[(data[labels] == later[labels]).all(axis=1)].iloc[0]
    if earlier.line == later.line:
        raise InputError(
            f"{found.name}: the columns {quoted(earlier.header)} and {quoted(later.header)} mean "
            "the same. Mend one of their headers, or give each of two tables a file of its own."
        )
    remedy = "Mend the label, or give each table a file of its own."
    if earlier.part != later.part:
        remedy = (
            f"One is for {quoted(earlier.part)} and one for {quoted(later.part)}. Give the "
            "table for the whole population, or for one part alone."
        )
    raise InputError(
        f"{found.name}: {found.place(later)} ({found.line(later)}) is given twice, also in "
        f"{found.line(earlier)}. {remedy}"
    )


def _labels(found: Observations, column: str, beside: str) -> list[tuple[Span, Any]]:
    """The distinct ages or parities that are numbers, in order, each with its first `beside`."""
    pairs = zip(found.data[column].tolist(), found.data[beside].tolist(), strict=True)
    firsts = dict(reversed(list(pairs)))
    return sorted((span, first) for span, first in firsts.items() if span.first >= 0)


def age_rows(found: Observations) -> list[range]:
    """The ages of the rows, in order. Rows 15, 20, 25, ... or 0, 1, 5, 10, ... are groups."""
    labels = _labels(found, "ages", "line")
    if not labels:
        raise InputError(f"{found.name} has no row of a known age. Give it a row for each age.")
    lines = {range(span.first, span.last + 1): line for span, line in labels}
    rows = list(lines)
    if len(rows) > 2 and all(a[-1] == b.start > a.start for a, b in pairwise(rows)):
        rows = [range(row.start, max(row[-1], row.start + 1)) for row in rows]  # 0-1, 1-2, 2-3
    firsts = [row.start for row in rows]
    infants = [range(1), range(1, 5)] if firsts[:3] == [0, 1, 5] else []
    rest = rows[len(infants) :]
    if set(np.diff(firsts[len(infants) :])) == {5} and {len(row) for row in rest} <= {1, 5}:
        return infants + [range(row.start, row.start + 5) for row in rest]
    for (earlier, later), line in zip(pairwise(rows), list(lines.values())[1:], strict=True):
        where = f"age {later.start} ({found.document.line(line)})"
        if later.start < earlier.stop:
            raise InputError(f"{found.name}: {where} is in two rows. Mend one of their labels.")
        if later.start > earlier.stop:
            raise InputError(
                f"{found.name}: age {runs(range(earlier.stop, later.start))} is missing, before "
                f"{where}. Add it, or mend the age that is mistyped, or write 'unknown' if that "
                "is what it stands for."
            )
    return with_open_ends(rows, labels[0][0].open_below, labels[-1][0].open)


def _are_middles(found: Observations, ages: list[range]) -> bool:
    """Whether groups that span childbearing are labeled 17, 22, 27, ..."""
    fits = len(ages) > 5 and all(len(row) == 5 and row.start % 5 == 2 for row in ages)
    return fits and all(span.first == span.last for span in found.data["ages"])


def _last_parity(found: Observations, adds_up: bool) -> tuple[int, bool]:
    """The last parity, and whether it is said to be open. One like 6-7 takes in all above it."""
    labels = dict(_labels(found, "parities", "label"))
    if not labels:
        return 0, True
    word = "birth order" if found.by_order else "parity"
    highest, expected = max(labels), 0
    for span, label in labels.items():
        if span.first > expected:
            raise InputError(
                f"{found.name}: {word} {expected + found.by_order} is missing, before "
                f"{quoted(label)}. Add it, or mend the label that is mistyped."
            )
        if span.first < expected:
            raise InputError(
                f"{found.name}: {word} {span.first + found.by_order} is in two labels. Keep one, "
                "or mend the label that is mistyped."
            )
        if span.open and span != highest:
            raise InputError(
                f"{found.name}: {quoted(label)} is open, but {word} "
                f"{highest.first + found.by_order} follows it. Leave only the last one open."
            )
        expected = span.last + 1
    last = next((span for span in labels if span.last > span.first), highest)
    if last != highest and not adds_up:
        raise InputError(
            f"{found.name}: {quoted(labels[last])} holds several parities. Give its rates to each "
            "of them, in a column of its own."
        )
    return last.first, highest.open


def _noting_blanks(
    found: Observations, blank: np.ndarray, index: pd.Index, columns: pd.Index
) -> Observations:
    count = int(blank.sum())
    if not count:
        return found
    if found.publisher == "HFD":
        return found.noted(f"{count:,} cells with no known women counted as 0")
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
    return table.with_rows(values, ages)
