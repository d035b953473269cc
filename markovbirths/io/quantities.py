"""Build: rates, numbers and starting women, from whatever unit and quantity a table has."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from markovbirths._base.formats import quoted
from markovbirths._base.labels import runs
from markovbirths.chain import steps
from markovbirths.chain.tables import ceilings
from markovbirths.errors import InputError, argument, either, setting
from markovbirths.estimation.age_groups import split_women
from markovbirths.io import select
from markovbirths.io.files.disk import FilePath
from markovbirths.io.parse.words import unit_name
from markovbirths.io.reading import observe, refuse_ages_alone
from markovbirths.io.records import (
    QUANTITY_OF_KIND,
    SCHEDULES,
    ByParity,
    Observations,
    Quantity,
    Request,
    any_per,
    single_ages,
)
from markovbirths.io.schedules import MEANINGS
from markovbirths.io.select import age_rows, aligned, regrouped, without_subtotals
from markovbirths.plausibility import covers_childbearing

_MOST_CHILDREN = 10  # a total fertility that no population has had
_TEMPO = 0.15  # how far a year's births of one order may pass what a cohort could have
_BOOM = 1.5  # more first births per woman than any year has had
_HARDLY, _PERHAPS, _SURELY = range(3)
_LEVEL = "The rates are taken as level within each group of ages."
_FROM_ANY_PARITY = (
    "The rates by parity are derived from rates per woman of any parity, as if those had always "
    "held."
)


def kind_of(table: ByParity) -> str:
    return "probability" if table.quantity == Quantity.PROBABILITY else "rate"


def rates_by_age(found: Observations, request: Request) -> ByParity:
    """Births per woman-year of any parity, in one column."""
    found = _with_per(replace(found, quantity=Quantity.RATE_OF_ANY_PARITY), request.per, "rate")
    return aligned(found, adds_up=True).described(f"births {_per_woman_year(found)}")


def rates_by_parity(found: Observations, request: Request, *, by_year: bool) -> ByParity:
    """Probabilities or conditional rates, per woman."""
    is_said = found.quantity == Quantity.RATE_OF_ANY_PARITY
    stated = next(
        (kind for kind in QUANTITY_OF_KIND if QUANTITY_OF_KIND[kind] == found.quantity), None
    )
    kind = request.kind or stated or ("rate" if is_said else "probability")
    if stated not in (None, kind):
        note = f"marked as kind={stated}, but read with {setting('kind', kind)} as asked"
        found = found.noted(note, warns=True)
    found = _with_per(found, request.per, kind)
    table = aligned(found, adds_up=is_said, by_year=by_year)
    table.refuse_unmarried(f"They bear no children here, so it belongs in {argument('women')}.")
    looks = _HARDLY if found.is_conditional and not is_said else _looks_of_any_parity(table)
    if is_said:  # a `kind` from the user overrules the words or the numbers, but not both
        converts = looks == _SURELY or not request.kind or bool(found.publisher)
    else:
        is_open_to_doubt = found.by_order and not request.kind and stated != "probability"
        has_totals = 0.8 < table.share_of_totals < 1.02
        converts = is_open_to_doubt and (looks == _SURELY or (looks == _PERHAPS and has_totals))
    if converts:
        if not is_said:
            table = aligned(found, adds_up=True, by_year=by_year).noted(
                "taken as births per woman of any parity, since no order adds up to much more "
                f"than 1; if they are per woman of the parity before, give {argument('kind')}",
                warns=True,
            )
        table = table.noting_shortfall()
        return _conditional(table.described(f"births {_per_woman_year(found)} of any parity"))
    table = replace(table, quantity=QUANTITY_OF_KIND[kind])
    if is_said or not found.is_conditional:
        is_likely = looks == _SURELY or (looks == _PERHAPS and not request.kind)
        table = table.noted(_doubt(table, is_likely, is_said), warns=True)
    if kind == "rate":
        return table.described(f"occurrence/exposure rates {_per_woman_year(found)}")
    return table.described(f"birth probabilities {unit_name(1 / (found.per or 1))}")


def at_single_ages(table: ByParity) -> ByParity:
    """`table` with the rates of each group at every age in it."""
    if max(table.widths) == 1:
        return table
    years = len(table.values) // len(table.ages)
    values = np.repeat(table.values.to_numpy(), table.widths * years, axis=0)
    table = replace(table, caveats=(*table.caveats, _LEVEL))
    return table.with_rows(values, single_ages(table.every_age))


def _per_woman_year(found: Observations) -> str:
    return "per woman-year" if found.per == 1 else f"per {found.per:,.0f} woman-years"


def _with_per(found: Observations, given: int | None, kind: str) -> Observations:
    """`found` with the user's `per`, else the file's, else the one that its numbers show."""
    if given and found.per not in (None, given):
        note = f"marked as per={found.per}, but read with {setting('per', given)} as asked"
        found = found.noted(note, warns=True)
    per = given or found.per or _per_by_size(found, kind)
    data = found.data
    is_open = data["parity"] == data["parity"].max()
    too_high = data["value"] / per > np.where(is_open, *ceilings(2, kind)[::-1])
    if found.quantity == Quantity.RATE_OF_ANY_PARITY:
        too_high = data["value"] / per > 1
    if too_high.any():
        remedy = "Mend that cell."
        if (data["value"] > 1000).sum() > 1:
            remedy = f"If these are counts, read them with {_counts_reader()}."
        elif 2 * too_high.sum() > (data["value"] > 0).sum():
            remedy = f"Say what the numbers are out of with {any_per()}."
        elif kind == "probability" and data["value"].max() <= 2 * per:
            remedy = f"Mend that cell, or give {setting('kind', 'rate')} for births per woman-year."
        limit = _limit(found, kind, per)
        raise InputError(f"{found.statement(data[too_high].iloc[0])}, but {limit}. {remedy}")
    return replace(found, per=per)


def _counts_reader() -> str:
    return either("mb.read_counts", "--births and --exposure")


def _limit(found: Observations, kind: str, per: float) -> str:
    most = 1 if found.quantity == Quantity.RATE_OF_ANY_PARITY else ceilings(2, kind)[0]
    return f"a {kind}{'' if per == 1 else f' {unit_name(1 / per)}'} is at most {most * per:,.0f}"


def _per_by_size(found: Observations, kind: str) -> int:
    """The unit of a table that states none. It never rests on one cell."""
    data, values = found.data, found.data["value"]
    if values.max() <= ceilings(2, kind)[0]:
        return 1
    is_mostly_large = 2 * (values > 2).sum() > (values > 0).sum()
    if is_mostly_large and (values > 100).sum() > 1:
        return 1000
    if found.quantity == Quantity.RATE_OF_ANY_PARITY:
        rows = without_subtotals(found)
        widths = rows.data["first_age"].map({row.start: len(row) for row in age_rows(rows)})
        births = rows.data["value"].clip(upper=values.nlargest(2).min()) * widths
        if births.sum() / max(1, len(found.years)) / 100 > _MOST_CHILDREN:
            return 1000
    largest = found.statement(data.loc[values.idxmax()])
    if not is_mostly_large and (values > 2).sum() < 10:
        may_be_rates = kind != "rate" and values.max() <= 2
        rate = f", or {setting('kind', 'rate')} for births per woman-year" if may_be_rates else ""
        raise InputError(
            f"{largest}, but {_limit(found, kind, 1)}, and most of the table looks to be per "
            f"woman. Mend that cell, or give {any_per()}{rate}."
        )
    doubt = "the only value above 100" if values.max() > 100 else f"but {_limit(found, kind, 1)}"
    raise InputError(
        f"{largest}, {doubt}. If these are percentages, give {setting('per', 100)}; if they are "
        f"per 1,000 women, give {setting('per', 1000)}."
    )


def _by_year_and_age(table: ByParity) -> np.ndarray:
    values = at_single_ages(table).values.to_numpy()
    return values.reshape(-1, len(table.every_age), len(table.parities))


def _looks_of_any_parity(table: ByParity) -> int:
    """Whether the first two orders add up as births per woman would: each to about 1 or less.

    Rates per woman of the parity before add up to far more, since she bears the risk for only a
    few of the years. In a baby boom, or over the younger ages alone, the sums tell less, but second
    births still lag behind first ones at every age.
    """
    if len(table.parities) < 2 or table.every_age[0] > 20 or len(table.every_age) < 10:
        return _HARDLY
    so_far = _by_year_and_age(table).mean(axis=0).cumsum(axis=0)[:, :-1][:, :2]
    sums = so_far[-1]
    if sums.min() == 0:
        return _HARDLY
    teenagers = so_far[np.clip(17 - table.every_age[0], 0, 9)]  # few of whom have had a first child
    is_small = sums.max() <= min(1, sums[0]) + _TEMPO and teenagers[1:].sum() <= teenagers[0] / 2
    if is_small and covers_childbearing(table.every_age):
        return _SURELY
    lags = len(sums) == 2 and (so_far[:, 1] <= so_far[:, 0]).all()
    return _PERHAPS if table.by_order and lags and sums[0] < _BOOM else _HARDLY


def _doubt(table: ByParity, seems_of_any_parity: bool, is_said: bool) -> str:
    """What suggests that a table is not what it was read as."""
    if is_said:
        return (
            f"said to be per woman of any parity, but not read so, as {argument('kind')} is given"
        )
    values = _by_year_and_age(table)[0]
    if len(np.unique(values, axis=0)) >= 10 and np.allclose(values.sum(axis=1), 1, atol=0.02):
        return (
            "every age adds up to the whole, as shares of women by parity would; check that these "
            "are the rates"
        )
    stays = steps.transitions(values, kind_of(table)).births[:, 0, 0]
    childless = np.prod(1 - np.minimum(stays, 1))
    if seems_of_any_parity or (childless > 0.5 and covers_childbearing(table.every_age)):
        return (
            f"these rates leave {childless:.0%} of women childless; if they are births per woman "
            "of any parity, add a title line that says 'per woman of any parity'"
        )
    return ""


def _conditional(table: ByParity) -> ByParity:
    """The rates under which a cohort has the births of `table` at each age and of each order."""
    table = at_single_ages(table)
    births = _by_year_and_age(table)
    had = (births.cumsum(axis=1) - births)[..., :-1]
    reached = np.concatenate([np.ones_like(births[..., :1]), had], axis=-1)
    women = np.maximum(-np.diff(reached, axis=-1, append=0), 0)
    highest = ceilings(2, "rate")[0]
    rates = np.zeros_like(births)
    for _ in range(100):  # woman-years depend a little on the rates themselves
        woman_years = steps.step(women, rates, "rate").woman_years
        rates = np.minimum(births / np.maximum(woman_years, 1e-12), highest)
    lost = 1 - steps.step(women, rates, "rate").births.sum(axis=(1, 2)) / births.sum(axis=(1, 2))
    if lost.max() > 0.01:
        sums = ", ".join(f"{total:.2f}" for total in births[lost.argmax()].sum(axis=0)[:3])
        cause = f"the first orders add up to {sums}"
        if table.every_age[0] > 15:
            cause += f", and there are no births before age {table.every_age[0]}"
        when = f" in {table.years[lost.argmax()]}" if len(lost) > 1 else ""
        raise InputError(
            f"{table.name} holds {Quantity.RATE_OF_ANY_PARITY}, but no cohort could live under "
            f"them{when}: {cause}. Read births and woman-years with {_counts_reader()}, or give "
            f"the total of each age alone, with {setting('pattern', 'standard')}."
        )
    table = table.with_rows(rates.reshape(table.values.shape), table.ages)
    caveats = (*table.caveats, _FROM_ANY_PARITY)
    note = "turned into rates per woman of each parity"
    return table.noted(note, quantity=Quantity.RATE, caveats=caveats)


def as_amounts(
    found: Observations, role: str, *, by_year: bool = False, allow_shares: bool = False
) -> ByParity:
    """The table in plain numbers. Shares are multiplied by a column of numbers, if there is one."""
    table = aligned(found, adds_up=True, by_year=by_year)
    sums = table.values.sum(axis=1)
    written = sums * (found.per or 1)
    adds_up = {whole: (written / whole - 1).abs() < 0.02 for whole in (100, 1, 1000)}
    whole = max(adds_up, key=lambda whole: adds_up[whole].sum())
    counted = "births" if role == "births" else "women"
    column = "total" if "number" not in table.data and table.share_of_totals < 0.9 else "number"
    if column in table.data and not by_year and adds_up[whole].mean() > 0.5:
        numbers = table.beside(column).set_axis(sums.index)
        is_sound = adds_up[whole] & numbers.notna()
        if not is_sound.all():
            raise InputError(
                f"{found.name}: at age {is_sound.idxmin()} the shares do not add up to {whole:,}, "
                f"or the number of {counted} is blank. Mend that row."
            )
        values = table.values.mul(numbers / sums, axis=0)
        return table.noted(f"shares times the number of {counted}", values=values, quantity=None)

    # One woman, or 1,000, at each single age is a model's usual way to stand for a whole cohort.
    is_cohort = whole != 100 and max(table.widths) == 1
    has_equal_rows = adds_up[whole].all() and len(sums) > 2
    doubt = f"every row adds up to {whole:,}" if has_equal_rows else _of_100(table)
    if allow_shares:
        are_shares = doubt and not (has_equal_rows and whole == 1000 and is_cohort)
        return replace(table, quantity=Quantity.SHARES) if are_shares else table
    if table.quantity == Quantity.SHARES:
        needed = "woman-years" if role == "exposure" else f"numbers of {role}"
        raise InputError(
            f"{found.name} holds percentages, but {needed} are needed. Add a column 'Number of "
            f"{counted}' with each row's total."
        )
    if doubt and not (has_equal_rows and is_cohort):
        remedy = f"add a column 'Number of {counted}'" if has_equal_rows else "give the numbers"
        table = table.noted(f"{doubt}, as shares would; if they are, {remedy}", warns=True)
    last = max(table.data["ages"])
    may_hold_older = last.open and last.first < 50 and role != "births" and len(sums) > 2
    if may_hold_older and sums.iloc[-1] > 2 * sums.iloc[-2] and not by_year:
        note = (
            f"{last.first}+ is read as {runs(table.ages[-1])}, but has over twice the women of the "
            "row before; if older women are among them, take those out"
        )
        table = table.noted(note, warns=True)
    return table.noting_shortfall()


def _of_100(table: ByParity) -> str:
    """How the table adds up to 100, if it does so as rounded percentages would."""
    sums = table.values.sum() * (table.per or 1)
    if ((sums - 100).abs() < 1).all() and len(sums) > 1:
        return "every column adds up to 100"
    has_decimals = (table.data["value"] % 1 > 0).any()
    return "the numbers add up to 100" if has_decimals and abs(sums.sum() - 100) < 0.5 else ""


def read_starting_women(
    source: FilePath, request: Request, likely_year: int | None = None, *, as_census: bool = False
) -> ByParity:
    """Women in the year that is asked for, or else in `likely_year`.

    As a census they may be shares, or have no parities.
    """
    found = select.of_country(observe(source, request), request.country)
    years = found.years
    if len(years) != 1 or found.quantity == Quantity.EXPOSURE:
        found = select.of_year(found, likely_year if request.year is None else request.year)
    elif request.year is not None and years[0] not in (0, request.year):
        found = found.noted(f"the women of {years[0]} start in {request.year} as asked", warns=True)
    if not as_census:
        pattern = setting("pattern", "standard")
        refuse_ages_alone(
            found, "women", f"Give women by both, or rates by age alone and {pattern}."
        )
    table = as_amounts(select.sound(found), "women", allow_shares=as_census)
    if table.quantity == Quantity.EXPOSURE:
        table = _at_birthdays(table)
    total = f"{table.values.to_numpy().sum():,.0f} women"
    return table.described("shares of women" if table.quantity == Quantity.SHARES else total)


def _at_birthdays(table: ByParity) -> ByParity:
    """Women at exact ages. Their parities lie halfway between those of the ages on either side.

    Woman-years describe the middle of an age, when half of its births have already happened. The
    oldest ages, whose parities the database does not know, are left out.
    """
    known = np.flatnonzero(table.values.sum(axis=1))
    rows = known[-1] + 1 if len(known) else len(table.ages)
    exposure = table.values.iloc[:rows]
    sizes = exposure.sum(axis=1)
    shares = exposure.div(sizes, axis=0)
    halfway = (shares + shares.shift().fillna(shares)) / 2
    table = table.with_rows(halfway.mul(sizes, axis=0).fillna(0.0).to_numpy(), table.ages[:rows])
    return table.noted("woman-years turned into women at the start of each age")


def at_ages(table: ByParity, ages: range) -> ByParity:
    """Women by single age, less those outside `ages` if they have all of them."""
    if max(table.widths) > 1:
        split = split_women(table.values.to_numpy(), np.array(table.widths))
        table = table.with_rows(split, single_ages(table.every_age))
        table = table.noted("groups split into cohorts of equal size")
    has_all = set(ages) <= set(table.every_age)
    return regrouped(table, range(ages.start, ages.stop + 1)) if has_all else table


def with_carried(table: ByParity, unused: Collection[str]) -> tuple[ByParity, dict[str, Any]]:
    """The schedules that a table of women has as columns, but for the `unused` ones."""
    carried: dict[str, Any] = {}
    for name in [name for name in SCHEDULES if name in table.data]:
        values = table.beside(name)
        if name in unused:
            table = table.noted(f"column {name!r} not used")
        elif name == "entrants":
            carried[name] = _entrants(table, values.iloc[0])
            table = table.noted(f"with entrants: {values.iloc[0]}")
        else:
            carried[name] = values if name == "survival" else values.fillna(0.0)
            table = table.noted(f"with {MEANINGS[name]}")
            if name != "survival" and values.isna().any():
                table = table.noted(f"blanks in the column {name!r} counted as 0", warns=True)
    return table, carried


def _entrants(table: ByParity, value: float | Path) -> float | Path:
    if not isinstance(value, Path):
        return float(value)
    if value.name != str(value) or not table.document.path.with_name(value.name).is_file():
        raise InputError(
            f"{table.name}: entrants is {quoted(str(value))}, which is neither a number nor a file "
            f"in the same folder. Put that file there, or give {argument('entrants')}."
        )
    return table.document.path.with_name(value.name)


def refuse_same_cells(first: ByParity, second: ByParity, roles: tuple[str, str]) -> None:
    """Refuse two tables that are one and the same part of one file."""
    one, other = first.document, second.document
    is_same = (one.sheet, one.member) == (other.sheet, other.member)
    is_same &= set(first.data["header"]) == set(second.data["header"])
    if is_same and one.path.samefile(other.path):
        raise InputError(
            f"{first.name} is given both as {roles[0]} and as {roles[1]}, but holds one table. "
            f"Give {argument(roles[1])} a file or a sheet of its own."
        )
