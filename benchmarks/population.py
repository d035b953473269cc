"""Whole populations: one country, all of them, and the ``country`` command."""

import time
import warnings

from baseline import against_imports

import markovbirths as mb


def build_and_project(name: str) -> float:
    """The seconds that a bundled country takes, through 2100."""
    start = time.perf_counter()
    mb.project_population(mb.datasets.country(name))
    return time.perf_counter() - start


def main() -> None:
    warnings.simplefilter("ignore", mb.InputWarning)
    print(f"The first country, with its imports and tables: {build_and_project('Kenya'):.2f} s")
    one = min(build_and_project("Kenya") for _ in range(10))
    print(f"One country, built and projected to 2100: {1000 * one:.0f} ms")
    names = mb.datasets.countries()["name"]
    every = sum(map(build_and_project, names))
    print(f"All {len(names)}: {every:.1f} s, or {every / len(names) / one:.2f} times that for each")
    for flags in ((), ("--drop", "by=20% delay=10")):
        seconds, ratio = against_imports("country", "Kenya", *flags)
        command = " ".join(("country Kenya", *flags))
        print(f"{command}: {seconds:.2f} s, {ratio:.1f} times the imports")


if __name__ == "__main__":
    main()
