"""The report, from process start, and how often its intervals hold the truth.

    python benchmarks/report.py [--histories model_women.dta] [--surveys 200] [--smooth]

Without the DHS Program's model survey, a simulated one of its size is used.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from baseline import against_imports

import markovbirths as mb
from markovbirths.chain.model import arrays_of
from markovbirths.estimation.rates import Estimator
from markovbirths.report.sensitivity.analysis import analyze
from markovbirths.report.sensitivity.repetition import Intervals, Repetition

MODEL_SURVEY_WOMEN = 8348
WOMEN = 2000


def speed(histories: str | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if histories is None:
            histories = str(Path(folder, "simulated.dta"))
            mb.datasets.simulated_survey(MODEL_SURVEY_WOMEN).to_stata(histories, write_index=False)
        print(f"{'Command':<40}{'seconds':>9}{'times the imports':>19}")
        for words in ([], ["--histories", histories]):
            seconds, ratio = against_imports("report", *words)
            name = " ".join(["report", *(Path(word).name for word in words)])
            print(f"{name:<40}{seconds:>9.2f}{ratio:>19.2f}")


def survey(known: mb.Model, women: int, seed: int) -> mb.Counts:
    return mb.read_histories(mb.datasets.simulated_survey(women, seed, model=known))


def coverage(surveys: int, draws: int, smooth: bool) -> pd.Series:
    """By figure: the share of intervals that hold its value under the known rates."""
    known = mb.datasets.simulated_truth()
    if smooth:
        known = known.replace(rates=mb.estimate(survey(known, WOMEN, seed=10**7)).rates)
    everyone = survey(known, 1_000_000, seed=10**6)
    women = everyone.women * WOMEN / 1_000_000
    truth = known.replace(women=women, born=everyone.born)
    shares = []
    for seed in range(surveys):
        counts = survey(known, WOMEN, seed)
        estimator = Estimator(counts, smooth=True, ordered_peaks=False)
        analysis = analyze(estimator.model)
        intervals = Intervals(counts, estimator, analysis, {}, draws)
        true, _ = Repetition(analysis).of(arrays_of(truth).select(np.newaxis))
        covered = {}
        for figure, values in true.items():
            low, high = intervals[figure]
            covered[figure] = ((low <= values[:, 0]) & (values[:, 0] <= high))[low < high].mean()
        shares.append(covered)
    return pd.DataFrame(shares).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", help="a survey to time")
    parser.add_argument("--surveys", type=int, default=200, help="for coverage; 0 skips it")
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--smooth", action="store_true", help="smooth the known rates first")
    arguments = parser.parse_args()
    speed(arguments.histories)
    if arguments.surveys:
        shares = coverage(arguments.surveys, arguments.draws, arguments.smooth)
        print(f"\nCoverage of 95% intervals in {arguments.surveys} surveys of {WOMEN:,} women")
        print(f"{shares.round(3).to_string()}\nmean {shares.mean():.3f}")


if __name__ == "__main__":
    main()
