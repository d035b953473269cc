"""The measure under many tables of rates at once."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd

from markovbirths.chain import steps
from markovbirths.chain.model import Model, arrays_of, labeled
from markovbirths.chain.streams import Streams, measure_streams
from markovbirths.chain.tables import ceilings, check_match, check_rates
from markovbirths.errors import InputError

_CELLS_A_CHUNK = 2**19
# Loading the compiler takes about as long as numpy needs for this many cells. Waiting until a
# program has asked for that many spares small jobs the wait, and costs large ones little.
_CELLS_WORTH_COMPILING = 60_000_000
_cells_asked = 0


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
        The span; by default as many years as there are ages.

    Returns
    -------
    numpy.ndarray
        n measures.
    """
    global _cells_asked
    streams = measure_streams(model, measure, years).for_tables(1)
    tables = _as_array(model, rates)
    _cells_asked += tables.size * len(streams.weights)
    run = _compiled if _cells_asked > _CELLS_WORTH_COMPILING else _vectorized
    measures = np.empty(len(tables))
    size = max(1, _CELLS_A_CHUNK // arrays_of(model).women.size)
    for start in range(0, len(tables), size):
        chunk = np.ascontiguousarray(tables[start : start + size], dtype=float)
        _check_values(model, chunk, start)
        measures[start : start + size] = run(streams, chunk)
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
    # Read as unsigned integers, negative and missing floats are huge: one pass finds every fault.
    if chunk.view(np.uint64).max() <= limits.view(np.uint64).min():
        return
    for place in np.flatnonzero(~((chunk >= 0) & (chunk <= limits)).all(axis=(1, 2))):
        check_rates(labeled(model, chunk[place]), model.kind, f"rates[{start + place}]")


def _vectorized(streams: Streams, chunk: np.ndarray) -> np.ndarray:
    return streams.measures(chunk[:, None])


def _compiled(streams: Streams, chunk: np.ndarray) -> np.ndarray:
    is_rate = streams.kind == "rate"
    counted = _kernel()(chunk, streams.arrivals, streams.weights, streams.survival, is_rate)
    return streams.constant + counted


@cache
def _kernel() -> Callable[..., np.ndarray]:
    from numba.extending import register_jitable

    from markovbirths._base.compiling import compiled

    for rule in (steps.gone_by_midyear, steps.bear):
        register_jitable(error_model="numpy")(rule)
    return compiled(steps.count_births)
