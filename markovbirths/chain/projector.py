"""The projector: every cohort stepped at once, a year at a time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from markovbirths.chain import steps
from markovbirths.chain.changes import Changes, Shift, as_list, schedule
from markovbirths.chain.model import Model, arrays_of, span
from markovbirths.chain.projection import Projection, tabulate


def project(model: Model, changes: Changes = (), *, years: int | None = None) -> Projection:
    """Project women and births by year, age and parity.

    Each year has births, then deaths, then marriages, then birthdays. The later cohorts keep the
    sizes that the model gives them, however few are born.

    Parameters
    ----------
    model
        The women and their rates.
    changes
        A `Drop`, a `Shift`, or a list of them, which apply in order.
    years
        How many years to project, up to 1,000. By default as many as there are ages, so that every
        starting cohort finishes childbearing.

    Returns
    -------
    Projection
        Women and births by year, age and parity, their yearly totals, and completed fertility.

    References
    ----------
    J. B. Bidwell, *Computer Experiments with Cohort Fertility in Birth Projections*, thesis for the
    degree of Master of City Planning, Massachusetts Institute of Technology, January 1966.

    Examples
    --------
    >>> import markovbirths as mb
    >>> round(mb.project(mb.datasets.khanna()).mean_completed_fertility, 2)
    6.89
    """
    arrays, changes = arrays_of(model), as_list(changes)
    tables = schedule(model, changes, span(model, years))
    women, births = np.empty(tables.shape), np.empty(tables.shape)
    unmarried = np.empty(tables.shape[:2])
    population = arrays.women, arrays.unmarried
    for elapsed, table in enumerate(tables):
        women[elapsed], unmarried[elapsed] = population
        year = steps.step(women[elapsed], table, arrays.kind)
        births[elapsed] = year.births
        population = arrays.next_year(year.women, unmarried[elapsed], elapsed)
    caveats = model.source.caveats
    for change in changes:
        if isinstance(change, Shift) and isinstance(change.to, Model):
            caveats += tuple(new for new in change.to.source.caveats if new not in caveats)
    return replace(tabulate(model, women, unmarried, births), caveats=caveats)
