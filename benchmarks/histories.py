"""Time and memory to read birth histories, at two sizes and in each format.

    python benchmarks/histories.py

Each file is read in a new process. Memory is how far reading raises that process's peak, so the
benchmark needs Linux or macOS. It fails if time or memory grow half as fast again as the number of
women.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import markovbirths as mb

SIZES = (175_000, 700_000)
FORMATS = ("recode.dta", "recode.sav", "recode.csv", "plain.csv", "wm.sav")


def write_surveys(women: int, folder: Path) -> None:
    rng = np.random.default_rng(0)
    survey = mb.datasets.simulated_survey(women).assign(
        v005=rng.integers(200_000, 3_000_000, women), v021=np.arange(women) // 25
    )
    slots = [f"b3_{slot:02}" for slot in range(1, 21)]
    survey = survey.reindex(columns=["v005", "v008", "v011", "v021", "v201", *slots])
    survey = survey.assign(v022=survey.v021 // 12, caseid=np.arange(women))
    survey.to_stata(folder / "recode.dta", write_index=False)
    pyreadstat.write_sav(survey, str(folder / "recode.sav"), row_compress=True)
    survey.astype("Int64").to_csv(folder / "recode.csv", index=False)

    months = pd.Series(pd.period_range("1899-12", periods=1500, freq="M").strftime("%Y-%m"))
    names = {"v008": "interview", "v011": "woman_born"}
    names |= {slot: f"child_{number}" for number, slot in enumerate(slots, 1)}
    plain = pd.DataFrame({name: survey[old].map(months) for old, name in names.items()})
    plain.assign(weight=survey.v005 / 1e6).to_csv(folder / "plain.csv", index=False)

    names = {"v021": "HH1", "caseid": "HH2", "v008": "WDOI", "v011": "WDOB", "v201": "CEB"}
    mics = survey.rename(columns=names).assign(LN=1, wmweight=survey.v005 / 1e6)
    births = mics.melt(["HH1", "HH2", "LN"], slots, value_name="BH4C").dropna()
    pyreadstat.write_sav(mics[[*names.values(), "LN", "wmweight"]], str(folder / "wm.sav"))
    pyreadstat.write_sav(births.drop(columns="variable"), str(folder / "bh.sav"))


def measure(path: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    read = mb.read_histories
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    read(path, births=path.with_name("bh.sav") if path.name == "wm.sav" else None)
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return time.process_time() - start, grown / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> int:
    results = {}
    processes = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as folder, processes:
        for women in SIZES:
            processes.apply(write_surveys, (women, Path(folder)))
            for name in FORMATS:
                results[women, name] = processes.apply(measure, (Path(folder) / name,))
    table = pd.DataFrame(results, ["seconds", "megabytes"]).T
    small, large = (table.loc[women] for women in SIZES)
    growth = large / small / (SIZES[1] / SIZES[0])
    parts = {f"{SIZES[0]:,} women": small, f"{SIZES[1]:,} women": large, "growth a woman": growth}
    print(pd.concat(parts, axis=1).round(2).to_string())
    return int(growth.max(axis=None) > 1.5)


if __name__ == "__main__":
    sys.exit(main())
