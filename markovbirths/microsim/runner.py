"""The one runner behind every simulation: threads or a Dask cluster, and standard errors.

A model supplies a *task*: a picklable function (a `functools.partial` of a module's function)
that takes a `range` of women's numbers and returns their tallies by name::

    def task(key, chances, women):
        from markovbirths.microsim.mine.kernel import births    # numba loads here
        return {"births": births(key, women.start, women.stop, women.step, chances)}

    tallies = run(partial(task, seed_key(seed), chances), women, workers=workers, client=client)
    tallies.total["births"]

Tallies are integer arrays. Integers add up to the same total in any order and each woman has her
own random numbers (see `draws`), so neither the chunk size nor the workers can change a result.
Count a fraction, such as time lived, in small whole units. Only sums are kept, so memory does not
grow with the women. The exception is the name `RECORDS`: a table of rows whose first column is
the woman's number, which is stacked instead of summed.

The women are dealt like cards into `GROUPS` groups, which is why the range has a step. Leaving
out one group at a time gives the jackknife standard error of any statistic::

    left = tallies.left_out                       # each array gains a first axis, the group
    standard_error(left["births"] / left["women"])
    standard_error(left["births"] - other.left_out["births"])       # paired: same seed and women
"""

import os
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from markovbirths._base.checks import check_whole
from markovbirths._base.progress import progress
from markovbirths.errors import InputError

Arrays = Mapping[str, np.ndarray]
Task = Callable[[range], Arrays]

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
        The task's `RECORDS` in order of woman, or None if it gave none.
    """

    groups: Arrays
    sizes: np.ndarray
    records: np.ndarray | None

    @cached_property
    def total(self) -> Arrays:
        """Each tally over all the women."""
        return {name: tally.sum(axis=0) for name, tally in self.groups.items()}

    @property
    def left_out(self) -> Arrays:
        """Each tally without one group (the first axis), scaled back up to all the women."""
        return {name: self._left_out(name) for name in self.groups}

    def _left_out(self, name: str) -> np.ndarray:
        women, tally = self.sizes.sum(), self.groups[name]
        scale = women / np.maximum(women - self.sizes, 1)
        return (self.total[name] - tally) * scale.reshape(-1, *[1] * (tally.ndim - 1))


def standard_error(left_out: np.ndarray) -> np.ndarray:
    """The jackknife standard error, from a statistic with each group (the first axis) left out."""
    groups = len(left_out)
    if groups < 2:
        return np.full(left_out.shape[1:], np.nan)
    return np.sqrt((groups - 1) * np.var(left_out, axis=0))


def seed_key(seed: object) -> np.uint64:
    """The key from which `draws.stream` makes every woman's streams."""
    entropy = check_whole("seed (--seed)", seed, least=0)
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]


def check_women(women: object) -> int:
    """`women` as a number that can be simulated."""
    return check_whole("women (--women)", women, least=1, most=MOST_WOMEN)


def check_workers(workers: object, client: Any = None) -> int:
    """How many chunks can run at once: on the cluster, on `workers` threads, or on every core."""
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
        return check_whole("workers (--workers)", workers, least=1, most=1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run(
    task: Task,
    women: int,
    *,
    workers: int | None = None,
    client: Any = None,
    label: str = "Simulating",
    groups: int = GROUPS,
) -> Tallies:
    """Run `task` on the women numbered 0 to ``women - 1`` and add up its tallies.

    Parameters
    ----------
    workers
        Threads to use; by default one for each core.
    client
        A ``distributed.Client`` to use instead of threads.
    label
        The words beside the progress bar.
    groups
        How many groups the women are dealt into; woman n joins group ``n % groups``.
    """
    women = check_women(women)
    at_once = check_workers(workers, client)
    groups = min(groups, women)
    chunks = _chunks(women, groups, CHUNK if client is None else CLUSTER_CHUNK)
    sums: dict[str, np.ndarray] = {}
    records = []
    with (
        progress(women, label, "women") as bar,
        closing(_finished(task, chunks, at_once, client, bar)) as finished,
    ):
        for chunk, tallies in finished:
            for name, tally in tallies.items():
                if name == RECORDS:
                    records.append(tally)
                    continue
                if name not in sums:
                    sums[name] = np.zeros((groups, *np.shape(tally)), np.int64)
                sums[name][chunk.start % groups, ...] += tally  # numpy refuses a float here
            bar.update(len(chunk))
    sizes = np.array([len(range(group, women, groups)) for group in range(groups)])
    return Tallies(sums, sizes, _in_order(records) if records else None)


def _chunks(women: int, groups: int, size: int) -> Iterator[range]:
    for first in range(0, women, groups * size):
        stop = min(first + groups * size, women)
        for start in range(first, min(first + groups, stop)):
            yield range(start, stop, groups)


def _finished(
    task: Task, chunks: Iterator[range], at_once: int, client: Any, bar: Any
) -> Generator[tuple[range, Arrays], None, None]:
    """Each chunk with its tallies, in whatever order they are finished."""
    if client is None:
        chunk = next(chunks)
        yield chunk, _first_call(task, chunk, bar)
        for chunk in chunks if at_once == 1 else ():
            yield chunk, task(chunk)
    pool: Executor = client.get_executor(pure=False) if client else ThreadPoolExecutor(at_once)
    running: dict[Future[Arrays], range] = {}
    try:
        while True:
            for chunk in islice(chunks, 2 * at_once - len(running)):
                running[pool.submit(task, chunk)] = chunk
            if not running:
                return
            # Without a timeout, Windows would not deliver Ctrl-C.
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
        pool.shutdown(wait=client is None)


def _first_call(task: Task, chunk: range, bar: Any) -> Arrays:
    """This one may compile the kernel, which Ctrl-C can stop only in the main thread."""
    from markovbirths._base.compiling import when_compiling

    def notify() -> None:
        bar.set_description_str("Compiling, on first use only", refresh=False)
        bar.update(0)

    label = bar.desc
    with when_compiling(notify):
        tallies = task(chunk)
    bar.set_description_str(label, refresh=False)
    return tallies


def _in_order(records: list[np.ndarray]) -> np.ndarray:
    stacked = np.concatenate(records)
    return stacked[np.argsort(stacked[:, 0], kind="stable")]
