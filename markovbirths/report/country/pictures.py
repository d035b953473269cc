"""The page's charts. Each keeps one scale for every scenario, so that only the marks move."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

import markovbirths as mb
from markovbirths.report.country.scenarios import Scenario, by_year
from markovbirths.report.parts import frame
from markovbirths.report.parts.charts import Band, Line, lines
from markovbirths.report.parts.words import rounded

BASE_NAME = "As projected"
_AGE_AXIS = frame.Axis(0, 101, {age: str(age) for age in range(0, 100, 20)} | {100: "100+"}, "Age")
_MEASURES = {
    "population": "People",
    "births": "Births a year",
    "school_age": "Of school age",
    "dependency_ratio": "Dependents per 100",
}


def over_time(
    base: mb.PopulationProjection, chosen: Scenario, every: Sequence[Scenario]
) -> dict[str, Markup]:
    """A chart of each measure with and without the chosen change. The first dots in the others."""
    unchanged, changed = by_year(base), {one.key: by_year(one.result) for one in every}
    first, last = unchanged.index[[0, -1]]
    charts = {}
    for measure, what in _MEASURES.items():
        before, after = unchanged[measure], changed[chosen.key][measure]
        curves = [Line(BASE_NAME, before, "ink", "dashed")]
        for one in every if measure == "population" else [chosen]:
            style = "solid" if one is chosen else "dotted"
            curves.append(Line(one.name, changed[one.key][measure], one.color, style))
        charts[f"{measure}_chart"] = lines(
            curves,
            f"{what}: {rounded(before[first])} in {first}. In {last}, {rounded(before[last])} as "
            f"projected, or {rounded(after[last])} with {chosen.condition}.",
            bands=[Band("", after, before, chosen.color)],
            y_span=frame.span_of(0, before, *(table[measure] for table in changed.values())),
        )
    return charts


def daughters(chosen: Scenario, every: Sequence[Scenario]) -> Markup:
    """Each year's births averted, split by cause."""
    averted, sums = chosen.averted, chosen.averted.sum()
    return lines(
        [],
        f"Births averted each year: {rounded(sums['direct'])} in all directly, and "
        f"{rounded(sums['through_daughters'])} through daughters.",
        bands=[
            Band("Fewer births per woman", 0 * averted["direct"], averted["direct"], chosen.color),
            Band(
                "Fewer daughters to become mothers", averted["direct"], averted["total"], "orange"
            ),
        ],
        y_span=frame.span_of(0, *(one.averted.round() for one in every)),
    )


def pyramid(base: mb.PopulationProjection, every: Sequence[Scenario], year: int) -> Markup:
    """People by age and sex in `year`. It holds every scenario; the style sheet shows one."""
    results = [base, *(one.result for one in every)]
    most = max(result.people.to_numpy().max() for result in results)
    step = frame.value_axis((-most, most), "").ticks
    ticks = {at: frame.short(abs(at)) for at in step if abs(at) <= 1.04 * most}
    x = frame.Axis(-1.04 * most, 1.04 * most, ticks, "People of each age")

    def outline(result: mb.PopulationProjection) -> str:
        people = result.people.loc[year]
        across = np.concatenate([[0], -people["male"], people["female"][::-1], [0]])
        middles = people.index + 0.5
        up = np.concatenate([[0], middles, middles[::-1], [0]])
        across[[0, -1]] = across[[1, -2]]
        return frame.path(x.place(across), _AGE_AXIS.place(up))

    marks, keys = [], [frame.legend([(BASE_NAME, "line dashed ink")])]
    for place, one in enumerate(every):
        marks.append(frame.mark(f"fill {one.color} case case-{place}", outline(one.result)))
        key = frame.legend([(one.name, f"fill {one.color}")])
        keys.append(Markup('<div class="case case-{}">{}</div>').format(place, key))
    marks += [frame.mark("middle", "M500 0V1000"), frame.mark("line dashed ink", outline(base))]
    sexes = [frame.word_at("Males", 12, 92, "cell"), frame.word_at("Females", 88, 92, "cell")]
    alt = (
        f"People by age and sex in {year}, as projected and as changed. The projected median age "
        f"is {base.age_structure.loc[year, 'median_age']:.0f}."
    )
    legend = Markup('<div class="keys">{}</div>').format(Markup().join(keys))
    return frame.chart("pyramid", alt, legend, frame.framed(x, _AGE_AXIS, marks, sexes))
