"""The chain's fast paths against the textbook method, as ratios measured in one run."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import markovbirths as mb

TABLES = 100_000


def textbook(rates: np.ndarray, women: np.ndarray) -> float:
    """Mean completed fertility: dense matrices, then m(t) P(t) a cohort and an age at a time."""
    matrices = [np.diag([*(1 - row[:-1]), 1]) + np.diag(row[:-1], 1) for row in rates]
    completed = []
    for first, cohort in enumerate(women):
        size, children = cohort.sum(), cohort @ np.arange(len(cohort))
        for age in range(first, len(rates)):
            children += cohort @ rates[age]
            cohort = cohort @ matrices[age]
        completed.append(children / size)
    return float(np.mean(completed))


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The least processor time that `work` takes in `repeats` tries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def time_ratio(work: Callable[[], object], base: Callable[[], object]) -> float:
    """The time of `work` over that of `base`. They take turns, as a machine's pace drifts."""
    return float(np.median([seconds(work, 1) / seconds(base, 1) for _ in range(9)]))


def tables_like(model: mb.Model, count: int) -> np.ndarray:
    tables = np.random.default_rng(0).random((count, *model.rates.shape))
    tables *= model.rates.to_numpy()
    return tables


def import_seconds(statement: str) -> float:
    timed = f"import time; t = time.process_time(); {statement}; print(time.process_time() - t)"
    return min(float(subprocess.check_output([sys.executable, "-c", timed])) for _ in range(3))


def main() -> None:
    khanna = mb.datasets.khanna()
    tables, women = tables_like(khanna, TABLES), khanna.women.to_numpy()
    slow = [textbook(table, women) for table in tables[:20]]
    scenario = seconds(lambda: textbook(tables[0], women), 200)
    print(f"Textbook method on Khanna: {1e3 * scenario:.2f} ms a scenario\n")

    np.testing.assert_allclose(mb.evaluate(khanna, tables[:20]), slow, rtol=1e-12)
    print(f"{'Work':<50}{'ms':>8}{'times faster':>14}")
    for name, taken, runs in [
        ("evaluate, 100,000 tables", seconds(lambda: mb.evaluate(khanna, tables), 5), TABLES),
        ("sensitivity, 287 runs", seconds(lambda: mb.sensitivity(khanna), 100), 287),
        ("targeting, 17,856 runs", seconds(lambda: mb.targeting(khanna), 20), 17856),
    ]:
        print(f"{name:<50}{1e3 * taken:>8.1f}{runs * scenario / taken:>14,.0f}")

    large = mb.Model(pd.DataFrame(0.2, range(12, 56), range(16)))
    cells = large.rates.size / khanna.rates.size
    print(f"\n{'Growth':<50}{'work':>8}{'time':>14}")
    for name, model, count, work in [
        ("evaluate, ten times the batch", khanna, 10 * TABLES, 10),
        ("evaluate, 44 ages by 16 parities", large, TABLES, cells),
    ]:
        batch = tables_like(model, count)
        ratio = time_ratio(partial(mb.evaluate, model, batch), partial(mb.evaluate, khanna, tables))
        print(f"{name:<50}{work:>7.1f}x{ratio:>13.1f}x")
    sectors = len(mb.targeting(large).sectors) / 17856
    for experiment, work in [(mb.sensitivity, (44 * 16 + 60) / 287), (mb.targeting, sectors)]:
        ratio = time_ratio(partial(experiment, large), partial(experiment, khanna))
        print(f"{experiment.__name__ + ', 44 ages by 16 parities':<50}{work:>7.1f}x{ratio:>13.1f}x")

    tracemalloc.start()
    mb.evaluate(khanna, tables)
    share = tracemalloc.get_traced_memory()[1] / tables.nbytes
    print(f"\nevaluate's own memory, as a share of its input: {share:.1%}")
    ratio = import_seconds("import markovbirths") / import_seconds("import pandas")
    print(f"import markovbirths, as a share of import pandas: {ratio:.1%}")


if __name__ == "__main__":
    main()
