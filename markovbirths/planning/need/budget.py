"""The best use of a budget.

The ledger is linear in the reach. So the best plan funds the segments in order of what they
achieve for their cost, each as far as it can go: the fractional knapsack.
"""

from dataclasses import dataclass

import numpy as np

from markovbirths.planning.need.ledger import Ledger, ratio

GOALS = ("averted", "prevented")


@dataclass(frozen=True)
class Budget:
    """The `money`, the least and the most reach of a segment, and the entry to make the most of."""

    money: float
    minimum: float
    uptake: float
    goal: str

    def reach(self, full: Ledger) -> np.ndarray:
        """The best reach of each segment, from the ledger by segment at full reach."""
        order = best_first(full, self.goal)
        further = self.uptake - self.minimum
        cost = further * full.cost[order]
        left = max(self.money - self.minimum * full.cost.sum(), 0) - (cost.cumsum() - cost)
        funded = np.empty(len(order))
        funded[order] = np.where(left >= cost, 1, ratio(left.clip(0, cost), cost))
        return self.minimum + further * funded

    def unspent(self, full: Ledger) -> float:
        """What is left with every segment at the uptake."""
        return max(self.money - self.uptake * float(full.cost.sum()), 0.0)


def best_first(full: Ledger, goal: str) -> np.ndarray:
    """The places of the segments, from the one that does most for its cost."""
    gain = getattr(full, goal)
    is_free = (full.cost == 0) & (gain > 0)
    return np.argsort(-np.where(is_free, np.inf, ratio(gain, full.cost)), kind="stable")
