"""A model by age and parity from rates by age alone."""

from __future__ import annotations

import pandas as pd

from markovbirths.chain.model import Model
from markovbirths.errors import argument
from markovbirths.population.census import census_multipliers
from markovbirths.population.cohorts import model_by_year
from markovbirths.population.groups import check_fertility, yearly_rates
from markovbirths.population.patterns import Pattern, check_pattern, modeled_source, relative_risks
from markovbirths.source import Source


def from_age_specific(
    rates: pd.Series, *, pattern: Pattern = "standard", census: pd.DataFrame | None = None
) -> Model:
    """A model from birth rates by age alone, with parities that follow a pattern.

    The model gives back `rates` exactly, so its totals do not depend on the pattern. The effect of
    a change does. The model and its results say that the parities are modeled.

    Parameters
    ----------
    rates
        Births per woman-year, indexed by single ages or by the first age of each five-year group.
        With a (year, age) index the model starts in the first year, years left out follow straight
        lines, and the last year's rates hold afterward.
    pattern
        How rates vary with parity at one age: ``"standard"``, which depends on the level of
        fertility; ``"equal"``; or a `Model`, such as a survey's, whose pattern is borrowed.
    census
        Women by five-year age group (rows) and children ever born (columns, the last one open), in
        counts or shares. The pattern is adjusted to its ages 25 to 44. It sets no population size.

    Returns
    -------
    Model
        Of kind ``"rate"``, by single age, with 1,000 women a cohort who have lived under the first
        rates. Its parities are 0 to 7+, or those of the model given as `pattern`.

    Examples
    --------
    >>> import markovbirths as mb
    >>> import pandas as pd
    >>> rates = pd.Series([0.119, 0.207, 0.216, 0.188, 0.125, 0.060, 0.028], range(15, 50, 5))
    >>> model = mb.from_age_specific(rates)
    >>> round(mb.fertility_table(model).total, 3)
    4.715
    """
    fertility, pattern = check_fertility(rates, argument("rates")), check_pattern(pattern)
    ages, by_year = fertility.single_ages, yearly_rates(fertility)
    risks = relative_risks(pattern, by_year, ages)
    if census is not None:
        risks = risks * census_multipliers(census, by_year[0], ages, pattern)
    year = int(fertility.years[0]) if len(fertility.years) else 0
    source = modeled_source(pattern, Source(), census=census is not None)
    return model_by_year(by_year, risks, ages, year, year, source)
