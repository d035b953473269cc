"""The sentences and numbers that change with the scenario."""

import pandas as pd

import markovbirths as mb
from markovbirths.report.country.scenarios import Scenario
from markovbirths.report.parts.words import percent, rounded


def people(number: float, beside: float | None = None) -> str:
    """A count to two figures, or to as many as four if that tells it from the one `beside` it."""
    other = number if beside is None else beside
    if min(number, other) < 100:
        return f"{number:,.0f}"
    least = 3 if f"{max(number, other):.1e}".startswith("1") else 2  # 104 million, not 100
    telling = [n for n in range(least, 5) if rounded(number, n) != rounded(other, n)]
    return rounded(number, min(telling, default=least))


def fewer(gap: float) -> str:
    """``6.3 million fewer``, or ``more`` for a negative gap."""
    if abs(gap) < 0.5:
        return "no fewer"
    return (
        f"{rounded(abs(round(gap)), 2 if abs(gap) >= 10 else 1)} {'fewer' if gap > 0 else 'more'}"
    )


def outlook(base: mb.PopulationProjection, year: int) -> str:
    """Where the unchanged population goes, from its first year to `year`."""
    now, then = base.annual["population"].iloc[0], base.annual.loc[year, "population"]
    if people(now) == people(then):
        return f"The population is projected to be about {people(then)} in {year}, much as now."
    move = "grow" if then > now else "shrink"
    return f"The population is projected to {move} from {people(now)} to {people(then)} by {year}."


def sentences(
    base: mb.PopulationProjection, scenario: Scenario, years: list[int]
) -> dict[str, str]:
    """The text of each slot. `years` are the one or two that the page speaks of."""
    result, soon, last = scenario.result, years[0], years[-1]
    given = f"With {scenario.condition}"
    missing = base.annual["population"] - result.annual["population"]
    later = f", and {fewer(missing[last])} in {last}" if last > soon else ""
    averted = scenario.averted.sum()
    pupils, pupils_then = base.age_structure["school_age"], result.age_structure["school_age"]
    fertility, fertility_then = base.annual["total_fertility"], result.annual["total_fertility"]
    dependents, dependents_then = (run.age_structure["dependency_ratio"] for run in (base, result))
    texts = {
        "effect": f"{given}, there would be {fewer(missing[soon])} people in {soon}{later}.",
        "births": f"{given}, there would be {fewer(averted['total'])} births through {last}.",
        "births_detail": (
            f"{people(base.annual['births'].sum())} births are projected in all. Women have "
            f"{fertility.iloc[0]:.1f} children each at the rates of {fertility.index[0]}. At those "
            f"of {soon} they would have {_instead(fertility_then[soon], fertility[soon], 1)}."
        ),
        "daughters": _daughters(averted["through_daughters"], averted["total"]),
        "school": (
            f"{given}, schools would have {fewer(pupils[soon] - pupils_then[soon])} children to "
            f"teach in {soon}."
        ),
        "school_detail": (
            f"Children of school age number {people(pupils.iloc[0])} in {pupils.index[0]}. In "
            f"{soon} they would number {people(pupils_then[soon], pupils[soon])}, instead of "
            f"{people(pupils[soon], pupils_then[soon])}."
        ),
        "dependents": (
            f"In {soon}, every 100 people of working age would support "
            f"{_instead(dependents_then[soon], dependents[soon], 0, ' others')}."
        ),
        "dependents_detail": _dependents(dependents, dependents_then, soon),
    }
    for year in years:
        before, after = (run.annual.loc[year, "population"] for run in (base, result))
        texts[f"people_{year}"] = people(after, before)
        texts[f"instead_{year}"] = f"instead of {people(before, after)}"
    return texts


def _daughters(through_daughters: float, total: float) -> str:
    if abs(through_daughters) < 0.5:
        return "None of the effect comes through daughters in these years."
    if abs(total) < abs(through_daughters) or through_daughters * total < 0:
        return f"Through daughters alone, there would be {fewer(through_daughters)} births."
    return f"{percent(through_daughters / total)} of that effect comes through daughters."


def _instead(changed: float, unchanged: float, decimals: int, noun: str = "") -> str:
    after, before = f"{changed:.{decimals}f}", f"{unchanged:.{decimals}f}"
    return f"{after}{noun} either way" if after == before else f"{after}{noun}, instead of {before}"


def _dependents(before: pd.Series, after: pd.Series, soon: int) -> str:
    first, last = before.index[[0, -1]]
    text = f"They support {before[first]:.0f} in {first}."
    if last > soon and pd.notna(after[last]):
        text += f" In {last} they would support {_instead(after[last], before[last], 0)}."
    relieved = after.index[after < before - 1e-9]
    if len(relieved) and after[last] >= before[last] + 1:
        text += (
            f" The relief ends in {relieved[-1] + 1}, as smaller generations come to support "
            "the old."
        )
    return text
