"""How soon women stop a method, and why, from a survey's contraceptive calendar.

A calendar has a mark for each month j before the interview, which is month 0. An *episode* is a run
of one method's mark. As in the reports of the DHS Program, the first 12 months of each count, where
they lie 3 to 62 months before the interview, unless the episode began before the calendar did.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from markovbirths.chain.arrays import ratio

# The mark of each method that has a name here, in the order of the reports.
MARKS = {
    "female_sterilization": "6",
    "male_sterilization": "7",
    "pill": "1",
    "iud": "2",
    "injectable": "3",
    "implant": "N",
    "condom": "5",
    "periodic_abstinence": "8",
    "withdrawal": "9",
}
BLANK = ord(" ")
_NO_METHOD = b" 0BPT"  # no entry, no method, a birth, a pregnancy and a termination
_REASONS = {
    "failure": b"1",
    "wants_child": b"2",
    "other_fertility": b"9AD",
    "side_effects": b"45",
    "more_effective": b"7",
    "method_related": b"68C",
    "other": b"",
}
_WINDOW = range(3, 63)
_FEWEST_EPISODES = 125  # for a method to have a row of its own
_PRIOR_EVENTS = 5


@dataclass(frozen=True)
class Episodes:
    """Runs of use, with an element for each.

    `begin` and `end` are months before the interview. `reason` is the mark beside the last month,
    and `weight` that of its woman.
    """

    mark: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    reason: np.ndarray
    weight: np.ndarray
    is_whole: np.ndarray  # whether the calendar holds its first month

    @property
    def share_explained(self) -> float:
        """The share with a reason, of the episodes that ended early enough to need one."""
        reasons = self.reason[self.end >= _WINDOW.start]
        return float(np.mean(reasons != BLANK)) if len(reasons) else 1.0

    def counts(self, mark: str | None) -> tuple[np.ndarray, np.ndarray, float]:
        """Of one method or all: those at risk by month of use, their stops, and the episodes.

        The stops are an array (month of use, reason).
        """
        kept = self.is_whole & (self.begin >= _WINDOW.start) & (self.end < _WINDOW.stop)
        if mark is not None:
            kept &= self.mark == ord(mark)
        end, weight = self.end[kept, None], self.weight[kept]
        months = self.begin[kept, None] - np.arange(12)
        counts = (months >= np.maximum(end, _WINDOW.start)) & (months < _WINDOW.stop)
        place = np.full(256, len(_REASONS) - 1)
        for column, marks in enumerate(_REASONS.values()):
            place[list(marks)] = column
        episode, month = np.nonzero(counts & (months == end) & (self.reason[kept, None] != BLANK))
        stops = np.zeros((12, len(_REASONS)))
        np.add.at(stops, (month, place[self.reason[kept][episode]]), weight[episode])
        return weight @ counts, stops, float(weight.sum())


def find_episodes(
    use: np.ndarray, reasons: np.ndarray, first: np.ndarray, length: np.ndarray, weight: np.ndarray
) -> Episodes:
    """The episodes in calendars (woman, character), whose month 0 is at the place `first`."""
    uses = use != _NO_METHOD[0]
    for mark in _NO_METHOD[1:]:
        uses &= use != mark
    ever = np.flatnonzero(uses.any(axis=1))
    uses, marks = uses[ever], use[ever]
    changes = np.pad(marks[:, 1:] != marks[:, :-1], ((0, 0), (1, 1)), constant_values=True)
    user, latest = np.divmod(np.flatnonzero(uses & changes[:, :-1]), use.shape[1])
    woman, earliest = ever[user], np.flatnonzero(uses & changes[:, 1:]) % use.shape[1]
    begin = earliest - first[woman]
    return Episodes(
        mark=use[woman, latest],
        begin=begin,
        end=latest - first[woman],
        reason=reasons[woman, latest],
        weight=weight[woman],
        is_whole=begin < length[woman] - 1,
    )


def twelve_month_table(episodes: Episodes) -> pd.DataFrame:
    """The percent of episodes that stop within 12 months, by method and reason (Aalen-Johansen)."""
    rows = {}
    for method, mark in (MARKS | {"all": None}).items():
        at_risk, stops, count = episodes.counts(mark)
        if count >= _FEWEST_EPISODES or mark is None:
            hazards = ratio(stops, at_risk[:, None])
            still_using = np.append(1, np.cumprod(1 - hazards.sum(axis=1))[:-1])
            percents = 100 * still_using @ hazards
            rows[method] = [*percents, percents.sum(), count]
    columns = [*_REASONS, "any_reason", "episodes"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), columns)


def measure_methods(
    episodes: Episodes, bundled: pd.DataFrame, mean_weight: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each method's `failure` and `discontinuation`, and whether the calendar decides them.

    A `bundled` figure counts for as much as five events, so it stands where the months are few.
    """
    counts = [episodes.counts(mark) for mark in MARKS.values()]
    months = np.array([[at_risk.sum()] for at_risk, _, _ in counts]) / mean_weight
    events = np.array([[stops[:, 0].sum(), stops.sum()] for _, stops, _ in counts]) / mean_weight
    monthly = 1 - (1 - bundled.loc[list(MARKS), ["failure", "discontinuation"]]) ** (1 / 12)
    expected = monthly * months
    measured = (monthly * (events + _PRIOR_EVENTS) / (expected + _PRIOR_EVENTS)).clip(upper=0.5)
    return 1 - (1 - measured) ** 12, expected >= _PRIOR_EVENTS
