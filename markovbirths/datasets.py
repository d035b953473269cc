"""The bundled tables as ready objects."""

from markovbirths import bundled
from markovbirths.chain.model import Model
from markovbirths.source import Source


def khanna() -> Model:
    """Married women of eleven villages near Khanna, Punjab, in 1959.

    Ages 15 to 45 by parities 0 to 7+, with 1,000 women at each age: Tables 1 and 2 of
    J. B. Bidwell, *Computer Experiments with Cohort Fertility in Birth Projections*, MIT, 1966.
    """
    rates = bundled.table("khanna", "birth_rates_per_1000", index_col="age") / 1000
    women = bundled.table("khanna", "women_1959", index_col="age")
    note = (
        "Married women living with their husbands in eleven Punjab villages, scaled to 1,000 at "
        "each age, as smoothed by Bidwell (1966)."
    )
    return Model(rates, women, year=1959, source=Source("Khanna, Punjab", (note,)))
