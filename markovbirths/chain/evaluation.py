"""The measure under many tables of rates at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from markovbirths.chain.cohorts import measure_cohorts
from markovbirths.chain.model import Model, arrays_of, labeled, span
from markovbirths.chain.tables import ceilings, check_match, check_rates
from markovbirths.errors import InputError

_CELLS_A_CHUNK = 2**19


def evaluate(
    model: Model,
    rates: np.ndarray | Sequence[pd.DataFrame],
    *,
    measure: str = "completed",
    years: int | None = None,
) -> np.ndarray:
    """The measure under each of many tables of rates, in bounded memory.

    Parameters
    ----------
    model
        Gives the women, `born`, the kind of the tables and everything else but the rates.
    rates
        An array (n, ages, parities), which may be memory-mapped, or a list of tables. Each holds
        in every year.
    measure
        ``"completed"`` for mean completed fertility, or ``"births"`` for all births in the span.
    years
        The span in years; by default as many years as there are ages.

    Returns
    -------
    numpy.ndarray
        The n measures, in children per woman or in births.

    Examples
    --------
    >>> import markovbirths as mb
    >>> model = mb.datasets.khanna()
    >>> mb.evaluate(model, [model.rates, 0.9 * model.rates]).round(2)
    array([6.89, 6.55])
    """
    cohorts = measure_cohorts(arrays_of(model), measure, span(model, years))
    tables = _as_array(model, rates)
    cohorts = cohorts.merged_for(tables[:, None])
    measures = np.empty(len(tables))
    size = max(1, _CELLS_A_CHUNK // arrays_of(model).women.size)
    for start in range(0, len(tables), size):
        chunk = np.ascontiguousarray(tables[start : start + size], dtype=float)
        _check_values(model, chunk, start)
        measures[start : start + size] = cohorts.measures(chunk[:, None])
    return measures


def _as_array(model: Model, rates: np.ndarray | Sequence[pd.DataFrame]) -> np.ndarray:
    shape = arrays_of(model).women.shape
    wanted = f"Give an array of numbers of shape (n, {shape[0]}, {shape[1]})"
    if isinstance(rates, list | tuple | Iterator):
        listed = [_in_order(model, table, f"rates[{place}]") for place, table in enumerate(rates)]
        try:
            tables = np.array(listed, dtype=float) if listed else np.empty((0, *shape))
        except (TypeError, ValueError):
            raise InputError(f"rates holds tables of unlike shapes, or text. {wanted}.") from None
    else:
        tables = np.asarray(rates)
    if tables.shape[1:] != shape:
        single = "; put a single table in a list" if tables.shape == shape else ""
        raise InputError(
            f"rates has shape {tables.shape}, but the model has {shape[0]} ages and {shape[1]} "
            f"parities. {wanted}{single}."
        )
    if tables.dtype.kind not in "fiu":
        raise InputError(f"rates holds values of type {tables.dtype}. {wanted}.")
    return tables


def _in_order(model: Model, table: object, name: str) -> object:
    """A labeled table sorted to match the model; anything else as it is."""
    if not isinstance(table, pd.DataFrame):
        return table
    checked = check_rates(table, model.kind, name)
    check_match(checked, name, model.ages, model.parities, "the model")
    return checked.to_numpy()


def _check_values(model: Model, chunk: np.ndarray, start: int) -> None:
    limits = ceilings(chunk.shape[-1], model.kind)
    if chunk.min() >= 0 and chunk.max() <= limits.min():  # false if any is missing
        return
    for place in np.flatnonzero(~((chunk >= 0) & (chunk <= limits)).all(axis=(1, 2))):
        check_rates(labeled(model, chunk[place]), model.kind, f"rates[{start + place}]")
