"""What Sarma's census method finds, and the model that it leads to."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import pandas as pd

from markovbirths._base.display import Displayed, Part
from markovbirths._base.labels import runs, show_open
from markovbirths.chain.model import Model
from markovbirths.errors import InputError
from markovbirths.estimation.age_groups import row_label
from markovbirths.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAVEAT = "The rates come from children ever born, as if fertility had never changed."


@dataclass(frozen=True, eq=False, repr=False)
class CensusProbabilities(Displayed):
    """Wives' monthly chances of a birth, and the steps that lead to them.

    All tables but `monthly` have a row for each age group, labeled by its first age.

    Attributes
    ----------
    fit
        The negative binomial: its ``mean`` and ``variance``; the ``shape`` and ``rate`` of its
        gamma (Sarma's lambda and theta), infinite where the fit is Poisson; and ``misfit``, the
        share of women who would have to change parity for the census to match it.
    observed, expected
        Shares of women by parity, in the census and in the fit.
    unadjusted
        Monthly chances by parity, averaged over the whole marriage.
    adjusted
        Those that hold within the age group.
    monthly
        `adjusted` smoothed to single ages.

    Examples
    --------
    >>> import markovbirths as mb
    >>> gujarat = mb.census_probabilities()
    >>> gujarat.fit.loc[[13, 18], "mean"].round(3).tolist()
    [0.109, 0.905]
    >>> gujarat.model(marriage=0.2).ages
    range(13, 48)
    """

    fit: pd.DataFrame
    observed: pd.DataFrame
    expected: pd.DataFrame
    unadjusted: pd.DataFrame
    adjusted: pd.DataFrame
    monthly: pd.DataFrame

    def model(self, women: pd.DataFrame | None = None, **arguments: Any) -> Model:
        """A `Model` of kind ``"rate"`` whose rates are twelve times `monthly`.

        The rates are wives', so without `marriage` every woman is married from the first age.

        Parameters
        ----------
        women
            Women by single age and parity. If None, 1,000 at each age, as for `Model`.
        **arguments
            Any others of `Model`, but for `rates` and `kind`.

        Returns
        -------
        Model
            The model, with a caveat that says where its rates came from.
        """
        if fixed := {"rates", "kind"} & set(arguments):
            raise InputError(f"The census sets the model's {min(fixed)}. Leave that argument out.")
        note = "Wives' rates, from children ever born by the method of Sarma (1970, chapter IV)."
        source = Source("Census parities", (note,), caveats=self._caveats())
        arguments = {"women": women, "source": source} | arguments
        return Model(12 * self.monthly, kind="rate").replace(**arguments)

    def _caveats(self) -> tuple[str, ...]:
        return (_CAVEAT,)

    def plot(self) -> Figure:
        """Draw the census against the fit, and the monthly chances that follow.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels.
        """
        from markovbirths.plots.canvas import panels, with_caveats
        from markovbirths.plots.charts import lines

        figure, (left, right) = panels(1, 2)
        ends = [*self.fit.index, self.monthly.index[-1] + 1]
        groups = [row_label(range(*pair)) for pair in pairwise(ends)]
        lines(
            100 * self.expected.set_axis(groups).T,
            title="Census (dots) and fit (lines)",
            xlabel="Children ever born",
            ylabel="Percent of women",
            legend="Age",
            ax=left,
        )
        for line, shares in zip(left.lines, self.observed.to_numpy(), strict=True):
            left.scatter(self.observed.columns, 100 * shares, s=14, color=line.get_color())
        left.set_xticks(self.observed.columns, show_open(self.observed).columns)
        left.set_ylim(top=105 * max(self.observed.max(axis=None), self.expected.max(axis=None)))
        lines(
            show_open(self.monthly),
            title="Wives' monthly chance of a birth",
            xlabel="Age",
            ylabel="Chance in a month",
            legend="Parity",
            ax=right,
        )
        return with_caveats(figure, self._caveats())

    def _parts(self) -> list[Part]:
        return [
            "Monthly birth probabilities from a census",
            f"Ages {runs(self.monthly.index)}. The negative binomial, by first age of the group:",
            self.fit,
            "Adjusted monthly chances by parity:",
            show_open(self.adjusted),
        ]
