"""A survey's answers, their sums by cell, and the rates and shares that those give.

Each sum is kept apart by cluster, in a sparse matrix. A draw of the bootstrap gives every cluster
a multiplier, so one matrix product gives the sums of many draws.

Shares are smoothed by a penalized logistic regression.
The log odds of a share are linear in

    1, x, x^2, z, z x, p / 3        x = (age - 30) / 10;  p = parity;  z = 1 at parity 0

and, with several groups, in an indicator for each. The fit maximizes the weighted log likelihood
less half the sum of the squared coefficients, the constant's excepted.

Every woman of one cell has the same terms, so the fit needs only each cell's weighted sums.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from markovbirths.chain.arrays import ratio
from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.errors import InputError
from markovbirths.estimation.histories import (
    FIRST_AGE,
    BirthEntries,
    Entries,
    Histories,
    birth_entries,
    draw_multipliers,
    exposure_entries,
    per_woman,
    sample_parts,
    starting_entries,
)
from markovbirths.estimation.smoothing import Fit
from markovbirths.planning.need.ledger import Cells, Segments
from markovbirths.planning.need.methods import Methods
from markovbirths.planning.need.need import Basis, Need, labeled_need
from markovbirths.population.countries import territory
from markovbirths.population.people import Population
from markovbirths.source import Source

# The codes of a DHS recode: v626a for need, and m10 for whether a birth was wanted.
UNMET_SPACING, UNMET_LIMITING, USING = 1, 2, (3, 4)
THEN, LATER, NO_MORE = 1, 2, 3
NO_METHOD = -1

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
    "using": ("using", "interviewed"),
}

_Coefficients = tuple[np.ndarray, np.ndarray]  # the terms' slopes, and the groups' levels
_MOST_STEPS = 50
_LONGEST_STEP = 2.0  # in log odds


@dataclass(frozen=True)
class Grouping:
    """What the women are grouped `by`, the groups' `labels`, and each woman's `place` in them."""

    by: str
    labels: list[str]
    place: np.ndarray


@dataclass(frozen=True)
class Answers:
    """Checked answers, with an element or row for each woman of the birth histories.

    Attributes
    ----------
    need
        Her need, in the codes above. Any other number is no need.
    asked
        Whether she was asked about it. Some surveys ask only half of their women.
    method
        The row of her method in the table of methods, or `NO_METHOD`.
    modern, asked_use
        Whether she uses a modern method, and whether she was asked about use.
    married
        Whether she is in a union, or None if that is not known.
    wanted
        For each column of the histories' children, whether the birth was wanted; 0 if not known.
    """

    need: np.ndarray
    asked: np.ndarray
    method: np.ndarray
    modern: np.ndarray
    asked_use: np.ndarray
    married: np.ndarray | None
    wanted: np.ndarray

    @property
    def unmet(self) -> np.ndarray:
        """Whether she wants to avoid a birth and uses no method."""
        return np.isin(self.need, (UNMET_SPACING, UNMET_LIMITING))

    @property
    def using(self) -> np.ndarray:
        """Whether her need is met."""
        return np.isin(self.need, USING)


def _indicators(histories: Histories, answers: Answers, methods: pd.DataFrame) -> pd.DataFrame:
    """Use and need, in percent of all women and of the married."""
    uses = {"any_method": answers.method != NO_METHOD, "modern_method": answers.modern}
    uses |= {name: answers.method == row for row, name in enumerate(methods.index)}
    needs = {
        "unmet": answers.unmet,
        "unmet_spacing": answers.need == UNMET_SPACING,
        "unmet_limiting": answers.need == UNMET_LIMITING,
    }
    met = {"demand_satisfied": answers.using, "demand_satisfied_modern": answers.modern}

    def percents(weight: np.ndarray, factor: np.ndarray | int) -> pd.Series:
        """The never-married women whom the `factor` adds have no need and use no method."""
        asked, asked_use = weight * answers.asked, weight * answers.asked_use
        shares = [
            pd.DataFrame(uses).T @ asked_use / (asked_use * factor).sum(),
            pd.DataFrame(needs).T @ asked / (asked * factor).sum(),
            pd.DataFrame(met).T @ asked / (asked @ (answers.unmet | answers.using)),
        ]
        return 100 * pd.concat(shares)

    columns = {"all": percents(histories.weight, histories.all_women_factor)}
    if answers.married is not None:
        columns["married"] = percents(histories.weight * answers.married, 1)
    return pd.DataFrame(columns).rename_axis("indicator")


class Sample:
    """The `cells` fitted to a survey, and `draws` of what another sample might have given.

    `failure` is the yearly chance that each woman's method fails. `population` is the number of
    women that the survey stands for, or None for the sum of its weights.
    """

    def __init__(
        self,
        histories: Histories,
        answers: Answers,
        groups: Grouping,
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
            kept = np.flatnonzero(entries.amount)
            woman, parity = entries.woman[kept], entries.parity[kept].clip(max=OPEN_PARITY)
            cell = self._group[woman], entries.age[kept] - FIRST_AGE, parity
            places = np.ravel_multi_index(cell, self._shape), self._part[woman]
            sums += csr_array((entries.amount[kept], places), sums.shape)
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
        "using": only(women, answers.method != NO_METHOD),
        "never_married": only(
            replace(women, parity=0 * women.parity), histories.all_women_factor - 1
        ),
    }


class ShareFit:
    """The smooth `shares` of one outcome, and a way to fit other sums like them.

    Parameters
    ----------
    outcomes, weights
        Arrays (group, age, parity): the sum of weight times outcome, and of weight.
    sampled
        How many women or births the sums hold. The weights are scaled to average 1 over them.
    ages
        The ages of the second axis.
    group_penalty
        How many times as hard as the other terms the groups' indicators are penalized.
    """

    def __init__(
        self,
        outcomes: np.ndarray,
        weights: np.ndarray,
        sampled: int,
        ages: range,
        group_penalty: float,
    ) -> None:
        groups, _, parities = weights.shape
        self._sampled = sampled
        self._terms = _terms(ages, parities)
        self._penalty = np.append(0.0, np.ones(self._terms.shape[1] - 1))
        self._group_penalty = group_penalty
        # A lone group's indicator needs no special case: the free constant leaves it at 0.
        self._start = np.zeros((1, len(self._penalty))), np.zeros((1, groups))
        [self.shares], self._start = self._fit(outcomes[None], weights[None])

    def again(self, outcomes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The shares of many other sums at once, as arrays (draw, group, age, parity)."""
        return self._fit(outcomes, weights)[0]

    def _fit(self, outcomes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, _Coefficients]:
        """The shares and their coefficients, by Newton's method."""
        shape = weights.shape
        outcomes, weights = (table.reshape(*shape[:2], -1) for table in (outcomes, weights))
        total = np.maximum(weights.sum(axis=(1, 2), keepdims=True), 1e-300)
        mean = outcomes.sum(axis=(1, 2), keepdims=True) / total
        # An outcome that no one has, or everyone, has no finite log odds. It is its own fit.
        varies = (mean > 0) & (mean < 1 - 1e-12)
        scale = np.divide(self._sampled, total, out=np.zeros_like(total), where=varies)
        outcomes, weights = outcomes * scale, weights * scale

        slopes, levels = (np.repeat(start, len(weights), axis=0) for start in self._start)
        for _ in range(_MOST_STEPS):
            shares = self._shares(slopes, levels)
            expected = weights * shares
            to_slopes, to_levels = self._step(
                outcomes - expected, expected * (1 - shares), slopes, levels
            )
            length = np.abs(np.hstack([to_slopes, to_levels])).max(axis=1, keepdims=True)
            damping = np.maximum(1, length / _LONGEST_STEP)
            slopes, levels = slopes + to_slopes / damping, levels + to_levels / damping
            if length.max() < 1e-4:  # the error that is left is about the square of this
                break
        shares = np.where(varies, self._shares(slopes, levels), np.round(mean))
        return shares.reshape(shape), (slopes, levels)

    def _shares(self, slopes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        odds = np.exp(slopes @ self._terms.T)[:, None, :] * np.exp(levels)[:, :, None]
        return odds / (1 + odds)

    def _step(
        self, residuals: np.ndarray, variances: np.ndarray, slopes: np.ndarray, levels: np.ndarray
    ) -> _Coefficients:
        """One Newton step. No cell is in two groups, so the groups' equations are solved by
        substitution, and the work grows only in proportion to their number."""
        terms = self._terms
        score = residuals.sum(axis=1) @ terms - self._penalty * slopes
        curvature = (terms.T * variances.sum(axis=1)[:, None, :]) @ terms
        curvature += np.diag(self._penalty + 1e-10)
        group_score = residuals.sum(axis=2) - self._group_penalty * levels
        group_curvature = variances.sum(axis=2) + self._group_penalty
        crossed = variances @ terms  # (draw, group, term)

        pull = (crossed / group_curvature[:, :, None]).transpose(0, 2, 1)
        step = np.linalg.solve(
            curvature - pull @ crossed, score[:, :, None] - pull @ group_score[:, :, None]
        )
        return step[:, :, 0], (group_score - (crossed @ step)[:, :, 0]) / group_curvature


def _terms(ages: range, parities: int) -> np.ndarray:
    """The regression's terms, with a row for each cell in order of age and then parity."""
    x = np.repeat((np.array(ages) - 30) / 10, parities)
    p = np.tile(np.arange(parities), len(ages))
    z = p == 0
    return np.column_stack([np.ones(len(x)), x, x**2, z, z * x, p / 3])


def estimate_need(
    histories: Histories,
    answers: Answers,
    groups: Grouping,
    methods: Methods,
    women: float | None,
    *,
    population: Population | None,
    surveyed_in: str,
    year: int,
    source: Source,
    discontinuation: pd.DataFrame | None,
) -> Need:
    """The need of a survey of that `year`, which stands for so many `women` of a `population`."""
    failure = methods.table["failure"].to_numpy()[answers.method] * (answers.method != NO_METHOD)
    sample = Sample(histories, answers, groups, failure, women)
    percents = _indicators(histories, answers, methods.table)
    weight = histories.weight * answers.asked_use
    among = np.bincount(groups.place, weight * histories.all_women_factor)
    whole = percents["all"]["modern_method"] / 100  # for a group that was not asked
    basis = Basis(
        segments=Segments(groups.labels, sample.ages, OPEN_PARITY + 1),
        methods=methods,
        in_use=percents["all"][methods.table.index] / (percents["all"]["modern_method"] or 1),
        modern=ratio(np.bincount(groups.place, weight * answers.modern), among, whole),
        population=population,
        country=territory(population.source.name) if population else "",
        surveyed_in=surveyed_in,
        sample=sample,
        survey_year=year,
    )
    return labeled_need(
        sample.cells,
        basis,
        indicators=percents,
        groups=sample.groups,
        born=sample.born,
        by=groups.by,
        year=population.year if population else year,
        source=source,
        discontinuation=discontinuation,
    )
