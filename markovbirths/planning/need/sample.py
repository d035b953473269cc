"""A survey's sums by cell, and the rates and shares that they give under any weights.

Each sum is kept apart by cluster, in a sparse matrix. A draw of the bootstrap gives every cluster
a multiplier, so one matrix product gives the sums of many draws.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.errors import InputError
from markovbirths.estimation.fitting import Fit
from markovbirths.estimation.histories import (
    FIRST_AGE,
    BirthEntries,
    Entries,
    Histories,
    birth_entries,
    exposure_entries,
    per_woman,
    starting_entries,
)
from markovbirths.estimation.sampling import draw_multipliers, sample_parts
from markovbirths.planning.need.answers import LATER, NO_MORE, UNMET_LIMITING, Answers, Groups
from markovbirths.planning.need.ledger import Cells, ratio
from markovbirths.planning.need.shares import ShareFit

YEARS_COUNTED = 3
OPEN_PARITY = 7
FEWEST_BIRTHS = 200  # in the sample, for a group to have rates of its own

_BORROWED_BIRTHS = 20
_SMALL_GROUP_PENALTY = 10
_NEXT_TO_NONE = 1e-12  # of all women, at an age at which a group has none
_CELLS_AT_ONCE = 250_000  # over all the draws of one batch
# Each share, with the sums that are its outcome and its weight.
_SHARES = {
    "unintended": ("unintended", "answered"),
    "unwanted": ("unwanted", "unintended"),
    "unmet": ("unmet", "interviewed"),
    "limiting": ("limiting", "unmet"),
    "failures": ("failures", "interviewed"),
}


class Sample:
    """The `cells` fitted to a survey, and `draws` of what another sample might have given.

    `failure` is the yearly chance that each woman's method fails. `population` is the number of
    women that the survey stands for, or None for the sum of its weights.
    """

    def __init__(
        self,
        histories: Histories,
        answers: Answers,
        groups: Groups,
        failure: np.ndarray,
        population: float | None,
    ) -> None:
        self.ages = range(FIRST_AGE, int(histories.age.max()) + 1)
        self.clustered = histories.cluster is not None
        self._shape = (len(groups.labels), len(self.ages), OPEN_PARITY + 1)
        self._part, self._strata = sample_parts(histories.cluster, histories.stratum, len(failure))
        self.stratified = bool(self._strata.any())
        self._group = groups.place
        births, women = birth_entries(histories, YEARS_COUNTED), starting_entries(histories)
        if not answers.wanted[births.woman, births.column].any():
            raise InputError(
                f"No birth of the last {YEARS_COUNTED} years has an answer on whether it was "
                "wanted (m10_1 and on: 1 then, 2 later, 3 no more). Give a survey that asked this."
            )
        self._by_part = {
            "births": self._matrix([births]),
            "exposure": self._matrix(exposure_entries(histories, YEARS_COUNTED)),
            "women": self._matrix([women]),
            "children": self._matrix([replace(women, amount=women.amount * women.parity)]),
        }
        sampled = {}
        for name, entries in _answered(histories, answers, births, failure).items():
            self._by_part[name] = self._matrix([entries])
            sampled[name] = int(np.count_nonzero(entries.amount))
        # A sample of ever-married women stands for the never-married too: childless, with no need.
        self._by_part["interviewed"] += self._by_part.pop("never_married")
        sums = {name: table[0] for name, table in self._summed(np.ones((1, len(self._strata))))}
        self.born = per_woman(sums["children"].sum(axis=-1), sums["women"])

        sampled_women = np.bincount(self._group)
        sampled_births = np.bincount(self._group[births.woman], minlength=len(sampled_women))
        self._mean_weight = np.bincount(self._group, histories.weight) / sampled_women
        self._population = sums["women"].sum() if population is None else population
        # A lone group has no one to borrow from.
        self._small = (sampled_births < FEWEST_BIRTHS) & (len(sampled_births) > 1)
        self._fit_rates(sums, births.amount, self._group[births.woman])
        penalty = _SMALL_GROUP_PENALTY if self._small.any() else 1
        self._share_fits = {
            share: ShareFit(sums[outcome], sums[weight], sampled[weight], self.ages, penalty)
            for share, (outcome, weight) in _SHARES.items()
        }
        self.cells = Cells(
            self._rates(sums["births"], sums["exposure"]),
            self._women(sums["women"]),
            **{share: fit.shares for share, fit in self._share_fits.items()},
        )
        self.groups = pd.DataFrame(
            {
                "women": self.cells.women.sum(axis=(1, 2)),
                "unmet_share": ratio(*(sums[name].sum(axis=(1, 2)) for name in _SHARES["unmet"])),
                "sampled_women": sampled_women,
                "sampled_births": sampled_births,
                "small": self._small,
            },
            pd.Index(groups.labels, name="group"),
        )

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Cells]:
        """Cells fitted to `count` resamples, in batches with a first axis of draws."""
        at_once = max(1, _CELLS_AT_ONCE // self.cells.rates.size)
        for done in range(0, count, at_once):
            multipliers = draw_multipliers(self._strata, min(at_once, count - done), rng)
            sums = dict(self._summed(multipliers))
            yield Cells(
                self._rates(sums["births"], sums["exposure"], rng),
                self._women(sums["women"]),
                **{
                    share: self._share_fits[share].again(sums[outcome], sums[weight])
                    for share, (outcome, weight) in _SHARES.items()
                },
            )

    def _summed(self, multipliers: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """Each sum by name, as an array (draw, group, age, parity)."""
        for name, by_part in self._by_part.items():
            yield name, (by_part @ multipliers.T).T.reshape(-1, *self._shape)

    def _matrix(self, batches: Iterable[Entries]) -> csr_array:
        """The sums of entries, with a row for each cell and a column for each cluster."""
        sums = csr_array((np.prod(self._shape), len(self._strata)))
        for entries in batches:
            woman, parity = entries.woman, entries.parity.clip(max=OPEN_PARITY)
            cell = self._group[woman], entries.age - FIRST_AGE, parity
            places = np.ravel_multi_index(cell, self._shape), self._part[woman]
            sums += csr_array((entries.amount, places), sums.shape)
        return sums

    def _fit_rates(
        self, sums: dict[str, np.ndarray], weight: np.ndarray, group: np.ndarray
    ) -> None:
        """Choose the smoothness of each large group's rates, and of the whole survey's if need be.

        `weight` and `group` are those of each birth.
        """

        def fit(births: np.ndarray, exposure: np.ndarray, weight: np.ndarray) -> Fit:
            dispersion = np.average(weight, weights=weight)
            return Fit(births, exposure, np.ones(len(self.ages), dtype=int), dispersion)

        births, exposure = sums["births"], sums["exposure"]
        self._own_rates = {
            large: fit(births[large], exposure[large], weight[group == large])
            for large in np.flatnonzero(~self._small)
        }
        if self._small.any():
            self._whole_rates = fit(births.sum(axis=0), exposure.sum(axis=0), weight)

    def _rates(
        self, births: np.ndarray, exposure: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """Smooth rates (..., group, age, parity). A small group has the whole survey's, moved
        toward its own level as far as its births bear out."""
        rates = np.empty(births.shape)
        if self._small.any():
            whole = self._whole_rates.again(births.sum(axis=-3), exposure.sum(axis=-3), rng)
            whole = whole[..., None, :, :]
            observed = births.sum(axis=(-2, -1)) / self._mean_weight
            expected = (whole * exposure).sum(axis=(-2, -1)) / self._mean_weight
            level = (observed + _BORROWED_BIRTHS) / (expected + _BORROWED_BIRTHS)
            rates = np.minimum(whole * level[..., None, None], HIGHEST_RATE)
        for group, fit in self._own_rates.items():
            own = np.s_[..., group, :, :]
            rates[own] = fit.again(births[own], exposure[own], rng)
        return rates

    def _women(self, weights: np.ndarray) -> np.ndarray:
        """The starting women (..., group, age, parity). The chain needs some at every age."""
        women = ratio(weights, weights.sum(axis=(-3, -2, -1), keepdims=True))
        women[..., 0] += _NEXT_TO_NONE * ~women.any(axis=-1)
        return self._population * women


def _answered(
    histories: Histories, answers: Answers, births: BirthEntries, failure: np.ndarray
) -> dict[str, Entries]:
    """The entries behind the shares: births by how they were wanted, and women at interview."""
    wanted = answers.wanted[births.woman, births.column]
    weight = histories.weight * answers.asked
    women = Entries(np.arange(len(weight)), histories.age, histories.parity, weight)

    def only(entries: Entries, share: np.ndarray) -> Entries:
        return replace(entries, amount=entries.amount * share)

    return {
        "answered": only(births, wanted > 0),
        "unintended": only(births, np.isin(wanted, (LATER, NO_MORE))),
        "unwanted": only(births, wanted == NO_MORE),
        "interviewed": women,
        "unmet": only(women, answers.unmet),
        "limiting": only(women, answers.need == UNMET_LIMITING),
        "failures": only(women, failure),
        "never_married": only(
            replace(women, parity=0 * women.parity), histories.all_women_factor - 1
        ),
    }
