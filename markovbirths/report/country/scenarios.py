"""The changes that the page sets beside the unchanged population, and their words."""

import re
from dataclasses import dataclass

import pandas as pd

import markovbirths as mb
from markovbirths._base.labels import count, runs
from markovbirths.chain.changes import Change, positions

# With no change given, birth rates fall by these shares. Each has its color.
_ROUND_DROPS = {0.1: "green", 0.2: "blue", 0.3: "purple"}
_DELAY = 10  # years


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
        """Whether it is one drop, for women of every age and parity."""
        first, *others = self.changes
        is_drop = isinstance(first, mb.Drop)
        return is_drop and not others and first.ages is None and first.parities is None

    @property
    def condition(self) -> str:
        """What follows "With" in a sentence."""
        return (
            f"birth rates {100 * self.changes[0].by:g}% lower" if self.is_uniform else "the change"
        )


def by_year(result: mb.PopulationProjection) -> pd.DataFrame:
    """All of a projection's yearly measures in one table."""
    return result.annual.join(result.age_structure)


def scenarios(
    population: mb.Population, base: mb.PopulationProjection, changes: list[Change]
) -> list[Scenario]:
    """One for all of `changes` together or, if there are none, one for each round drop."""

    def scenario(key: str, name: str, color: str, applied: list[Change]) -> Scenario:
        result = mb.project_population(population, applied, years=len(base.annual))
        return Scenario(key, name, color, applied, result, result.births_averted(base))

    if changes:
        return [scenario("changed", "With the change", "blue", changes)]
    return [
        scenario(f"drop_{100 * by:g}", f"{by:.0%} lower", color, [mb.Drop(by=by, delay=_DELAY)])
        for by, color in _ROUND_DROPS.items()
    ]


def in_words(change: Change, model: mb.Model) -> str:
    """Like ``birth rates 50% lower at ages 25-35, reached over 5 years``."""
    size = f"{100 * change.by:g}%"
    if isinstance(change, mb.Shift):
        words = f"birth rates moved {size} of the way to another table"
    else:
        words = f"birth rates {size} lower"
    if change.ages is not None:
        ages = [model.ages[place] for place in positions(change.ages, model.ages, "ages")]
        words += f" at age{'s' if len(ages) > 1 else ''} {runs(ages)}"
    if change.parities is not None:
        chosen = positions(change.parities, model.parities, "parities")
        parities = re.sub(r"(-\d+)?\+$", " or more", runs(chosen, model.parities[-1]))
        words += f" for women with {parities} {'child' if parities == '1' else 'children'}"
    timing = f"reached over {count(change.delay, 'year')}" if change.delay else "from the start"
    return f"{words}, {timing}"
