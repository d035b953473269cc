"""What a program would do with another budget or target, another goal, or other assumptions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from markovbirths.phrases import phrase
from markovbirths.planning.need.ledger import GOALS
from markovbirths.planning.need.methods import has_bundled_prices
from markovbirths.planning.need.options import Options
from markovbirths.planning.need.outcome import Outcome
from markovbirths.planning.need.plans import for_budget, for_target, target_range
from markovbirths.planning.need.program import Program, outcome_of

AS_GIVEN = "given"  # the goal of a program whose reach was chosen, not found

_ROUND = (1, 1.5, 2, 3, 5, 7)
_SMALLEST_BUDGET = 0.01  # of the cost of serving everyone
_TARGET_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
_MOST_TARGETS = 20
_USUAL_UPTAKE = 0.5
# US dollars for a user's year, beyond supplies: the median of Adding It Up 2019 for an added user.
_ADDED_USER_SERVICES = 21
_FEWER_RETURN = 0.4


class Alternatives:
    """A `program` with its `own` outcome, its `goal`, and its `amount`: a target or a budget.

    Each alternative is an `Outcome`, which is worked out once and only as far as it is read.
    """

    def __init__(self, program: Program) -> None:
        self.program, self.own, given = program, outcome_of(program), program.arguments
        self.is_target = "target" in given
        self.among = given.get("among", "all")
        self.goal = given.get("goal", AS_GIVEN)
        self.goals = [AS_GIVEN, *GOALS] if self.goal == AS_GIVEN else list(GOALS)
        self.amount = given.get("target", given.get("budget", program.cost))
        self.uptake = given.get("uptake", max(_USUAL_UPTAKE, program.table["reach"].max()))
        self.cost_at_uptake = self.uptake * float(self.own.options.by_segment.cost.sum())
        self._given = {"minimum": 0, **given, "uptake": self.uptake, "budget": self.amount}
        self._made = {(self.amount, self.goal): self.own}

    def at(self, amount: float, goal: str) -> Outcome:
        """The outcome of another amount or goal."""
        if (amount, goal) not in self._made:
            if goal == AS_GIVEN:
                reach = self.own.reach * (amount / self.amount if self.amount else 0)
                outcome = Outcome(self.own.options, reach.clip(max=self.uptake))
            else:
                given = self._given | {"budget": amount, "target": amount, "goal": goal}
                outcome = self._funded(self.own.options, given)
            self._made[amount, goal] = outcome
        return self._made[amount, goal]

    def by_goal(self) -> dict[str, Outcome]:
        """The outcome of each goal, at the program's own amount."""
        return {goal: self.at(self.amount, goal) for goal in self.goals}

    def _funded(self, options: Options, given: Mapping[str, Any]) -> Outcome:
        return (for_target if self.is_target else for_budget)(options, given)

    def amounts(self) -> list[float]:
        """Round targets or budgets over all that is possible, with the program's own among them."""
        return sorted([self.amount, *(self._targets() if self.is_target else self._budgets())])

    def _targets(self) -> list[float]:
        baseline, most = target_range(self.own.options, self._given)
        step = next(step for step in _TARGET_STEPS if most <= _MOST_TARGETS * step)
        least = baseline + max(self._given["minimum"] * most, step / 4)
        counts = range(math.ceil(least / step), math.floor((baseline + most) / step) + 1)
        stops = [round(count * step, 3) for count in counts]
        return [stop for stop in stops if abs(stop - self.amount) > step / 4]

    def _budgets(self) -> list[float]:
        if not (most := self.cost_at_uptake):
            return []
        least = most * max(self._given["minimum"] / self.uptake, _SMALLEST_BUDGET)
        powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
        stops = [step * 10.0**power for power in powers for step in _ROUND]
        enough = next(stop for stop in stops if stop >= most)
        apart = [stop for stop in stops if not math.isclose(stop, self.amount, rel_tol=0.05)]
        return [stop for stop in apart if least <= stop <= enough]

    def assumptions(self) -> dict[str, Outcome]:
        """The program made again with one assumption changed, by a few words on each."""
        program, given = self.program, self._given
        if not program.averted:
            return {}
        changes: dict[str, dict[str, Any]] = {}
        if service := given["service_cost"]:
            changes[phrase("Services cost half")] = {"service_cost": service / 2}
            changes[phrase("Services cost double")] = {"service_cost": 2 * service}
        else:
            name, supplies = (
                phrase("Services add 3 times the supplies"),
                program.cost / program.user_years,
            )
            changes[name] = {"service_cost": 3 * supplies}
        if has_bundled_prices(program.need.methods).all():
            name = phrase("Services cost {cost} dollars", cost=_ADDED_USER_SERVICES)
            changes[name] = {"service_cost": _ADDED_USER_SERVICES}
        elif service:
            changes[phrase("Services cost triple")] = {"service_cost": 3 * service}
        if self.goal != AS_GIVEN:
            for uptake in (self.uptake / 2, min(1.5 * self.uptake, 1)):
                changes[phrase("Uptake is {share:.0%}", share=uptake)] = {"uptake": uptake}
        for rate in (0.2, 0.44):
            changes[phrase("{share:.0%} conceive each year", share=rate)] = {"pregnancy_rate": rate}
        methods = program.need.methods
        sooner = methods.assign(discontinuation=1 - (1 - methods["discontinuation"]) ** 2)
        changes[phrase("Users stop twice as fast")] = {
            "need": replace(program.need, methods=sooner)
        }
        name = phrase("{share:.0%} of postponed births come", share=_FEWER_RETURN)
        changes[name] = {"returning": _FEWER_RETURN}
        return {
            name: self._changed(given | change)
            for name, change in changes.items()
            if not change.items() <= given.items()
        }

    def _changed(self, given: dict[str, Any]) -> Outcome:
        """The outcome under other terms, with its minimum lowered if that is then out of reach."""
        options = Options(given.get("need", self.program.need), given)
        if self.goal == AS_GIVEN:
            return Outcome(options, self.own.reach)
        all_need = options.by_segment.cost.sum()
        affordable = self.amount / all_need if all_need and not self.is_target else 1
        minimum = min(given["minimum"], affordable, given["uptake"])
        return self._funded(options, given | {"minimum": minimum})
