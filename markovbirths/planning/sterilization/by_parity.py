"""A sterilization program on an age-and-parity model, where eligibility is a parity.

Each year's operations are drawn from the eligible women at its start. As in Gupta's method they
first lower the next year's births, so these women live the year with the rest and then leave the
women at risk. Afterward they age and die like any others.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import number, runs
from markovbirths.chain import steps
from markovbirths.chain.changes import Labels, positions, schedule
from markovbirths.chain.model import Model, arrays_of, span
from markovbirths.chain.projector import project
from markovbirths.chain.tables import open_label
from markovbirths.planning.sterilization.couples import checked_wives_share
from markovbirths.planning.sterilization.effort import Yearly, capped_sentence, yearly_effort

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SterilizationProjection(Displayed):
    """Births and operations under a sterilization program on a `Model`.

    Attributes
    ----------
    table
        Totals by calendar year: ``births``, ``births_averted`` against the model without the
        program, and ``operations``; and at the year's start the women ``available`` (eligible and
        not sterilized), those ``sterilized`` and all ``women``. With a `wives_share` it also has
        the ``birth_rate`` per 1,000 people.
    capped_from
        The first year in which the effort exceeded the women available, or None.
    notes
        The effort, who is eligible and whatever was assumed.
    """

    table: pd.DataFrame
    capped_from: int | None
    notes: tuple[str, ...]

    def plot(self) -> "Figure":
        """Births with and without the program, beside its operations and the women available."""
        from markovbirths.plots import canvas, charts

        figure, (left, right) = canvas.panels(1, 2)
        table = self.table
        base = table["births"] + table["births_averted"]
        births = pd.DataFrame({"With the program": table["births"], "Without it": base})
        title = "Births with and without the program"
        charts.lines(births, title=title, xlabel="Year", ylabel="Births a year", ax=left)
        left.set_ylim(top=1.08 * births.max(axis=None) or 1)
        women = pd.DataFrame({"Operated on": table["operations"], "Available": table["available"]})
        title = "Sterilizations, and the women available"
        charts.lines(women, title=title, xlabel="Year", ylabel="Women in the year", ax=right)
        return figure

    def _parts(self) -> list[Part]:
        totals, years = self.table.sum(), self.table.index
        return [
            "Births under a sterilization program",
            f"In {runs(years)}, {number(totals['operations'])} operations avert "
            f"{number(totals['births_averted'])} of "
            f"{number(totals['births'] + totals['births_averted'])} births.",
            *capped_sentence(self.capped_from),
            *self.notes,
            self.table,
        ]


def project_sterilization(
    model: Model,
    *,
    parity: int | str = 3,
    ages: Labels = None,
    fraction: Yearly | None = None,
    operations: Yearly | None = None,
    per_thousand: Yearly | None = None,
    wives_share: float | None = None,
    years: int | None = None,
) -> SterilizationProjection:
    """Project a model's births while a program sterilizes women of a given parity or more.

    Parameters
    ----------
    parity, ages
        Who is eligible: married women with at least `parity` births, at `ages` (None is all).
    fraction, operations, per_thousand
        The yearly effort, as one of the three: the share of the available women who are operated
        on, a number of operations, or operations per 1,000 people. A number, a list from the
        first year, or a Series by calendar year. The last value holds afterward.
    wives_share
        All the model's women as a share of the whole population. `per_thousand` needs it.
    years
        How many years to project. By default as many as there are ages.
    """
    arrays = arrays_of(model)
    calendar = range(model.year, model.year + span(model, years))
    effort = yearly_effort(
        calendar, fraction=fraction, operations=operations, per_thousand=per_thousand
    )
    if per_thousand is not None or wives_share is not None:
        wives_share = checked_wives_share(wives_share)
    lowest = parity if open_label(parity) is None else open_label(parity)
    parity = check_whole("parity (--parity)", lowest, least=0, most=model.parities[-1])
    rows = positions(ages, model.ages, "ages")
    eligible = np.zeros_like(arrays.women)
    eligible[rows, parity:] = 1

    at_risk, unmarried = arrays.women, arrays.unmarried
    sterilized, nobody = np.zeros_like(at_risk), np.zeros_like(unmarried)
    records, delivered = [], []
    for elapsed, rates in enumerate(schedule(model, (), len(calendar))):
        women = at_risk.sum() + sterilized.sum() + unmarried.sum()
        available = at_risk * eligible
        pool = available.sum()
        if per_thousand is not None and wives_share and pool:
            pool *= 1000 * wives_share / women
        taken = effort.fraction(elapsed, pool)
        chosen = taken * available
        year = steps.step(np.stack([at_risk - chosen, chosen]), rates, model.kind)
        records.append((year.births.sum(), chosen.sum(), available.sum(), sterilized.sum(), women))
        delivered.append(taken * pool)
        at_risk, unmarried = arrays.next_year(year.women[0], unmarried, elapsed)
        alive = steps.year_end(sterilized + year.women[1], nobody, arrays.survival, nobody)
        sterilized, _ = steps.grow_older(*alive, entrants=0, enter_unmarried=False)

    columns = ["births", "operations", "available", "sterilized", "women"]
    table = pd.DataFrame(records, pd.Index(calendar, name="year"), columns)
    base = project(model, years=len(calendar)).annual["births"]
    table.insert(1, "births_averted", base - table["births"])
    if wives_share is not None:
        table["birth_rate"] = 1000 * wives_share * table["births"] / table["women"]
    notes = (
        f"The effort is {effort}.",
        *effort.notes,
        f"Wives aged {runs(model.ages[row] for row in rows)} of parity {parity} or more qualify.",
    )
    return SterilizationProjection(
        table, effort.capped_from(pd.Series(delivered, table.index)), notes
    )
