"""The page of a whole population, and the tables beside it.

Each chart keeps one scale for every scenario, so that only the marks move.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

import markovbirths as mb
from markovbirths._base.formats import alike, count, percent, rounded, short, whole
from markovbirths._base.labels import runs
from markovbirths.chain.changes import Change, Changes, as_list, period_of, positions
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.population.population_projection import SCHOOL_AGES, WORKING_AGES
from markovbirths.report.render import PAGE, Slider, Switch, WhatIf, macros, render
from markovbirths.report.svg import (
    Axis,
    Band,
    Line,
    chart,
    extent_of,
    framed,
    legend,
    line_chart,
    mark,
    path,
    value_axis,
    word_at,
)

# With no change given, birth rates fall by these shares. Each has its color.
_ROUND_DROPS = {0.1: "green", 0.2: "blue", 0.3: "purple"}
_DELAY = 10  # years

_GENERATION = 25  # years; the page speaks of that far ahead, and of its last year
_MOST_PYRAMIDS = 40
_BY_PARITY = "This change picks women by their number of children, so its size rests on that model."
_ONLY_SOONER = (
    "The size of the rise is assumed. If it only brings forward births that would have come later, "
    "the lasting effect is smaller."
)

BASE_NAME = "As projected"
_AGE_AXIS = Axis(0, 101, {age: str(age) for age in range(0, 100, 20)} | {100: "100+"}, "Age")
_MEASURES = {
    "population": "People",
    "births": "Births a year",
    "school_age": "Of school age",
    "dependency_ratio": "Dependents per 100",
}


@dataclass(frozen=True)
class Scenario:
    """A changed projection. `key` heads its columns in the files, and `name` its lines."""

    key: str
    name: str
    color: str
    changes: list[Change]
    result: mb.PopulationProjection
    averted: pd.DataFrame

    @property
    def is_uniform(self) -> bool:
        """Whether it is one drop or rise, for women of every age and parity."""
        first, *others = self.changes
        is_shift = isinstance(first, mb.Shift)
        return not (is_shift or others) and first.ages is None and first.parities is None

    @property
    def adds_births(self) -> bool:
        """Whether there are more births in all, so that the page speaks of those added."""
        return bool(self.averted["total"].sum() <= -0.5)

    @property
    def condition(self) -> str:
        """What follows "With" in a sentence."""
        change = self.changes[0]
        return f"{_size(change)} {period_of(change)}".strip() if self.is_uniform else "the change"


class Outlook:
    """A population's `base` projection, and the `scenarios` beside it.

    There is one for all of the `changes` together or, if there are none, one for each round drop.
    """

    def __init__(self, population: mb.Population, changes: Changes, years: int | None) -> None:
        self.population, self.changes = population, as_list(changes)
        self.base = mb.project_population(population, years=years)
        if self.changes:
            self.scenarios = [self._scenario("changed", "With the change", "blue", self.changes)]
        else:
            self.scenarios = [
                self._scenario(
                    f"drop_{100 * by:g}", f"{by:.0%} lower", color, [mb.Drop(by=by, delay=_DELAY)]
                )
                for by, color in _ROUND_DROPS.items()
            ]

    def _scenario(self, key: str, name: str, color: str, changes: list[Change]) -> Scenario:
        result = mb.project_population(self.population, changes, years=len(self.base.annual))
        return Scenario(key, name, color, changes, result, result.births_averted(self.base))


def _yearly_measures(result: mb.PopulationProjection) -> pd.DataFrame:
    """All of a projection's yearly measures in one table."""
    return result.annual.join(result.age_structure)


def _size(change: Change) -> str:
    size = f"{100 * change.by:g}%"
    if isinstance(change, mb.Shift):
        return f"birth rates moved {size} of the way to another table"
    return f"birth rates {size} {'higher' if isinstance(change, mb.Rise) else 'lower'}"


