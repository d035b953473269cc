"""Plans: the speed of the whole command, its growth, and how far its answers can be trusted.

    python benchmarks/plan.py [speed] [growth] [wide] [accuracy] [--surveys N]

speed     The command against importing the libraries. It fails past 1.3 times as long for Kenya,
          or past 2 for the DHS Program's model survey by region with 200 draws. A made-up survey
          of its size stands in if that file is absent. It also fails if Python takes over a fifth
          of a second to build and plan one country.
growth    Time and peak memory of the command, up to 700,000 women in 36 groups. It fails past
          2 GB, or if four times the women or the groups take over six times as much. It needs Linux
          or macOS.
wide      Files as wide as a real recode, made from the model survey; they take 5 GB of disk. It
          fails if `read_need` on 32,000 rows takes over 0.6 of the time in which pandas reads the
          same columns, or if the command on 724,000 rows takes over 1 GB, or over 8 times as long
          as reading the file's bytes from the disk. It needs Linux.
accuracy  On made-up surveys of 8,000 women, how often the 95% limits hold what the plan truly
          does, and how much of the true best plan's effect it achieves. It fails if the limits of
          births averted hold under 88% of the time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from timeit import repeat, timeit

import numpy as np
import pandas as pd
from baseline import against_imports
from wide_recode import write_wide

import markovbirths as mb
from markovbirths.datasets.made_up import IN_USE, REGIONS, true_cells
from markovbirths.io.read_histories import read_survey
from markovbirths.io.surveys.answers import ANSWER_COLUMNS, CALENDAR_COLUMNS

MODEL_SURVEY = Path(__file__).parents[2] / "shared/outside/dhs/model_women_need.dta"
MONEY = ("--population", "1000000", "--budget", "2000000", "--service-cost", "10")


def in_groups(survey: pd.DataFrame, groups: int) -> pd.DataFrame:
    """`survey` with its clusters dealt into groups. Group g lies in region g modulo 4."""
    cluster = survey["v021"] - 1
    region, place = cluster % len(REGIONS), cluster // len(REGIONS)
    groups_in_region = np.bincount(np.arange(groups) % len(REGIONS))
    return survey.assign(group=region + len(REGIONS) * (place % groups_in_region[region]))


def speed(folder: Path) -> bool:
    file = MODEL_SURVEY
    if not file.exists():
        file = folder / "made-up.dta"
        mb.datasets.simulated_need(8348).to_stata(file, write_index=False)
    passed = []
    for name, flags, most in (
        ("Kenya", ["Kenya", "--budget", "20000000"], 1.3),
        ("Senegal, in French", ["Senegal", "--target", "23%", "--language", "fr"], 1.5),
        (file.name, ["--histories", file, "--by", "v024", *MONEY], 2),
    ):
        seconds, ratio = against_imports("plan", *flags)
        print(f"plan for {name}: {seconds:.2f} s, {ratio:.2f} times the imports")
        passed.append(ratio <= most)
    times = []
    for name in mb.datasets.countries().query("has_need")["name"]:
        start = time.perf_counter()
        mb.planning.allocate(mb.datasets.country_need(name), 20_000_000)
        times.append(time.perf_counter() - start)
    print(f"One country, built and planned: {1000 * np.median(times):.0f} ms at the median")
    return all(passed) and bool(np.median(times) < 0.2)


def time_and_peak(file: Path, by: str, folder: Path) -> np.ndarray:
    """The seconds and the megabytes that the command takes."""
    command = ["plan", "--histories", file, "--by", by, *MONEY, "--out", folder / "plan"]
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([sys.executable, "-m", "markovbirths", *command], **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, "the command failed"
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return np.array([time.perf_counter() - start, peak])


def wide(folder: Path) -> bool:
    if not MODEL_SURVEY.exists():
        print(f"{MODEL_SURVEY.name} is absent, so no wide file can be made.")
        return True
    file = write_wide(MODEL_SURVEY, folder / "wide.dta", 724_000)

    def uncached() -> Path:
        with file.open("rb") as opened:
            os.fsync(opened.fileno())
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return file

    def read_bytes() -> None:
        with file.open("rb", buffering=0) as opened:
            while opened.read(2**24):
                pass

    from_disk = timeit(read_bytes, uncached, number=1)
    seconds, peak = time_and_peak(uncached(), "region", folder)
    from_cache, again = timeit(read_bytes, number=1), time_and_peak(file, "region", folder)[0]
    for origin, own, bare in (("disk", seconds, from_disk), ("cache", again, from_cache)):
        print(f"plan on 724,000 wide rows from the {origin}: {own:.1f} s, ", end="")
        print(f"{own / bare:.1f} times the bytes' {bare:.2f} s")

    write_wide(MODEL_SURVEY, file, 32_000)
    names = list(read_survey(file, extra=[*ANSWER_COLUMNS, *CALENDAR_COLUMNS]).columns.cells)
    ours = min(repeat(lambda: mb.read_need(file), number=1, repeat=3))
    options = {"columns": names, "convert_categoricals": False}
    theirs = min(repeat(lambda: pd.read_stata(file, **options), number=1, repeat=3))
    print(
        f"Its peak is {peak:,.0f} MB. read_need on 32,000 takes {ours / theirs:.2f} of pandas' time"
    )
    return bool(ours <= 0.6 * theirs and peak < 1000 and seconds <= 8 * from_disk)


def growth(folder: Path) -> bool:
    used = {}
    for women, groups in ((175_000, 36), (700_000, 9), (700_000, 36)):
        file = folder / "women.dta"
        subprocess.run(
            [sys.executable, __file__, "--write", f"{women},{groups},{file}"], check=True
        )
        seconds, peak = used[women, groups] = time_and_peak(file, "group", folder)
        print(f"{women:,} women in {groups} groups: {seconds:.1f} s, {peak:,.0f} MB")
    largest = used.pop((700_000, 36))
    return largest[1] < 2000 and all((largest < 6 * smaller).all() for smaller in used.values())


def known(need: mb.planning.Need) -> mb.planning.Need:
    """`need` with the true rates, shares and methods. A region's groups share its women evenly."""
    truth, region = true_cells(), np.arange(len(need.groups)) % len(REGIONS)
    cells = type(truth)(*(table[region] for table in truth))
    scale = need.groups["women"].sum() / np.bincount(region)[region]
    cells = cells._replace(women=cells.women * scale[:, None, None])
    methods = mb.datasets.methods()
    methods.loc[IN_USE.index, "discontinuation"] = IN_USE["discontinuation"]
    return replace(need, _cells=cells, methods=methods)


