"""The sentences and numbers that change with the scenario."""

import pandas as pd

import markovbirths as mb
from markovbirths.report.country.scenarios import Scenario, by_year
from markovbirths.report.parts.words import percent, rounded


def alike(counts: pd.Series) -> pd.Series:
    """Counts in words, all rounded at the third figure of the largest, or to two of their own."""
    lengths = counts.map(lambda count: len(f"{count:.0f}"))
    figures = (3 - lengths.max() + lengths).clip(lower=2)
    return counts.combine(
        figures, lambda count, n: rounded(count, n) if count > 99 else f"{count:.0f}"
    )


def fewer(gap: float) -> str:
    """``6.3 million fewer``, or ``more`` for a negative gap."""
    if abs(gap) < 0.5:
        return "no fewer"
    return f"{_whole(gap)} {'fewer' if gap > 0 else 'more'}"


def sentences(
    base: mb.PopulationProjection, scenario: Scenario, years: list[int]
) -> dict[str, str]:
    """The text of each slot. `years` are the one or two that the page speaks of."""
    first, soon, last = base.annual.index[0], years[0], years[-1]
    before, after = by_year(base), by_year(scenario.result)
    gap, averted, given = before - after, scenario.averted.sum(), f"With {scenario.condition}"
    both = pd.concat({"before": before, "after": after}).loc[:, sorted({first, *years}), :]
    people, pupils = alike(both["population"]), alike(both["school_age"])
    fertility = both["total_fertility"].map("{:.1f}".format)
    dependents = both["dependency_ratio"].map("{:.0f}".format)

    now, then = people["before", first], people["before", soon]
    verb = "grow" if before["population"][soon] > before["population"][first] else "shrink"
    outlook = f"be about {then} in" if now == then else f"{verb} from {now} to {then} by"
    texts = {
        "outlook": f"The population is projected to {outlook} {soon}.",
        "effect": f"{given}, there would be {fewer(gap['population'][last])} people in {last}.",
        "start": now,
        "averted": _whole(averted["total"]),
        "averted_meaning": f"{'more' if averted['total'] <= -0.5 else 'fewer'} births",
        "births": f"{given}, there would be {fewer(averted['total'])} births through {last}.",
        "births_detail": (
            f"{rounded(before['births'].sum(), 3)} births are projected in all. Women have "
            f"{fertility['before', first]} children each at the rates of {first}. At those of "
            f"{soon} they would have {_instead(fertility, soon)}."
        ),
        "school": (
            f"{given}, schools would have {fewer(gap['school_age'][soon])} children to teach in "
            f"{soon}."
        ),
        "school_detail": (
            f"Children of school age number {pupils['before', first]} in {first}. In {soon} they "
            f"would number {_instead(pupils, soon)}."
        ),
        "dependents": (
            f"In {soon}, every 100 people of working age would support "
            f"{_instead(dependents, soon, ' others')}."
        ),
        "dependents_detail": f"They support {dependents['before', first]} in {first}.",
    }
    for year in years:
        unchanged, changed = people["before", year], people["after", year]
        texts[f"people_{year}"] = changed
        texts[f"instead_{year}"] = (
            "either way" if changed == unchanged else f"instead of {unchanged}"
        )

    relief = gap["dependency_ratio"]
    if last > soon and pd.notna(relief[last]):
        texts["dependents_detail"] += f" In {last} they would support {_instead(dependents, last)}."
    if (relief > 1e-9).any() and relief[last] <= -1:
        texts["dependents_detail"] += (
            f" The relief ends in {relief.index[relief > 1e-9][-1] + 1}, as smaller generations "
            "come to support the old."
        )
    return texts | _daughters(averted["through_daughters"], averted["total"])


def _daughters(through: float, total: float) -> dict[str, str]:
    """The part of the births averted that comes `through` daughters, as a share if it is one."""
    if abs(through) < 0.5:
        share, sentence = "None", "None of the effect comes through daughters in these years."
    elif total and 0 < through / total <= 1:
        share = percent(through / total)
        sentence = f"{share} of that effect comes through daughters."
    else:
        share = fewer(through)
        sentence = f"Through daughters alone, there would be {share} births."
    return {"daughters_share": share, "daughters": sentence}


def _whole(count: float) -> str:
    return rounded(abs(round(count)), 2 if abs(count) >= 10 else 1)


def _instead(texts: pd.Series, year: int, noun: str = "") -> str:
    after, before = texts["after", year], texts["before", year]
    return f"{after}{noun} either way" if after == before else f"{after}{noun}, instead of {before}"
