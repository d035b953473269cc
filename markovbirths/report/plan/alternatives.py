"""The other programs that a page sets beside one: other budgets, goals and assumptions."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import markovbirths as mb
from markovbirths.planning import Program
from markovbirths.report.parts.words import percent, rounded

AS_GIVEN = "given"  # the goal of a program whose reach was chosen, not found

_ROUND = (1, 1.5, 2, 3, 5, 7)
_SMALLEST_BUDGET = 0.01  # of the cost of serving everyone
_USUAL_UPTAKE = 0.5


class Alternatives:
    """A `program` with its `budget` and `goal`, and what other ones would do.

    `everyone` serves every segment up to the `uptake`.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        given = dict(program.arguments)
        self.goal = given.get("goal", AS_GIVEN)
        self.budget = given.get("budget", program.cost)
        self.uptake = given.get("uptake", max(_USUAL_UPTAKE, program.table["reach"].max()))
        self._best = program
        if self.goal == AS_GIVEN:
            del given["reach"]
            self._best = mb.planning.allocate(program.need, 0, uptake=self.uptake, **given)
        self.everyone = self._best.replace(budget=np.finfo(float).max)

    def at(self, budget: float, goal: str) -> Program:
        """The program with another budget or goal."""
        if (budget, goal) == (self.budget, self.goal):
            return self.program
        if goal != AS_GIVEN:
            return self._best.replace(budget=budget, goal=goal)
        scale = budget / self.budget if self.budget else 0
        reach = (scale * self.program.table["reach"]).clip(upper=self.uptake)
        return self.program.replace(reach=reach)

    def evenly(self, cost: float, measure: str) -> float:
        """The births `averted` or `prevented` if `cost` met the same share of everyone's need."""
        share = cost / self.everyone.cost if self.everyone.cost else 1
        return share * getattr(self.everyone, measure)

    def budgets(self) -> list[float]:
        """Round budgets up to the one that serves everyone, with the program's own among them."""
        if not (most := self.everyone.cost):
            return [self.budget]
        floor = most * self._best.arguments["minimum"] / self.uptake
        least = max(floor, _SMALLEST_BUDGET * most)
        powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
        stops = [step * 10.0**power for power in powers for step in _ROUND]
        enough = next(stop for stop in stops if stop >= most)
        apart = [stop for stop in stops if not math.isclose(stop, self.budget, rel_tol=0.05)]
        return sorted([self.budget, *(stop for stop in apart if least <= stop <= enough)])

    def assumptions(self) -> dict[str, Program]:
        """The program made again with one assumption changed, by a few words on each."""
        program, given = self.program, self.program.arguments
        changes: dict[str, dict[str, Any]] = {}
        if not given["childless_as_mothers"]:
            changes["Cautious about childless women"] = {"childless_as_mothers": True}
        if given["service_cost"]:
            changes["Services cost double"] = {"service_cost": 2 * given["service_cost"]}
            changes["Services cost half"] = {"service_cost": given["service_cost"] / 2}
        else:
            supplies = program.cost / program.user_years
            changes["Services add 3 times the supplies"] = {"service_cost": 3 * supplies}
        if self.goal != AS_GIVEN:
            for uptake in {self.uptake / 2, min(1.5 * self.uptake, 1)} - {self.uptake}:
                changes[f"Uptake is {percent(uptake)}"] = {"uptake": uptake}
        for rate in (0.2, 0.44):
            if rate != given["pregnancy_rate"]:
                changes[f"{rounded(100 * rate)}% conceive each year"] = {"pregnancy_rate": rate}
        methods = program.need.methods
        sooner = methods.assign(discontinuation=1 - (1 - methods["discontinuation"]) ** 2)
        changes["Users stop twice as fast"] = {"need": replace(program.need, methods=sooner)}

        programs = {name: self._changed(change) for name, change in changes.items()}
        return dict(sorted(programs.items(), key=lambda item: item[1].averted))

    def _changed(self, change: dict[str, Any]) -> Program:
        """The program after a change, with its minimum lowered if that is then out of reach."""
        if minimum := self.program.arguments.get("minimum"):
            all_need = self.everyone.replace(**change | {"uptake": 1}).cost
            affordable = self.budget / all_need if all_need else 1
            change = change | {"minimum": min(minimum, affordable, change.get("uptake", 1))}
        return self.program.replace(**change)
