"""A forecast's paths as one batch against one projection each, and how their time grows."""

from functools import partial

from chain import seconds, time_ratio

import markovbirths as mb


def main() -> None:
    series = mb.datasets.simulated_series()
    forecast = partial(mb.forecast, series)
    model = forecast().model
    batch = seconds(forecast, 9)
    one_path = seconds(lambda: mb.project(model, years=20), 20)
    print(f"1,000 paths of 20 years: {batch:.3f} s")
    print(f"Times faster than 1,000 calls of project: {1000 * one_path / batch:.0f}")

    # A forecast always runs until its youngest cohort finishes, which here takes 30 years.
    print(f"\n{'Growth':<34}{'work':>8}{'time':>8}")
    for name, more, less, work in [
        ("4,000 draws against 1,000", {"draws": 4000}, {}, 4),
        ("10,000 draws against 1,000", {"draws": 10_000}, {}, 10),
        ("60 years against 30", {"years": 60}, {"years": 30}, 2),
        ("120 years against 30", {"years": 120}, {"years": 30}, 4),
    ]:
        ratio = time_ratio(partial(forecast, **more), partial(forecast, **less))
        print(f"{name:<34}{work:>7.1f}x{ratio:>7.1f}x")

    print(f"\nBacktest from 45 origins: {seconds(lambda: mb.backtest(series), 2):.2f} s")


if __name__ == "__main__":
    main()