def _in_words(change: Change, model: mb.Model) -> str:
    """Like ``birth rates 50% lower at ages 25-35, reached over 5 years``."""
    words = _size(change)
    if change.ages is not None:
        ages = [model.ages[place] for place in positions(change.ages, model.ages, "ages")]
        words += f" at age{'s' if len(ages) > 1 else ''} {runs(ages)}"
    if change.parities is not None:
        chosen = positions(change.parities, model.parities, "parities")
        parities = re.sub(r"(-\d+)?\+$", " or more", runs(chosen, model.parities[-1]))
        words += f" for women with {parities} {'child' if parities == '1' else 'children'}"
    timing = f"reached over {count(change.delay, 'year')}" if change.delay else ""
    when = ", ".join(filter(None, [period_of(change), timing]))
    return f"{words}, {when or 'from the start'}"


def write(
    population: mb.Population,
    folder: str | os.PathLike[str],
    *,
    changes: Changes = (),
    years: int | None = None,
    title: str | None = None,
) -> Path:
    """Write the page and its tables into `folder`, and return the page's path."""
    check_folder(folder)
    return write_outlook(Outlook(population, changes, years), folder, title)


def write_outlook(
    outlook: Outlook, folder: str | os.PathLike[str], title: str | None = None
) -> Path:
    """As `write`, for projections that are already made."""
    population, changes = outlook.population, outlook.changes
    base, every = outlook.base, outlook.scenarios
    calendar = base.annual.index
    spoken_of = sorted({min(calendar[0] + _GENERATION, calendar[-1]), calendar[-1]})
    caveats = list(every[0].result.caveats)
    if any(change.parities is not None for change in changes):
        caveats.append(_BY_PARITY)
    if any(isinstance(change, mb.Rise) and change.end is not None for change in changes):
        caveats.append(_ONLY_SOONER)

    tables = _tables(base, every)
    html = render(
        "country/page.html",
        title=title or f"{base.name or 'A population'}, {calendar[0]} to {calendar[-1]}",
        caveats=caveats,
        notes=population.source.notes,
        files=list(tables),
        base=base,
        scenarios=every,
        changes=[_in_words(change, population.model) for change in changes],
        is_uniform=every[0].is_uniform,
        delay=every[0].changes[0].delay,
        period=period_of(every[0].changes[0]),
        adds=every[0].adds_births,
        has_rise=any(isinstance(change, mb.Rise) for change in changes),
        years=spoken_of,
        school_ages=SCHOOL_AGES,
        working_ages=WORKING_AGES,
        choice=_choice(base, every, spoken_of),
        time=_time(base, every, spoken_of[0]),
    )
    files = {PAGE: html, **tables}
    return save(folder, files, command="country", inputs=population.source.files) / PAGE


