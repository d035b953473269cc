"""Bidwell's Khanna villages, and surveys drawn from their rates."""

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_seed, check_whole
from markovbirths.chain.model import Model
from markovbirths.estimation.simulated import SURVEY_YEAR, draw_survey
from markovbirths.source import Source

_MADE_UP = "These data are made up, and describe no real population."


def khanna() -> Model:
    """Married women of eleven villages near Khanna, Punjab, in 1959.

    Returns
    -------
    Model
        Yearly chances of a birth at ages 15 to 45 and parities 0 to 7+, with 1,000 women at each
        age.

    References
    ----------
    J. B. Bidwell (1966), *Computer Experiments with Cohort Fertility in Birth Projections*, MIT,
    Tables 1 and 2.

    Examples
    --------
    >>> import markovbirths as mb
    >>> model = mb.datasets.khanna()
    >>> model.year, model.ages
    (1959, range(15, 46))
    """
    rates = bundled.table("khanna", "birth_rates_per_1000", index_col="age") / 1000
    women = bundled.table("khanna", "women_1959", index_col="age")
    note = (
        "Married women living with their husbands in eleven Punjab villages, scaled to 1,000 at "
        "each age, as smoothed by Bidwell (1966)."
    )
    return Model(rates, women, year=1959, source=Source("Khanna, Punjab", (note,)))


def simulated_truth() -> Model:
    """The known rates behind `simulated_survey`: Khanna's table, as births per woman-year.

    Returns
    -------
    Model
        Of kind ``"rate"``, with the women that a lifetime under those rates would give.

    Examples
    --------
    >>> import markovbirths as mb
    >>> counts = mb.read_histories(mb.datasets.simulated_survey())
    >>> figure = counts.plot(mb.datasets.simulated_truth(), label="True")
    """
    note = "The table of Bidwell (1966) for Khanna, Punjab, taken as births per woman-year."
    source = Source("Simulated survey", (note,), caveats=(_MADE_UP,))
    return Model(khanna().rates, year=SURVEY_YEAR, kind="rate", source=source)


def simulated_survey(
    women: int = 2000, seed: int | None = 0, *, model: Model | None = None
) -> pd.DataFrame:
    """Birth histories drawn from known rates, for `read_histories`.

    The women are spread evenly over the ages, have equal weights and have always lived under the
    same rates. They have no twins, and no pause after a birth.

    Parameters
    ----------
    women
        How many are interviewed.
    seed
        The same seed gives the same survey.
    model
        A model of kind ``"rate"`` whose first year's rates to use; by default `simulated_truth`.

    Returns
    -------
    pandas.DataFrame
        One row a woman, in the columns of a DHS recode: the weight ``v005``, the dates of interview
        ``v008`` and of her birth ``v011``, children ever born ``v201``, and their dates of birth
        ``b3_01``, ``b3_02``, ..., latest first. Dates are months since December 1899.
        Its ``attrs["caveats"]`` says that it is made up, and results repeat that. A file saved
        from it does not.

    Examples
    --------
    >>> import markovbirths as mb
    >>> survey = mb.datasets.simulated_survey(women=500)
    >>> list(survey.columns[:5])
    ['v005', 'v008', 'v011', 'v201', 'b3_01']
    """
    women = check_whole("women", women, least=1, most=10_000_000)
    rng = np.random.default_rng(check_seed(seed))
    survey = draw_survey(simulated_truth() if model is None else model, women, rng)
    survey.attrs["caveats"] = [_MADE_UP]
    return survey
