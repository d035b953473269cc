"""What one choice of reach achieves. Each table is worked out when it is first asked for."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from markovbirths.chain.arrays import ratio
from markovbirths.planning.need.ledger import (
    Funding,
    Ledger,
    best_first,
    by_year_of_birth,
    returned,
)
from markovbirths.planning.need.options import Options
from markovbirths.planning.need.supplies import added_supplies, current_supplies


@dataclass(frozen=True, eq=False)
class Outcome:
    """The `options` at a `reach` by segment, which some `funding` may have chosen.

    `own_baselines` overrule those of the options. `Program` describes the tables.
    """

    options: Options
    reach: np.ndarray
    funding: Funding | None = None
    own_baselines: dict[str, float] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()

    @cached_property
    def by_segment(self) -> Ledger:
        return Ledger(*(self.reach * entry for entry in self.options.by_segment))

    @cached_property
    def by_year(self) -> Ledger:
        return Ledger(*(entry @ self.reach for entry in self.options.by_year))

    def prevalence(self, among: str) -> np.ndarray:
        """Modern prevalence in each of the program's years, among all women or the married."""
        rise = self.options.rise_per_user[among][: self.options.terms.years]
        return self.baselines[among] + rise * self.by_year.user_years

    @cached_property
    def totals(self) -> dict[str, float]:
        """Those numbers of `Program` that need no table of supplies."""
        user_years, averted, prevented, cost, _ = (float(one.sum()) for one in self.by_segment)
        terms, funding, unspent = self.options.terms, self.funding, 0.0
        if funding and funding.entry == "cost":
            unspent = max(funding.amount - funding.uptake * self.options.by_segment.cost.sum(), 0)
        return {
            "averted": averted,
            "prevented": prevented,
            "postponed": averted - prevented,
            "net": prevented + (1 - terms.returning) * (averted - prevented),
            "user_years": user_years,
            "women_served": user_years / terms.years,
            "cost": cost,
            "cost_per_birth": cost / averted if averted else np.nan,
            "unspent": float(unspent),
        }

    @cached_property
    def health(self) -> pd.Series | None:
        options, totals = self.options, self.totals
        if options.health is None:
            return None
        rate = options.births_per_pregnancy * options.terms.pregnancy_rate
        return options.health.averted(
            totals["averted"], totals["net"], rate, options.unintended_share
        )

    @property
    def track20_pregnancies(self) -> float:
        """The pregnancies averted by Track20's rule, which ministries report: U (h - f)."""
        terms = self.options.terms
        failure = terms.offer.mean(terms.offer.failure, self.options.cells.limiting)
        return float((self._done.user_years * np.maximum(terms.pregnancy_rate - failure, 0)).sum())

    @property
    def baselines(self) -> dict[str, float]:
        return self.options.baselines | self.own_baselines

    @cached_property
    def _done(self) -> Ledger:
        """The ledger (year, group, age, parity) at this reach."""
        options = self.options
        by_cell = options.basis.segments.spread(self.reach) * options.chosen
        return Ledger(*(entry * by_cell for entry in options.full))

    @cached_property
    def yearly(self) -> dict[str, np.ndarray]:
        """The columns of `annual`."""
        options, done, terms = self.options, self._done, self.options.terms
        user_years, averted, prevented, cost, _ = self.by_year
        back = returned((done.averted - done.prevented).sum(axis=(1, 3)), terms)
        averted, prevented, back = (
            by_year_of_birth(one, terms) for one in (averted, prevented, back)
        )
        user_years, cost = (np.pad(one, (0, terms.wait + 1)) for one in (user_years, cost))
        return {
            "base": options.births,
            "averted": averted,
            "prevented": prevented,
            "postponed": averted - prevented,
            "returned": back,
            "births": options.births - averted + back,
            "user_years": user_years,
            "cost": cost,
            "net": averted - back,
            **{
                f"modern_{among}": np.append(self.prevalence(among), [baseline] * (terms.wait + 1))
                for among, baseline in self.baselines.items()
            },
        }

    @property
    def annual(self) -> pd.DataFrame:
        return pd.DataFrame(self.yearly, self.options.years, copy=True)

    @cached_property
    def unmet(self) -> np.ndarray:
        """The women with unmet need who may be served, as an array (year, segment)."""
        options = self.options
        in_need = options.lived[: options.terms.years] * options.cells.unmet * options.chosen
        return options.basis.segments.summed(in_need)

    @property
    def table(self) -> pd.DataFrame:
        options, done, full = self.options, self.by_segment, self.options.by_segment
        goal = "prevented" if self.funding and self.funding.goal == "prevented" else "averted"
        blocks = options.basis.blocks(goal)
        columns = {
            "unmet": self.unmet.mean(axis=0),
            "reach": np.where(full.user_years > 0, self.reach, 0.0),
            "women_served": done.user_years / options.terms.years,
            "user_years": done.user_years,
            "averted": done.averted,
            "prevented": done.prevented,
            "postponed": done.averted - done.prevented,
            "cost": done.cost,
            "cost_per_birth": ratio(full.cost, full.averted, np.nan),
            "cost_per_prevented": ratio(full.cost, full.prevented, np.nan),
            "rank": 1 + np.argsort(best_first(full, goal, blocks))[blocks],
        }
        return pd.DataFrame(columns, options.basis.segments.index, copy=True)

    @property
    def by_group(self) -> pd.DataFrame:
        options, terms, groups = self.options, self.options.terms, self.options.need.groups.index
        summed = options.basis.segments.by_group
        user_years, averted, prevented, cost, final_users = map(summed, self.by_segment)
        women = options.lived[: terms.years].sum(axis=(2, 3))
        # A baseline of the user's own moves every group's in proportion.
        moved = ratio(np.array(self.baselines["all"]), np.array(options.baselines["all"]), 1)
        before = np.minimum(options.basis.modern * moved, 1)
        columns = {
            "women": women.mean(axis=0),
            "unmet": summed(self.unmet.mean(axis=0)),
            "women_served": user_years / terms.years,
            "user_years": user_years,
            "cost": cost,
            "averted": averted,
            "prevented": prevented,
            "postponed": averted - prevented,
            "net": prevented + (1 - terms.returning) * (averted - prevented),
            "modern_before": before,
            "modern_after": before + ratio(final_users, women[-1]),
        }
        return pd.DataFrame(columns, groups)

    @property
    def by_method(self) -> pd.DataFrame:
        options, terms = self.options, self.options.terms
        years = options.years[: terms.years]
        return added_supplies(self._done.user_years, options.cells.limiting, years, terms)

    @property
    def current_users(self) -> pd.DataFrame:
        options, terms = self.options, self.options.terms
        users = self.baselines["all"] * options.lived[: terms.years + 1].sum(axis=(1, 2, 3))
        return current_supplies(users, options.basis.in_use, options.years[: terms.years], terms)
