"""Build: numbers of women, births or woman-years, as against shares of them."""

from dataclasses import replace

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
    if "number" in table.data and not by_year and adds_up[whole].mean() > 0.5:
        numbers = table.beside("number").set_axis(sums.index)
        is_sound = adds_up[whole] & numbers.notna()
        if not is_sound.all():
            raise InputError(
                f"{found.name}: at age {is_sound.idxmin()} the shares do not add up to {whole:,}, "
                "or the number of women is blank. Mend that row."
            )
        values = table.values.mul(numbers / sums, axis=0)
        return table.noted("shares times the number of women", values=values, quantity=None)

    seem_shares = whole < 1000 and adds_up[whole].all() and len(sums) > 2
    if allow_shares:
        return replace(table, quantity=Quantity.SHARES) if seem_shares else table
    if table.quantity == Quantity.SHARES:
        needed = "woman-years" if role == "exposure" else f"numbers of {role}"
        raise InputError(
            f"{found.name} holds percentages, but {needed} are needed. Add a column 'Number of "
            "women' with each row's total."
        )
    # One woman at each single age is a model's usual way to stand for a whole cohort.
    if seem_shares and (whole == 100 or max(table.widths) > 1):
        note = f"every row adds up to {whole}, as shares would; if they are, add a column "
        return table.noted(f"{note}'Number of women'", warns=True)
    return table
