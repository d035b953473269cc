"""The one runner behind every simulation: threads or a Dask cluster, and standard errors.

A model supplies a *task*: a picklable function (a `functools.partial` of a module's function)
that takes an array of women's numbers and returns their tallies by name. It imports its compiled
loop only when it is called, so that numba loads only for a run.

Tallies are integer arrays. Integers add up to the same total in any order and each woman has her
own random numbers (see `draws`), so neither the chunk size nor the workers can change a result.
Only sums are kept, so memory does not grow with the women. The exception is the name `RECORDS`: a
table of rows whose first column is the woman's number, which is stacked instead of summed.

The women are dealt like cards into groups. Leaving out one group at a time gives the jackknife
standard error of any statistic::

    left = tallies.left_out                       # each array gains a first axis, the group
    standard_error(left["births"] / left["women"])
    standard_error(left["births"] - other.left_out["births"])       # paired: same seed and women
"""

import os
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from markovbirths._base.checks import check_whole
from markovbirths._base.long_work import interruptibly, progress
from markovbirths.errors import InputError, argument

NamedArrays = Mapping[str, np.ndarray]
Task = Callable[[np.ndarray], NamedArrays]

GROUPS = 100  # a standard error is then itself good to about 7%
RECORDS = "records"
MOST_WOMEN = 10**10
CHUNK = 10_000  # women a call: some hundredths of a second, which is how long Ctrl-C waits
CLUSTER_CHUNK = 500_000


@dataclass(frozen=True, eq=False)
class Tallies:
    """What a run counted.

    Attributes
    ----------
    groups
        Each tally, with the group of women as its first axis.
    sizes
        The women in each group.
    records
        The task's `RECORDS` in order of woman, or None if it gave no rows.
    """

    groups: NamedArrays
    sizes: np.ndarray
    records: np.ndarray | None = None

    @cached_property
    def total(self) -> NamedArrays:
        """Each tally over all the women."""
        return {name: tally.sum(axis=0) for name, tally in self.groups.items()}

    @property
    def left_out(self) -> NamedArrays:
        """Each tally without one group (the first axis), scaled back up to all the women."""
        women = self.sizes.sum()
        scale = women / np.maximum(women - self.sizes, 1)
        return {
            name: (self.total[name] - tally) * scale.reshape(-1, *[1] * (tally.ndim - 1))
            for name, tally in self.groups.items()
        }


def standard_error(left_out: np.ndarray) -> np.ndarray:
    """The jackknife standard error, from a statistic with each group (the first axis) left out."""
    groups = len(left_out)
    if groups < 2:
        return np.full(left_out.shape[1:], np.nan)
    return np.sqrt((groups - 1) * np.var(left_out, axis=0))


def seed_key(seed: object) -> np.uint64:
    """The key from which every woman's draws branch."""
    entropy = check_whole(argument("seed"), seed, least=0)
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


def check_women(women: object, most: int = MOST_WOMEN) -> int:
    """`women` as a number that can be simulated."""
    return check_whole(argument("women"), women, least=1, most=most)


def cohorts_of(women: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The place of each woman's cohort, where cohorts of these `sizes` are numbered in turn."""
    return np.searchsorted(sizes.cumsum(), women, side="right")


def run(
    task: Task, women: int, workers: int | None = None, client: Any = None, groups: int = GROUPS
) -> Tallies:
    """Run `task` on the women numbered 0 to ``women - 1`` and add up its tallies.

    It runs on a ``distributed.Client``, or else on `workers` threads: by default one for each
    core. Woman n joins group ``n % groups``.
    """
    at_once, groups = _chunks_at_once(workers, client), min(groups, women)
    chunks = _chunks(women, groups, CHUNK if client is None else CLUSTER_CHUNK)
    sums: dict[str, np.ndarray] = {}
    records = []
    with (
        progress(women, "Simulating", "women") as bar,
        closing(_finished(task, chunks, at_once, client, bar)) as finished,
    ):
        for chunk, tallies in finished:
            for name, tally in tallies.items():
                if name != RECORDS:
                    if name not in sums:
                        sums[name] = np.zeros((groups, *np.shape(tally)), np.int64)
                    sums[name][chunk.start % groups, ...] += tally  # numpy refuses a float here
                elif len(tally):
                    records.append(tally)
            bar.update(len(chunk))
    sizes = np.array([len(range(group, women, groups)) for group in range(groups)])
    if not records:
        return Tallies(sums, sizes)
    stacked = np.concatenate(records)
    return Tallies(sums, sizes, stacked[np.argsort(stacked[:, 0], kind="stable")])


def _chunks_at_once(workers: object, client: Any) -> int:
    if client is not None:
        if not hasattr(client, "get_executor"):
            raise InputError(
                f"client is {client!r}, which is not a Dask client. Give a distributed.Client "
                "(pip install distributed), or leave it out to use this machine."
            )
        if workers is not None:
            raise InputError("A Dask client brings its own workers. Give workers or client.")
        return max(16, sum(client.nthreads().values()))  # a cluster may still be growing
    if workers is not None:
        return check_whole(argument("workers"), workers, least=1, most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(women: int, groups: int, size: int) -> Iterator[range]:
    """The women's numbers, at most `size` at a time and all from one group."""
    for first in range(0, women, groups * size):
        stop = min(first + groups * size, women)
        for start in range(first, min(first + groups, stop)):
            yield range(start, stop, groups)


def _tally_chunk(task: Task, chunk: range) -> NamedArrays:
    return task(np.arange(chunk.start, chunk.stop, chunk.step, dtype=np.int64))


def _finished(
    task: Task, chunks: Iterator[range], at_once: int, client: Any, bar: Any
) -> Generator[tuple[range, NamedArrays], None, None]:
    """Each chunk with its tallies, in whatever order they are finished."""

    def show_compiling() -> None:
        bar.set_description_str("Compiling, on first use only", refresh=False)
        bar.update(0)

    if client is None:  # the first chunk runs alone, since it may have to compile the loop
        chunk = next(chunks)
        tallies = interruptibly(partial(_tally_chunk, task, chunk), show_compiling)
        bar.set_description_str("Simulating", refresh=False)
        yield chunk, tallies
    pool: Executor = client.get_executor(pure=False) if client else ThreadPoolExecutor(at_once)
    running: dict[Future[NamedArrays], range] = {}
    try:
        while True:
            for chunk in islice(chunks, 2 * at_once - len(running)):
                running[pool.submit(_tally_chunk, task, chunk)] = chunk
            if not running:
                return
            # Without a timeout, Windows would not deliver Ctrl-C.
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
        pool.shutdown(wait=client is None)
