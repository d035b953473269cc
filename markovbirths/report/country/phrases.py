"""The sentences and numbers that change with the scenario."""

import markovbirths as mb
from markovbirths.report.country.scenarios import Scenario
from markovbirths.report.parts.words import percent, rounded

_LEAST_TREND = 0.02  # a population that moves less is said to stay


def people(number: float) -> str:
    """Two figures, or three where the first is 1: ``57 million``, ``104 million``."""
    if number < 1000:
        return f"{number:,.0f}"
    return rounded(number, 3 if f"{number:.1e}".startswith("1") else 2)


def fewer(gap: float) -> str:
    """``6.3 million fewer``, or ``more`` for a negative gap."""
    if abs(gap) < 0.5:
        return "no fewer"
    return (
        f"{rounded(abs(round(gap)), 2 if abs(gap) >= 10 else 1)} {'fewer' if gap > 0 else 'more'}"
    )


def outlook(base: mb.PopulationProjection, years: list[int]) -> str:
    """Where the unchanged population goes, from its first year to each of `years`."""
    totals = base.annual["population"]
    before, moves, clauses = totals.iloc[0], [], []
    for year in years:
        growth = totals[year] - before
        moves.append("grow" if growth > 0 else "shrink")
        if abs(growth) <= _LEAST_TREND * before:
            moves[-1] = "stay"
        size = people(totals[year])
        if moves[-1] == "stay":
            clauses.append(f"stay near {size} until {year}")
        elif not clauses:
            clauses.append(f"{moves[-1]} from {people(before)} to {size} by {year}")
        else:
            clauses.append(f"{moves[-1]} to {size} by {year}".removeprefix(f"{moves[0]} "))
        before = totals[year]
    joint = " and " if len(set(moves)) == 1 else ", then "
    return f"The population is projected to {joint.join(clauses)}."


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
    fertility = base.annual["total_fertility"]
    texts = {
        "effect": f"{given}, there would be {fewer(missing[soon])} people in {soon}{later}.",
        "births": f"{given}, there would be {fewer(averted['total'])} births through {last}.",
        "births_detail": (
            f"With no change there are {people(base.annual['births'].sum())}, and children per "
            f"woman go from {fertility.iloc[0]:.1f} to {fertility[soon]:.1f} by {soon}. {given}, "
            f"they go to {result.annual.loc[soon, 'total_fertility']:.1f}."
        ),
        "daughters": _daughters(averted["through_daughters"], averted["total"]),
        "school": f"Schools would have {fewer(pupils[soon] - pupils_then[soon])} children to "
        f"teach in {soon}.",
        "school_detail": (
            f"There are {people(pupils.iloc[0])} children of school age in {pupils.index[0]}. In "
            f"{soon} there are {people(pupils[soon])} with no change, or "
            f"{people(pupils_then[soon])} with {scenario.condition}."
        ),
        "dependents": f"In {soon}, every 100 people of working age would support "
        f"{_dependents(base, scenario, soon)}.",
        "dependents_detail": _later_dependents(base, scenario, last) if last > soon else "",
    }
    for year in years:
        texts[f"people_{year}"] = people(result.annual.loc[year, "population"])
        texts[f"gap_{year}"] = fewer(missing[year])
    return texts


def _daughters(through_daughters: float, total: float) -> str:
    if abs(through_daughters) < 0.5:
        return "None of the effect comes through daughters in these years."
    if abs(total) < abs(through_daughters) or through_daughters * total < 0:
        return f"Through daughters alone, there would be {fewer(through_daughters)} births."
    return f"{percent(through_daughters / total)} of that effect comes through daughters."


def _dependents(base: mb.PopulationProjection, scenario: Scenario, year: int) -> str:
    before, after = (
        f"{result.age_structure.loc[year, 'dependency_ratio']:.0f}"
        for result in (base, scenario.result)
    )
    return f"{after} others, " + ("as with no change" if before == after else f"not {before}")


def _later_dependents(base: mb.PopulationProjection, scenario: Scenario, year: int) -> str:
    gaps = (scenario.result.age_structure - base.age_structure)["dependency_ratio"]
    text = f"In {year} they would support {_dependents(base, scenario, year)}."
    if gaps.min() < 0 and gaps[year] >= 1:
        turn = gaps.index[gaps < 0][-1] + 1
        text += f" The relief ends in {turn}, as smaller generations come to support the old."
    return text
