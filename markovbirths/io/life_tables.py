"""Build: the chance of living through each age, from any column of a life table."""

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.errors import InputError
from markovbirths.io import select
from markovbirths.io.align import age_rows, refuse_repeats, without_subtotals
from markovbirths.io.files.disk import FilePath
from markovbirths.io.parse.countries import is_same_country
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.records import UNKNOWN, Observations, Quantity, Request
from markovbirths.io.sources.spreadsheet.meaning import out_of_range
from markovbirths.io.tables import observe

_OLD = 60  # from here on, a life table's gaps and open end cannot matter to births
_HEADERS = "'qx' for chances of dying, 'mx' for death rates, or 'lx' for survivors from birth"


def read_survival(source: FilePath, request: Request) -> tuple[pd.Series, Observations]:
    """Survival by single age, and what it was made from."""
    found = observe(source, request)
    if len(select.countries_of(found)) > 1:
        found = select.of_country(found, request.country)
    elif found.country and request.country:
        names = found.country, found.data["code"].iloc[0]
        if not any(is_same_country(name, request.country) for name in names):
            found = found.noted(f"it is for {found.country}, not {request.country}", warns=True)
    found = without_subtotals(select.of_nearest_year(found, request.year))
    data = found.data[found.data["first_age"] != UNKNOWN].sort_values("first_age")
    is_odd = data["value"].isna() | (data["value"] > (found.per or 1)) & (data["value"].min() < 0.5)
    is_beyond = (is_odd & (data["first_age"] >= _OLD)).cummax()
    found = select.sound(found.noted("", data=data[~is_beyond] if not is_beyond.all() else data))
    refuse_repeats(found)
    data, ages = found.data, age_rows(found)
    _refuse(found, data["value"].isna(), "is blank. Write a number there.")
    values, widths = data["value"].to_numpy() / (found.per or 1), np.array(list(map(len, ages)))
    found = _with_quantity(found, values, widths)

    if found.quantity == Quantity.SURVIVORS:
        rises = np.diff(values, prepend=np.inf) > 0
        _refuse(found, rises, "is {}, above the survivors of the age before. Mend that cell.")
        ages = ages[: np.count_nonzero(values[:-1])]
        through = values[1 : len(ages) + 1] / values[: len(ages)]
    else:
        _refuse(found, values > 1, f"is {{}}, {out_of_range(1, 'qx')}")
        through = values if found.quantity == Quantity.SURVIVAL else 1 - values
    widths = widths[: len(ages)]
    if found.quantity == Quantity.DEATH_RATE:
        yearly = 1 - values / (1 + values / 2)  # those who die live half the year
    else:
        yearly = through ** (1 / widths)
    index = pd.Index([age for row in ages for age in row], name="age")
    survival = pd.Series(np.repeat(yearly, widths), index, name="survival")
    if found.quantity != Quantity.SURVIVAL:
        found = found.noted(f"from {found.quantity}")
    if (widths > 1).any():
        found = found.noted("level within each group of ages")
    if len(found.years) == 1:
        found = found.noted(f"year {runs(range(data['year'].min(), data['last_year'].max() + 1))}")
    fertile = survival.loc[15:49]
    if fertile.prod() < 0.5 < fertile.median():  # the model itself doubts anything lower
        alive = f"only {fertile.prod():.0%} of women live through ages {runs(fertile.index)}"
        found = found.noted(f"{alive}; check the unit, and head the column {_HEADERS}", warns=True)
    return survival, found


def _with_quantity(found: Observations, values: np.ndarray, widths: np.ndarray) -> Observations:
    """Where the words are silent, or say only "survival", the numbers tell."""
    never_rise = len(values) > 2 and (np.diff(values) <= 0).all() and values[-1] < values[0]
    starts_whole = values[0] > 1 or (values[0] == 1 and found.data["first_age"].iloc[0] == 0)
    if (
        found.quantity in (None, Quantity.SURVIVAL)
        and never_rise
        and starts_whole
        and (values[0] == 1 or values[1] > 100)
    ):
        note = "taken as survivors from birth, since the numbers start whole and only fall"
        return found.noted(note, warns=True, quantity=Quantity.SURVIVORS)
    if found.quantity is not None:
        return found
    if np.median(values) >= 0.5:
        return found.noted("", quantity=Quantity.SURVIVAL)
    if widths.max() > 1:
        raise InputError(
            f"{found.name}: the column {quoted(found.data['header'].iloc[0])} may hold deaths in a "
            f"year or in a whole group of ages. Head it {_HEADERS}."
        )
    note = f"taken as death rates, since the numbers are small; to be sure, head them {_HEADERS}"
    return found.noted(note, warns=True, quantity=Quantity.DEATH_RATE)


def _refuse(found: Observations, wrong: np.ndarray | pd.Series, fault: str) -> None:
    if wrong.any():
        cell = found.data[np.asarray(wrong)].iloc[0]
        place = f"{found.document.line(cell.line)}, column {quoted(cell.header)}"
        raise InputError(f"{found.name}: {place} {fault.format(cell.text)}")
