"""The page of a whole population, and the tables beside it."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import markovbirths as mb
from markovbirths.chain.changes import Changes, as_list
from markovbirths.io.saving import check_folder, csv_bytes, save
from markovbirths.population.people import CAUTION
from markovbirths.population.projection import SCHOOL_AGES, WORKING_AGES
from markovbirths.report.country import phrases, pictures
from markovbirths.report.country.scenarios import Scenario, by_year, in_words, scenarios
from markovbirths.report.parts.page import PAGE, macros, render
from markovbirths.report.parts.what_if import Slider, Switch, WhatIf

_GENERATION = 25  # years; the page speaks of that far ahead, and of its last year
_MOST_PYRAMIDS = 40
_BY_PARITY = "This change picks women by their number of children, so its size rests on that model."


def write(
    population: mb.Population,
    folder: str | os.PathLike[str],
    *,
    changes: Changes = (),
    years: int | None = None,
) -> Path:
    """Write the page and its tables into `folder`, and return the page's path."""
    check_folder(folder)
    changes = as_list(changes)
    base = mb.project_population(population, years=years)
    every = scenarios(population, base, changes)
    calendar = base.annual.index
    spoken_of = sorted({min(calendar[0] + _GENERATION, calendar[-1]), calendar[-1]})
    caveats = list(every[0].result.caveats)
    if any(change.parities is not None for change in changes):
        caveats.append(_BY_PARITY)

    tables = _tables(base, every)
    html = render(
        "country/templates/page.html",
        title=f"{base.name or 'A population'}, {calendar[0]} to {calendar[-1]}",
        cautions=[caveat for caveat in caveats if caveat.startswith(CAUTION)],
        caveats=[caveat for caveat in caveats if not caveat.startswith(CAUTION)],
        notes=population.source.notes,
        files=list(tables),
        base=base,
        scenarios=every,
        changes=[in_words(change, population.model) for change in changes],
        is_uniform=every[0].is_uniform,
        delay=every[0].changes[0].delay,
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
            **phrases.sentences(base, chosen, years),
            **pictures.over_time(base, chosen, every),
            "daughters_chart": pictures.daughters(chosen, every),
        }

    title = "What if birth rates were lower than projected?"
    return WhatIf("choice", [Switch(title, [one.name for one in every], len(every) // 2)], draw)


def _time(base: mb.PopulationProjection, every: Sequence[Scenario], start: int) -> WhatIf:
    """The slider of years, which redraws the pyramid."""
    calendar = base.annual.index
    step = next(step for step in (1, 5, 25) if len(calendar) <= step * _MOST_PYRAMIDS)
    years = sorted({*calendar[::step], start, calendar[-1]})
    median_ages = macros("country/templates/ages.html").median_ages

    def draw(place: int) -> dict[str, object]:
        return {
            "pyramid": pictures.pyramid(base, every, years[place]),
            "ages": median_ages(base, every, years[place]),
            "year": years[place],
        }

    return WhatIf("time", [Slider("Year", list(map(str, years)), years.index(start))], draw)


def _tables(base: mb.PopulationProjection, every: Sequence[Scenario]) -> dict[str, bytes]:
    annual = [by_year(base).add_prefix("base_")]
    people = [base.people.add_prefix("base_")]
    for one in every:
        table = by_year(one.result).join(one.averted.add_prefix("averted_"))
        annual.append(table.add_prefix(f"{one.key}_"))
        people.append(one.result.people.add_prefix(f"{one.key}_"))
    return {
        "annual.csv": csv_bytes(pd.concat(annual, axis=1)),
        "people.csv": csv_bytes(pd.concat(people, axis=1)),
    }
