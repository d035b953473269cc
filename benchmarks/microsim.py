"""Speed and scale of the microsimulation. Exits with 1 if a target is missed.

    python benchmarks/microsim.py --fpsim-python .venv-fpsim/bin/python

Speed is woman-years lived at ages 15 to 49 per second of processor time, on one core and after
compilation. Replaying the births before the start takes time here but adds no woman-years. FPsim's
set-up is not timed. Each measurement has a process of its own, so FPsim's environment needs
nothing of markovbirths.
"""

import argparse
import json
import os
import platform
import resource
import subprocess
import sys
import time

LEAST_RATIO = 300
MOST_BYTES = 10**9
MOST_SLOWDOWN = 1.25  # of the time a woman takes, from one million women to ten
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


def fpsim_speed() -> dict[str, float | str]:
    import fpsim as fp

    lived = []

    def count_women(sim: fp.Sim) -> None:
        people = sim.people
        women = people.alive & people.female & (people.age >= 15) & (people.age < 50)
        lived.append(len(women.uids) * sim.t.dt_year)

    fp.Sim(n_agents=500, start=2000, stop=2002, location="kenya", verbose=0).run()  # compiles
    sim = fp.Sim(
        n_agents=10_000, start=2000, stop=2020, location="kenya", verbose=0, analyzers=count_women
    )
    sim.init()
    start = time.process_time()
    sim.run()
    seconds = time.process_time() - start
    return {"woman_years": float(sum(lived)), "seconds": seconds, "version": fp.__version__}


def own_run(women: int, workers: int | None) -> dict[str, float]:
    import markovbirths as mb

    mb.microsim.simulate_strategy("111", women=100, seed=0)  # compiles, or loads the cache
    start, wall = time.process_time(), time.perf_counter()
    run = mb.microsim.simulate_strategy("111", women=women, seed=1, workers=workers)
    return {
        "seconds": time.process_time() - start,
        "wall": time.perf_counter() - wall,
        "woman_years": float(run.women_by_age.loc[:, 15:49].to_numpy().sum()),
        "bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024),
    }


MEASUREMENTS = {
    "fpsim": fpsim_speed,
    "one_core": lambda: own_run(3_000_000, 1),
    "million": lambda: own_run(1_000_000, None),
    "ten_million": lambda: own_run(10_000_000, None),
}


def measure(name: str, python: str = sys.executable) -> dict:
    command = [python, __file__, "--measure", name]
    try:
        done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    except OSError as error:
        sys.exit(f"Could not start {python}: {error.strerror}.")
    if done.returncode:
        sys.exit(f"Measuring {name} with {python} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.splitlines()[-1])


def verdict(met: bool, line: str) -> bool:
    print(f"{'ok    ' if met else 'MISSED'} {line}", flush=True)
    return met


def speed(name: str, result: dict) -> float:
    rate = result["woman_years"] / result["seconds"]
    print(
        f"       {name}: {rate:,.0f} woman-years a second "
        f"({result['woman_years']:,.0f} in {result['seconds']:.1f} s)",
        flush=True,
    )
    return rate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fpsim-python", help="the Python of an environment with FPsim 3.6")
    parser.add_argument("--measure", choices=MEASUREMENTS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print("\n" + json.dumps(MEASUREMENTS[arguments.measure]()))
        return 0

    print(f"Microsimulation on {platform.machine()}, {os.cpu_count()} cores")
    met = []
    own = speed("Strategy 111, one core", measure("one_core"))
    if arguments.fpsim_python:
        other = measure("fpsim", arguments.fpsim_python)
        ratio = own / speed(f"FPsim {other['version']}, Kenya", other)
        line = f"{ratio:,.0f} times FPsim (at least {LEAST_RATIO})"
        met.append(verdict(ratio >= LEAST_RATIO, line))
        print("       FPsim models more: men, pregnancy, breastfeeding, schooling, more methods.")
    else:
        print("       No ratio to FPsim was measured: give --fpsim-python.")

    small, large = measure("million"), measure("ten_million")
    line = f"Ten million women in {large['bytes'] / 1e6:,.0f} MB (at most {MOST_BYTES / 1e6:,.0f})"
    met.append(verdict(large["bytes"] <= MOST_BYTES, line))
    growth = large["seconds"] / small["seconds"]
    line = f"{growth:.1f} times the processor time of one million (at most {10 * MOST_SLOWDOWN})"
    met.append(verdict(growth <= 10 * MOST_SLOWDOWN, line))
    busy = large["seconds"] / large["wall"]
    print(f"       {large['wall']:.1f} s by the clock, with {busy:.1f} cores busy")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
