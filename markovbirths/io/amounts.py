"""Build: numbers of women, births or woman-years, as against shares of them."""

from dataclasses import replace

from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.io.align import align
from markovbirths.io.records import ByParity, Observations, Quantity


def as_amounts(
    found: Observations, role: str, *, by_year: bool = False, allow_shares: bool = False
) -> ByParity:
    """The table in plain numbers. Shares are multiplied by a column of numbers, if there is one."""
    table = align(found, adds_up=True, by_year=by_year)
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
