"""The projector: every cohort stepped at once, a year at a time."""

import numpy as np

from markovbirths.chain import steps
from markovbirths.chain.changes import Changes, schedule
from markovbirths.chain.model import Model, arrays_of, span
from markovbirths.chain.projection import Projection, tabulate


def project(model: Model, changes: Changes = (), *, years: int | None = None) -> Projection:
    """Project women and births by year, age and parity.

    Parameters
    ----------
    changes
        A `Drop`, a `Shift`, or a list of them, which apply in order.
    years
        How many years to project. By default as many as there are ages, so that every starting
        cohort finishes childbearing.
    """
    arrays = arrays_of(model)
    tables = schedule(model, changes, span(model, years))
    women, births = np.empty(tables.shape), np.empty(tables.shape)
    unmarried = np.empty(tables.shape[:2])
    population = arrays.women, arrays.unmarried
    for elapsed, table in enumerate(tables):
        women[elapsed], unmarried[elapsed] = population
        year = steps.step(women[elapsed], table, arrays.kind)
        births[elapsed] = year.births
        population = arrays.next_year(year.women, unmarried[elapsed], elapsed)
    return tabulate(model, women, unmarried, births)
