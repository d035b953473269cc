"""The experiments of a report, with every sample drop chosen from the model in hand."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

import markovbirths as mb
from markovbirths._base.checks import check_number, check_several
from markovbirths._base.labels import parity_label

SHORT_SPAN = 10  # years: the horizon of a typical plan
MOTHERS = 2  # the lowest parity of the second set of targets


@dataclass(frozen=True)
class Analysis:
    """What a report says. Dicts are keyed by ``"cell"``, ``"age"`` and ``"parity"``.

    Attributes
    ----------
    drops
        The best of each shape, in completed fertility.
    by_women
        The fall in children per woman from a drop at each parity, with every starting woman, not
        every cohort, counted equally.
    by_horizon
        Births averted by a drop at each parity (columns) within each number of years (rows).
    short, short_completed
        Sensitivity within `SHORT_SPAN` years, in births and in completed fertility.
    short_delay
        The best parity's delays, in births within that span.
    sums
        Aggregations: `cells_at_age`, `cells_at_parity`, `ages` and `parities`.
    apart
        The `ages` and the `parities` of the last two.
    targets, mothers
        The best sector at each budget, among all women and among those of parity `MOTHERS` and up.
    """

    model: mb.Model
    base: mb.Projection
    sensitivity: mb.Sensitivity
    cell: tuple[int, int]
    age: int
    parity: int
    drops: dict[str, mb.Drop]
    by_women: pd.Series
    by_horizon: pd.DataFrame
    short: mb.Sensitivity
    short_completed: mb.Sensitivity
    linearity: dict[str, mb.Linearity]
    sums: dict[str, mb.Aggregation]
    apart: dict[str, list[int]]
    diffusion: dict[str, mb.Diffusion]
    short_delay: mb.Diffusion
    targeting: mb.Targeting
    targets: pd.DataFrame
    mothers: pd.DataFrame | None

    @property
    def budget(self) -> float:
        """The budget that the findings quote: a middle one."""
        return self.targets.index[len(self.targets) // 2]

    @property
    def longest_delay(self) -> int:
        """The delay that the findings quote."""
        return int(self.diffusion["parity"].table.index[-1])

    def label(self, parity: int) -> str:
        """A parity as it is written, like ``7+``."""
        return parity_label(parity, self.model.parities[-1])


def analyze(model: mb.Model, budgets: Iterable[float] | None = None) -> Analysis:
    """Run every experiment of the report on `model`."""
    targeting = mb.targeting(model)  # first, since it refuses a table that is too large
    base, sensitivity = mb.project(model), mb.sensitivity(model)
    if not sensitivity.rows.max() > 0:
        raise mb.InputError(
            "The starting women have no births under these rates, so there is nothing to avert. "
            "Check that the rates are not all zero at the ages and parities that have women."
        )
    ages, parities = model.ages, model.parities
    cell = sensitivity.points.stack().idxmax()
    age, parity = int(sensitivity.rows.idxmax()), int(sensitivity.columns.idxmax())
    drops = {"cell": mb.Drop(*cell), "age": mb.Drop(age), "parity": mb.Drop(parities=parity)}
    short_span = min(SHORT_SPAN, len(ages))
    targets = targeting.at_budgets(None if budgets is None else _checked(budgets, targeting))
    whole = pd.Series([targeting.sector(parities=one)["births_averted"] for one in parities])
    # Only the last aggregation's shares are shown, so the others take the fewest samples.
    spread = parities[parity % 2 :: 2] if len(parities) > 3 else parities
    nearest = sorted(sorted(spread, key=lambda other: abs(other - parity))[:8])
    apart = {"ages": list(ages[(age - ages[0]) % 5 :: 5]), "parities": nearest}
    groups = {
        "cells_at_age": [mb.Drop(age, other) for other in parities],
        "cells_at_parity": [mb.Drop(other, parity) for other in ages],
        "ages": [mb.Drop(other) for other in apart["ages"]],
    }
    sums = {name: mb.aggregation(model, group, samples=2) for name, group in groups.items()}
    sums["parities"] = mb.aggregation(model, [mb.Drop(parities=other) for other in nearest])
    levels = [tenths / 10 for tenths in range(11)]
    return Analysis(
        model=model,
        base=base,
        sensitivity=sensitivity,
        cell=cell,
        age=age,
        parity=parity,
        drops=drops,
        by_women=whole / base.annual["women"].iloc[0],
        by_horizon=_by_horizon(model, base),
        short=mb.sensitivity(model, measure="births", years=short_span),
        short_completed=mb.sensitivity(model, years=short_span),
        linearity={shape: mb.linearity(model, drop, levels) for shape, drop in drops.items()},
        sums=sums,
        apart=apart,
        diffusion={shape: mb.diffusion(model, drop) for shape, drop in drops.items()},
        short_delay=mb.diffusion(model, drops["parity"], measure="births", years=short_span),
        targeting=targeting,
        targets=targets,
        mothers=_mothers(model, targets),
    )


def _least_useful(targeting: mb.Targeting) -> float:
    """The lowest budget that averts any births."""
    return min(targeting.frontier.query("births_averted > 0")["client_years"], default=math.inf)


def _checked(budgets: Iterable[float], targeting: mb.Targeting) -> list[float]:
    name = "budget (--budget)"
    amounts = sorted({check_number(name, budget) for budget in check_several("budgets", budgets)})
    if amounts[0] < (least := _least_useful(targeting)):
        raise mb.InputError(
            f"{name} is {amounts[0]:,.10g}, too few client-years to serve any group that has "
            f"births. Give {math.ceil(least):,} or more."
        )
    return amounts


def _by_horizon(model: mb.Model, base: mb.Projection) -> pd.DataFrame:
    changed = pd.DataFrame(
        {p: mb.project(model, mb.Drop(parities=p)).annual["births"] for p in model.parities}
    )
    averted = changed.rsub(base.annual["births"], axis=0).cumsum()
    return averted.set_axis(pd.RangeIndex(1, len(averted) + 1, name="years"))


def _mothers(model: mb.Model, targets: pd.DataFrame) -> pd.DataFrame | None:
    if MOTHERS not in model.parities or (targets["parity_from"] >= MOTHERS).all():
        return None
    limited = mb.targeting(model, parities=f"{MOTHERS}+")
    affordable = targets.index[targets.index >= _least_useful(limited)]
    return limited.at_budgets(affordable) if len(affordable) else None