def trial(groups: int, seed: int) -> list[dict]:
    survey = in_groups(mb.datasets.simulated_need(8000, seed), groups)
    need = mb.read_need(survey, by="group", population=1_000_000)
    truth, rows = known(need), []
    for goal, births in {"even": "averted", "averted": "averted", "prevented": "prevented"}.items():
        plan = mb.planning.allocate(need, 2_000_000, goal=goal, service_cost=10)

        def at_budget(reach: float | pd.Series, births: str = births) -> float:
            done = mb.planning.meet_need(truth, reach, service_cost=10)
            return getattr(done, births) * 2_000_000 / done.cost

        best = getattr(plan.replace(need=truth, goal=births), births)
        true = at_budget(plan.table["reach"])
        limits = plan.interval(100, seed)
        rows.append(
            {
                "groups": groups,
                "goal": goal,
                "limits hold": limits.low[births] <= true <= limits.high[births],
                "estimate / true": getattr(plan, births) / true,
                "true / best": true / best,
            }
        )
    return rows


def accuracy(surveys: int) -> bool:
    rows = [row for groups in (4, 47) for seed in range(surveys) for row in trial(groups, seed)]
    means = pd.DataFrame(rows).groupby(["groups", "goal"]).mean()
    print(f"Means over {surveys} surveys, with 100 draws each:\n{means.round(3)}")
    return bool(means["limits hold"].drop("prevented", level="goal").min() >= 0.88)


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["speed", "growth", "wide", "accuracy"])
    parser.add_argument("--surveys", type=int, default=100)
    # A child's peak memory starts from its parent's, so another process draws the large surveys.
    parser.add_argument("--write", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        women, groups, file = arguments.write.split(",", 2)
        survey = in_groups(mb.datasets.simulated_need(int(women)), int(groups))
        survey.to_stata(file, write_index=False)
        return 0
    with tempfile.TemporaryDirectory() as folder:
        parts = {
            "speed": lambda: speed(Path(folder)),
            "growth": lambda: growth(Path(folder)),
            "wide": lambda: wide(Path(folder)),
            "accuracy": lambda: accuracy(arguments.surveys),
        }
        passed = [parts[name]() for name in arguments.parts]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
