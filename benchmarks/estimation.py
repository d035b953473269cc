"""How near smooth rates come to known ones, and how often intervals hold the truth.

    python benchmarks/estimation.py [--surveys 300] [--hfd mi.txt]

With the Human Fertility Database's mi.txt, errors are also measured from Sweden's rates of 2010.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

import markovbirths as mb

WOMEN = 2000
CLUSTER = 25
TRUTH = mb.datasets.simulated_truth()


def error_ratio(truth: mb.Model, seed: int, ordered_peaks: bool) -> float:
    """The exposure-weighted RMS error of smooth rates over that of raw ones."""
    survey = mb.datasets.simulated_survey(WOMEN, seed, model=truth)
    counts = mb.read_histories(survey, max_parity=truth.parities[-1])
    smooth, raw = (
        (counts.exposure * (model.rates - truth.rates) ** 2).sum().sum()
        for model in (mb.estimate(counts, ordered_peaks=ordered_peaks), mb.estimate(counts, False))
    )
    return (smooth / raw) ** 0.5


def simple_survey(women: int, seed: int) -> mb.Counts:
    """Women drawn one by one, with equal weights."""
    return mb.read_histories(mb.datasets.simulated_survey(women, seed))


def clustered_survey(women: int, seed: int) -> mb.Counts:
    """Half the clusters have 0.6 of the others' rates, and a third of their weight."""
    towns = round(np.random.default_rng(seed).binomial(women // CLUSTER, 0.5)) * CLUSTER
    lower = TRUTH.replace(rates=0.6 * TRUTH.rates)
    survey = pd.concat(
        [
            mb.datasets.simulated_survey(towns, 2 * seed, model=lower).assign(v005=500_000),
            mb.datasets.simulated_survey(women - towns, 2 * seed + 1).assign(v005=1_500_000),
        ]
    )
    return mb.read_histories(survey.assign(v021=np.arange(women) // CLUSTER))


def stratified_survey(women: int, seed: int) -> mb.Counts:
    """The same two kinds of cluster, in fixed numbers: strata of four clusters of one kind."""
    lower = TRUTH.replace(rates=0.6 * TRUTH.rates)
    survey = pd.concat(
        [
            mb.datasets.simulated_survey(women // 2, 2 * seed, model=lower).assign(v005=500_000),
            mb.datasets.simulated_survey(women // 2, 2 * seed + 1).assign(v005=1_500_000),
        ]
    )
    cluster = np.arange(women) // CLUSTER
    return mb.read_histories(survey.assign(v021=cluster, v022=cluster // 4))


def register(women: int, seed: int) -> mb.Counts:
    """Poisson births in one year of a known population."""
    exposure = TRUTH.women * women / TRUTH.women.sum().sum()
    return mb.Counts((exposure * TRUTH.rates).apply(np.random.default_rng(seed).poisson), exposure)


def statistics(model: mb.Model) -> pd.Series:
    rates = model.rates
    without = rates.copy()
    without[2] = 0.0
    base, changed = mb.evaluate(model, np.stack([rates, without]))
    return pd.Series(
        {
            "total fertility": mb.fertility_table(model).total,
            "completed fertility": base,
            "deflection of parity 2": base - changed,
            "rate at age 28, parity 3": rates.loc[28, 3],
        }
    )


def coverage(design, women: int, surveys: int, draws: int) -> pd.Series:
    """The share of intervals that hold the value found in a million women."""
    whole = TRUTH if design is register else mb.estimate(design(1_000_000, 10**6), smooth=False)
    truth = statistics(whole)
    results = (
        mb.uncertainty(design(women, seed), statistics, draws=draws, seed=seed)
        for seed in range(surveys)
    )
    return pd.DataFrame([(each.low <= truth) & (truth <= each.high) for each in results]).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=300)
    parser.add_argument("--draws", type=int, default=39)
    parser.add_argument("--hfd", help="the Human Fertility Database's mi.txt")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mb.InputWarning)  # raw rates of thin cells pass the cap

    truths = {"Khanna": TRUTH}
    if arguments.hfd:
        sweden = mb.read_model(arguments.hfd, country="SWE", year=2010)
        truths["Sweden"] = mb.Model(sweden.rates.loc[15:49], kind="rate")
    print(f"Error of smooth over raw rates in {arguments.surveys} surveys of {WOMEN:,} women")
    for name, truth in truths.items():
        for ordered in (False, True):
            ratios = [error_ratio(truth, seed, ordered) for seed in range(arguments.surveys)]
            low, high = np.quantile(ratios, [0.05, 0.95])
            label = f"{name}, ordered peaks" if ordered else name
            print(f"  {label:22} mean {np.mean(ratios):.3f}, 90% within {low:.2f} to {high:.2f}")

    counts = simple_survey(WOMEN, 0)
    for label, work in {
        "estimate": lambda: mb.estimate(counts),
        "200 draws of completed fertility": lambda: mb.uncertainty(counts, "completed"),
    }.items():
        start = time.process_time()
        work()
        print(f"{label}: {time.process_time() - start:.2f} s")

    print(f"Coverage of 95% intervals from {arguments.draws} draws", flush=True)
    designs = {
        "simple": (simple_survey, WOMEN),
        "clustered": (clustered_survey, WOMEN),
        "stratified": (stratified_survey, WOMEN),
        "register": (register, 10 * WOMEN),
    }
    shares = {
        name: coverage(design, women, arguments.surveys, arguments.draws)
        for name, (design, women) in designs.items()
    }
    table = pd.DataFrame(shares)
    print(table.round(3), f"Mean {table.mean(axis=None):.3f}", sep="\n")


if __name__ == "__main__":
    main()
