"""The bundled countries, which live below the readers so that those can look one up."""

from markovbirths.population.countries import countries, country

__all__ = ["countries", "country"]
