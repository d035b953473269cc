"""The replicated experiment as tables, and its analyses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_choice, check_several, check_share, check_whole
from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import count, number, runs
from markovbirths.errors import InputError, argument
from markovbirths.microsim.factorial import anova
from markovbirths.microsim.strategies.indices import INDICES, WORDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CUBIC = 3


@dataclass(frozen=True, eq=False, repr=False)
class GrowthCurves(Displayed):
    """An analysis of variance of the curves that one index traces over the years.

    Each table has the columns ``f``, ``df``, ``error_df`` and ``p_value``.

    Attributes
    ----------
    effects
        Whether each main effect and interaction changes the curve at all (Sarma's Table 6.8).
        ``difference`` is the first level less the second, in the mean of the years.
    coefficients
        The same by effect and degree: 0 is the curve's level, 1 its slope (his Table 6.9).
    shape
        Which degrees the curves need (his Table 6.7): by ``test`` and degree, whether the
        coefficient is ``shared`` by the strategies and whether it is ``differing`` among them.
    index, degree
        What was analyzed, and the degree of the polynomial that stands for a curve.

    Examples
    --------
    >>> import markovbirths as mb
    >>> experiment = mb.microsim.factorial_experiment(seed=1)
    >>> curves = experiment.growth_curves("general_fertility_rate")
    >>> bool(curves.effects.loc["adoption", "p_value"] < 0.001)
    True
    """

    effects: pd.DataFrame
    coefficients: pd.DataFrame
    shape: pd.DataFrame
    index: str
    degree: int
    _margin: float  # of a 95% interval for a difference

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each effect on the mean of the years, with a 95% interval.

        Parameters
        ----------
        ax
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from markovbirths.plots.simulation import intervals

        words, unit = WORDS[self.index]
        title = f"{words}: first level less second, with 95% intervals"
        return intervals(ax, self.effects["difference"], self._margin, title, unit)

    def _parts(self) -> list[Part]:
        return [
            f"Factorial effects on the {WORDS[self.index][0].lower()}",
            f"Each curve is a polynomial of degree {self.degree}, and each replicate a block.",
            self.effects,
        ]


@dataclass(frozen=True, eq=False, repr=False)
class TukeyComparisons(Displayed):
    """Every pair of strategies compared by Tukey's method, within replicates.

    Attributes
    ----------
    table
        By ``first`` and ``second`` strategy: the ``difference`` (first less second), its
        simultaneous interval ``low`` to ``high``, and ``p_value``, adjusted for all the pairs.
    means
        By strategy, the index averaged over the `years` and the replicates.
    margin
        The least difference that is significant.
    index, years, confidence
        What was compared, and how.

    Examples
    --------
    >>> import markovbirths as mb
    >>> experiment = mb.microsim.factorial_experiment(seed=1)
    >>> experiment.tukey(years=range(6, 11)).means.idxmax()
    'control'
    """

    table: pd.DataFrame
    means: pd.Series
    margin: float
    index: str
    years: tuple[int, ...]
    confidence: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the means, with bars that overlap unless two strategies differ significantly.

        Parameters
        ----------
        ax
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from markovbirths.plots.simulation import intervals

        words, unit = WORDS[self.index]
        title = (
            f"{words}, years {runs(self.years)}: bars that do not overlap differ at the "
            f"{100 * (1 - self.confidence):.3g}% level"
        )
        return intervals(ax, self.means.sort_values(), self.margin / 2, title, unit, zero=False)

    def _parts(self) -> list[Part]:
        means = self.means.sort_values()
        alike = [
            ", ".join(means.index[(means - mean).abs().le(self.margin) & (means.index != name)])
            for name, mean in means.items()
        ]
        return [
            f"Tukey comparisons of the {WORDS[self.index][0].lower()}, years {runs(self.years)}",
            f"Means more than {number(self.margin, 3)} apart differ with "
            f"{100 * self.confidence:.4g}% confidence.",
            pd.DataFrame({"mean": means, "not_told_from": alike}),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class FactorialExperiment(Displayed):
    """Eight strategies and a control, each run on the same replicate samples.

    Attributes
    ----------
    table
        By strategy, replicate and year: the five indices, and each method's ``_adopters`` per 100
        wives of childbearing age. The control is last.
    factors, women, seed
        The names of the three factors, the size of a replicate, and the seed.

    Examples
    --------
    >>> import markovbirths as mb
    >>> experiment = mb.microsim.factorial_experiment(seed=1)
    >>> round(experiment.annual.loc[("control", 1), "crude_birth_rate"])
    47
    """

    table: pd.DataFrame
    factors: tuple[str, ...]
    women: int
    seed: int

    @property
    def annual(self) -> pd.DataFrame:
        """The mean of the replicates, by strategy and year (Sarma's Tables 6.2-6.6, 6.14-6.16)."""
        return self.table.groupby(["strategy", "year"], sort=False).mean()

    @property
    def standard_errors(self) -> pd.DataFrame:
        """For each cell of `annual`, from the spread of the replicates."""
        return self.table.groupby(["strategy", "year"], sort=False).sem()

    def growth_curves(
        self, index: str = "crude_birth_rate", *, degree: int | None = None
    ) -> GrowthCurves:
        """Test the three factors and their interactions on the curve of one index.

        Parameters
        ----------
        index
            One of `INDICES`, such as ``"general_fertility_rate"``.
        degree
            That of the polynomial that stands for a curve: by default 3, as Sarma chose, or the
            highest that fewer years allow.

        Returns
        -------
        GrowthCurves
            The tests of his Tables 6.7 to 6.9.
        """
        from scipy import stats

        curves = self._curves(index)[:, :-1]  # without the control
        replicates, strategies, years = curves.shape
        most = min(years, (replicates - 1) * (strategies - 1)) - 1
        degree = min(CUBIC, most) if degree is None else degree
        degree = check_whole("degree", degree, least=0, most=most)
        scores = curves @ anova.polynomials(years)
        kept, names = scores[..., : degree + 1], effect_names(self.factors)

        # Each effect sets four strategies against the other four.
        effects = anova.effects_on_curve(kept).set_axis(names)
        effects.insert(0, "difference", anova.CONTRASTS @ curves.mean(axis=(0, 2)) / 4)
        error, error_df = anova.mean_error(curves.mean(axis=2))
        margin = stats.t.ppf(0.975, error_df) * error * np.sqrt(1 / 4 + 1 / 4)

        rows = pd.MultiIndex.from_product([names, range(degree + 1)], names=["effect", "degree"])
        coefficients = anova.effects_by_degree(kept).set_axis(rows)
        tests = {"shared": anova.shared_shape(scores), "differing": anova.differing_shape(scores)}
        shape = pd.concat(tests, names=["test", "degree"])
        return GrowthCurves(effects, coefficients, shape, index, degree, margin)

    def tukey(
        self,
        index: str = "crude_birth_rate",
        *,
        years: int | Iterable[int] | None = None,
        confidence: float = 0.95,
    ) -> TukeyComparisons:
        """Compare all nine strategies in the mean of some years.

        Parameters
        ----------
        index
            One of `INDICES`, such as ``"general_fertility_rate"``.
        years
            The years to average, counted from 1; by default all.
        confidence
            The chance, from 0 to 1, that all the intervals hold at once.

        Returns
        -------
        TukeyComparisons
            The comparisons of Sarma's Tables 6.11 to 6.13.
        """
        from scipy import stats

        curves = self._curves(index)
        span = curves.shape[2]
        listed = check_several("years", range(1, span + 1) if years is None else years)
        chosen = sorted({check_whole("A year", year, least=1, most=span) for year in listed})
        if check_share("confidence", confidence) in (0, 1):
            raise InputError(f"confidence is {confidence:g}. Give a share such as 0.95.")
        averaged = curves[..., np.subtract(chosen, 1)].mean(axis=2)
        means = pd.Series(averaged.mean(axis=0), self.table.index.unique("strategy"), name=index)
        error, error_df = anova.mean_error(averaged)
        margin = error * anova.tukey_range(confidence, len(means), error_df)
        pairs = pd.MultiIndex.from_tuples(combinations(means.index, 2), names=["first", "second"])
        gaps = np.array([means[first] - means[second] for first, second in pairs])
        table = pd.DataFrame(
            {"difference": gaps, "low": gaps - margin, "high": gaps + margin}, pairs
        )
        ranges = np.abs(gaps) / (error or np.nan)
        table["p_value"] = stats.studentized_range.sf(ranges, len(means), error_df)
        return TukeyComparisons(table, means, margin, index, tuple(chosen), confidence)

    def plot(self, index: str = "crude_birth_rate") -> Figure:
        """Draw one index by year and strategy, the effects on it, and Tukey's comparisons.

        Parameters
        ----------
        index
            One of `INDICES`, such as ``"general_fertility_rate"``.

        Returns
        -------
        matplotlib.figure.Figure
            Three panels.
        """
        from markovbirths.plots.canvas import panels
        from markovbirths.plots.simulation import against

        effects, tukey = self.growth_curves(index), self.tukey(index)
        words, unit = WORDS[index]
        figure, axes = panels(1, 3)
        curves = self.annual[index].unstack("strategy")[tukey.means.index]
        against(axes[0], curves, curves.columns[-1], f"{words}, mean of the replicates", unit)
        effects.plot(axes[1])
        tukey.plot(axes[2])
        return figure

    def _curves(self, index: str) -> np.ndarray:
        """One index by replicate, strategy and year."""
        values = self.table[check_choice(argument("index"), index, INDICES)]
        if values.isna().any():
            raise InputError(
                f"A replicate of {self.women:,} has too few women for its {index} in some "
                f"year. Raise {argument('women')}."
            )
        return values.to_numpy().reshape(values.index.levshape).swapaxes(0, 1)

    def _parts(self) -> list[Part]:
        _, replicates, years = self.table.index.levshape
        shown = ["crude_birth_rate", "general_fertility_rate", "net_reproduction_rate"]
        return [
            f"Factorial experiment: {', '.join(self.factors)}",
            f"{replicates} replicates of {self.women:,} females, seed {self.seed}. "
            f"Means of {count(years, 'year')}; birth and fertility rates are per 1,000.",
            self.table[shown].groupby("strategy", sort=False).mean(),
        ]


def effect_names(factors: tuple[str, ...]) -> pd.Index:
    """The three main effects, then their interactions."""
    names = [" x ".join(factors[factor] for factor in chosen) for chosen in anova.FACTOR_SETS]
    return pd.Index(names, name="effect")