def _choice(base: mb.PopulationProjection, every: Sequence[Scenario], years: list[int]) -> WhatIf:
    """The switch between scenarios, which redraws the whole page."""

    def draw(place: int) -> dict[str, object]:
        chosen = every[place]
        return {
            **_sentences(base, chosen, years),
            **_over_time(base, chosen, every),
            "daughters_chart": _daughters_chart(chosen, every),
        }

    title = "What if birth rates were lower than projected?"
    return WhatIf("choice", [Switch(title, [one.name for one in every], len(every) // 2)], draw)


def _time(base: mb.PopulationProjection, every: Sequence[Scenario], start: int) -> WhatIf:
    """The slider of years, which redraws the pyramid."""
    calendar = base.annual.index
    step = next(step for step in (1, 5, 25) if len(calendar) <= step * _MOST_PYRAMIDS)
    years = sorted({*calendar[::step], start, calendar[-1]})
    median_ages = macros("country/ages.html").median_ages

    def draw(place: int) -> dict[str, object]:
        return {
            "pyramid": _pyramid_chart(base, every, years[place]),
            "ages": median_ages(base, every, years[place]),
            "year": years[place],
        }

    return WhatIf("time", [Slider("Year", list(map(str, years)), years.index(start))], draw)


def _tables(base: mb.PopulationProjection, every: Sequence[Scenario]) -> dict[str, bytes]:
    annual = [_yearly_measures(base).add_prefix("base_")]
    people = [base.people.add_prefix("base_")]
    for one in every:
        table = _yearly_measures(one.result).join(one.averted.add_prefix("averted_"))
        annual.append(table.add_prefix(f"{one.key}_"))
        people.append(one.result.people.add_prefix(f"{one.key}_"))
    return {
        "annual.csv": csv_bytes(pd.concat(annual, axis=1)),
        "people.csv": csv_bytes(pd.concat(people, axis=1)),
    }


def fewer(gap: float) -> str:
    """``6.3 million fewer``, or ``more`` for a negative gap."""
    if abs(gap) < 0.5:
        return "no fewer"
    return f"{whole(abs(round(gap)))} {'fewer' if gap > 0 else 'more'}"


def _sentences(
    base: mb.PopulationProjection, scenario: Scenario, years: list[int]
) -> dict[str, str]:
    """The text of each slot. `years` are the one or two that the page speaks of."""
    first, soon, last = base.annual.index[0], years[0], years[-1]
    before, after = _yearly_measures(base), _yearly_measures(scenario.result)
    gap, averted, given = before - after, scenario.averted.sum(), f"With {scenario.condition}"
    # The change shows in total fertility only while it is in force.
    shown = max([first, *(change.start or first for change in scenario.changes)]) + _GENERATION
    shown = max(first, min(shown, last, *(change.end or last for change in scenario.changes)))
    has_end = all(change.end is not None for change in scenario.changes)
    busiest = gap["school_age"].abs().idxmax() if has_end else soon
    both = pd.concat({"before": before, "after": after}).loc[
        :, sorted({first, shown, busiest, *years}), :
    ]
    people, pupils = alike(both["population"]), alike(both["school_age"])
    decimals = 2 if both["total_fertility"].max() < 1.5 else 1
    fertility = both["total_fertility"].map(f"{{:.{decimals}f}}".format)
    dependents = both["dependency_ratio"].map("{:.0f}".format)

    now, then = people["before", first], people["before", soon]
    verb = "grow" if before["population"][soon] > before["population"][first] else "shrink"
    outlook = f"be about {then} in" if now == then else f"{verb} from {now} to {then} by"
    texts = {
        "outlook": f"The population is projected to {outlook} {soon}.",
        "effect": f"{given}, there would be {fewer(gap['population'][last])} people in {last}.",
        "start": now,
        "averted": whole(abs(round(averted["total"]))),
        "averted_meaning": f"{'more' if averted['total'] <= -0.5 else 'fewer'} births",
        "births": f"{given}, there would be {fewer(averted['total'])} births through {last}.",
        "births_detail": (
            f"{rounded(before['births'].sum(), 3)} births are projected in all. Women have "
            f"{fertility['before', first]} children each at the rates of {first}. At those of "
            f"{shown} they would have {_instead(fertility, shown)}."
        ),
        "school": (
            f"{given}, schools would have {fewer(gap['school_age'][busiest])} children to teach "
            f"in {busiest}{', at the peak' if has_end else ''}."
        ),
        "school_detail": (
            f"Children of school age number {pupils['before', first]} in {first}. In {busiest} "
            f"they would number {_instead(pupils, busiest)}."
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
    if scenario.adds_births:
        if (relief < -1e-9).any() and (relief >= 0.5).any():
            texts["dependents_detail"] += (
                f" The added children must be supported first. The ratio first falls below the "
                f"projected one in {relief.index[(relief > 1e-9).argmax()]}, as they start to work."
            )
    elif (relief > 1e-9).any() and relief[last] <= -1:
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


def _instead(texts: pd.Series, year: int, noun: str = "") -> str:
    after, before = texts["after", year], texts["before", year]
    return f"{after}{noun} either way" if after == before else f"{after}{noun}, instead of {before}"


def _over_time(
    base: mb.PopulationProjection, chosen: Scenario, every: Sequence[Scenario]
) -> dict[str, Markup]:
    """A chart of each measure with and without the chosen change. The first dots in the others."""
    unchanged, changed = (
        _yearly_measures(base),
        {one.key: _yearly_measures(one.result) for one in every},
    )
    first, last = unchanged.index[[0, -1]]
    charts = {}
    for measure, what in _MEASURES.items():
        before, after = unchanged[measure], changed[chosen.key][measure]
        curves = [Line(BASE_NAME, before, "ink", "dashed")]
        for one in every if measure == "population" else [chosen]:
            style = "solid" if one is chosen else "dotted"
            curves.append(Line(one.name, changed[one.key][measure], one.color, style))
        charts[f"{measure}_chart"] = line_chart(
            curves,
            f"{what}: {rounded(before[first])} in {first}. In {last}, {rounded(before[last])} as "
            f"projected, or {rounded(after[last])} with {chosen.condition}.",
            bands=[Band("", after, before, chosen.color)],
            y_span=extent_of(0, before, *(table[measure] for table in changed.values())),
        )
    return charts


def _daughters_chart(chosen: Scenario, every: Sequence[Scenario]) -> Markup:
    """Each year's births averted, or added, split by cause."""
    sign, verb, more = (-1, "added", "More") if chosen.adds_births else (1, "averted", "Fewer")
    effect = sign * chosen.averted
    direct, sums = effect["direct"], effect.sum()
    return line_chart(
        [],
        f"Births {verb} each year: {rounded(sums['direct'])} in all directly, and "
        f"{rounded(sums['through_daughters'])} through daughters.",
        bands=[
            Band(f"{more} births per woman", 0 * direct, direct, chosen.color),
            Band(f"{more} daughters to become mothers", direct, effect["total"], "orange"),
        ],
        y_span=extent_of(0, *(sign * one.averted.round() for one in every)),
    )


def _pyramid_chart(base: mb.PopulationProjection, every: Sequence[Scenario], year: int) -> Markup:
    """People by age and sex in `year`. It holds every scenario; the style sheet shows one."""
    results = [base, *(one.result for one in every)]
    most = max(result.people.to_numpy().max() for result in results)
    step = value_axis((-most, most), "").ticks
    ticks = {at: short(abs(at)) for at in step if abs(at) <= 1.04 * most}
    x = Axis(-1.04 * most, 1.04 * most, ticks, "People of each age")

    def outline(result: mb.PopulationProjection) -> str:
        people = result.people.loc[year]
        across = np.concatenate([[0], -people["male"], people["female"][::-1], [0]])
        middles = people.index + 0.5
        up = np.concatenate([[0], middles, middles[::-1], [0]])
        across[[0, -1]] = across[[1, -2]]
        return path(x.place(across), _AGE_AXIS.place(up))

    marks, keys = [], [legend([(BASE_NAME, "line dashed ink")])]
    for place, one in enumerate(every):
        marks.append(mark(f"fill {one.color} case case-{place}", outline(one.result)))
        key = legend([(one.name, f"fill {one.color}")])
        keys.append(Markup('<div class="case case-{}">{}</div>').format(place, key))
    marks += [mark("middle", "M500 0V1000"), mark("line dashed ink", outline(base))]
    sexes = [word_at("Males", 12, 92, "cell"), word_at("Females", 88, 92, "cell")]
    alt = (
        f"People by age and sex in {year}, as projected and as changed. The projected median age "
        f"is {base.age_structure.loc[year, 'median_age']:.0f}."
    )
    all_keys = Markup('<div class="keys">{}</div>').format(Markup().join(keys))
    return chart("pyramid", alt, all_keys, framed(x, _AGE_AXIS, marks, sexes))
