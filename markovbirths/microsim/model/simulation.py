"""The chain itself, simulated woman by woman."""

from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from markovbirths._base.labels import runs
from markovbirths.chain.changes import Changes, as_list, schedule
from markovbirths.chain.model import Model, arrays_of, cohort_index, labeled, span
from markovbirths.chain.projection import Projection, cohort_places, tabulate
from markovbirths.chain.tables import UNMARRIED
from markovbirths.estimation.counts import Counts
from markovbirths.microsim import runner
from markovbirths.microsim.exposure import years_lived
from markovbirths.microsim.histories import MOST_HISTORIES, check_room, event_names
from markovbirths.microsim.model.chances import (
    Chances,
    Event,
    Women,
    chances,
    numbered,
    sample_sizes,
)
from markovbirths.microsim.model.result import ModelSimulation
from markovbirths.source import Source

_MOST_CELLS = 2_000_000  # of one tally over all groups; a very long span gets fewer groups
_FEWEST_GROUPS = 10


def simulate_model(
    model: Model,
    changes: Changes = (),
    *,
    women: int,
    years: int | None = None,
    seed: int,
    histories: bool = False,
    workers: int | None = None,
    client: Any = None,
) -> ModelSimulation:
    """Take single women through a model by chance. On average the result is that of `project`.

    Parameters
    ----------
    changes, years
        As for `project`.
    women
        How many to simulate, in the starting and the later cohorts together. Each cohort gets
        two, and a share of the rest in proportion to its size.
    seed
        The same seed gives the same women and the same result, whatever runs them.
    histories
        Whether to keep every woman's events as a table.
    workers
        Threads to use; by default one for each core.
    client
        A ``distributed.Client`` to run on instead.
    """
    arrays, years, changes = arrays_of(model), span(model, years), as_list(changes)
    key, sizes = runner.seed_key(seed), arrays.cohort_sizes(years)
    women = runner.check_women(women)
    samples = sample_sizes(sizes, women)
    if histories:
        check_room(women, f"Ask for {MOST_HISTORIES:,} or fewer (--women).")
    changed = chances(arrays, schedule(model, changes, years))
    base = chances(arrays, schedule(model, (), years)) if changes else None
    sample = numbered(arrays, samples)
    task = partial(_task, key, sample, changed, base, bool(histories))
    groups = min(runner.GROUPS, max(_FEWEST_GROUPS, _MOST_CELLS // changed.first.size))
    run = runner.run(task, women, workers=workers, client=client, groups=groups)

    whole = _scaled(model, run.total)
    left_out = [
        _scaled(model, {name: run.total[name] - tally[group] for name, tally in run.groups.items()})
        for group in range(len(run.sizes))
    ]

    def errors(name: str) -> Any:
        values = runner.standard_error(np.array([getattr(one, name) for one in left_out]))
        return getattr(whole, name) * 0 + values

    return ModelSimulation(
        **{field.name: getattr(whole, field.name) for field in fields(whole)},
        standard_errors=errors("annual"),
        women_errors=errors("women"),
        births_errors=errors("births"),
        completed_fertility_errors=errors("completed_fertility"),
        mean_completed_fertility_error=float(errors("mean_completed_fertility")),
        counts=_counts(model, run.total, years, int(seed)),
        histories=None if run.records is None else _histories(model, run.records, samples, years),
        cohort_sizes=pd.Series(samples, cohort_index(model, years), name="women"),
        seed=int(seed),
    )


def _task(
    key: np.uint64,
    sample: Women,
    changed: Chances,
    base: Chances | None,
    histories: bool,
    women: range,
) -> runner.Arrays:
    from markovbirths.microsim.model.kernel import simulate

    run = partial(simulate, key, (women.start, women.stop, women.step), sample)
    no_log = np.empty((0, 4), np.int64)
    present, births, movers, deaths, rows = run(changed, no_log)
    unchanged = births if base is None else run(base, no_log)[1]
    cohorts = np.searchsorted(sample.ends, np.arange(women.start, women.stop, women.step), "right")
    tallies = {
        "samples": np.bincount(cohorts, minlength=len(sample.ends)),
        "present": present,
        "births": births,
        "movers": movers.sum(axis=0),
        "deaths": deaths,
        "averted": (unchanged - births).sum(axis=2),
    }
    if histories:  # now that their length is known, the same lives again
        tallies[runner.RECORDS] = np.empty((rows, 4), np.int64)
        run(changed, tallies[runner.RECORDS])
    return tallies


def _weights(model: Model, samples: np.ndarray, years: int) -> np.ndarray:
    """How many of the model's women each simulated one stands for, by cohort."""
    return arrays_of(model).cohort_sizes(years) / samples.clip(min=1)


def _scaled(model: Model, tallies: runner.Arrays) -> Projection:
    """The tallies as a projection in which every cohort has its size in the model."""
    years, ages = tallies["deaths"].shape
    weights = _weights(model, tallies["samples"], years)[cohort_places(years, ages)]
    present, births = (tallies[name] * weights[..., None] for name in ("present", "births"))
    result = tabulate(model, present[..., :-1], present[..., -1], births)
    result.annual["births_averted"] = (tallies["averted"] * weights).sum(axis=1)
    # The projector's accounts hold the deaths to be expected; these are the ones that happened.
    deaths = tallies["deaths"] * weights
    leaving = present[:, -1].sum(axis=1) - deaths[:, -1]
    for name, each_year in (("dead", deaths.sum(axis=1)), ("aged_out", leaving)):
        result.accounts[name] = np.append(0.0, each_year[:-1].cumsum())
    return result


def _counts(model: Model, tallies: runner.Arrays, years: int, seed: int) -> Counts:
    present = tallies["present"].sum(axis=0)
    exposure = years_lived(present[:, :-1], tallies["movers"])
    exposure[:, 0] += present[:, -1]
    women = model.women
    if UNMARRIED in women.columns:
        women[0] += women.pop(UNMARRIED)
    note = (
        f"{tallies['samples'].sum():,} simulated women in years "
        f"{runs(range(model.year, model.year + years))} (seed {seed})."
    )
    name = f"{model.source.name}, simulated" if model.source.name else "Simulated women"
    return Counts(
        labeled(model, tallies["births"].sum(axis=0)),
        labeled(model, exposure),
        women,
        year=model.year,
        born=model.born,
        source=Source(name, (note,), model.source.files),
    )


def _histories(model: Model, records: np.ndarray, samples: np.ndarray, years: int) -> pd.DataFrame:
    woman, elapsed, event, parity = records.T
    position = np.searchsorted(samples.cumsum(), woman, "right")
    cohort, year = cohort_index(model, years).to_numpy()[position], model.year + elapsed
    return pd.DataFrame(
        {
            "woman": woman,
            "cohort": cohort,
            "year": year,
            "age": year - cohort,
            "event": pd.Categorical.from_codes(event, event_names(Event)),
            "parity": parity.clip(min=0),
            "married": parity >= 0,
            "weight": _weights(model, samples, years)[position],
        }
    )
