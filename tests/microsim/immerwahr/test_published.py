"""Immerwahr's tables.

His counts are one small run, so each is tested twice: closely against the mean of 100 such runs
by a separate implementation of his model, and loosely against the print.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovbirths as mb
from markovbirths.microsim.immerwahr.cohort_schedules import first_marriage, mortality

PUBLISHED = Path(__file__).parents[2] / "published" / "immerwahr"
SCALE = 100


def published(name, **options):
    return pd.read_csv(PUBLISHED / f"{name}.csv", **options)


@pytest.fixture(scope="module")
def schedules():
    return mb.microsim.CohortSchedules()


@pytest.fixture(scope="module")
def run():
    return mb.microsim.simulate_cohorts(scale=SCALE, seed=1)


def test_table_5_effective_fertility(schedules):
    printed = published("table5_effective_fertility", index_col=0)["effective"]
    assert schedules.effective_fertility.to_dict() == pytest.approx(printed.to_dict(), abs=0.00051)


def test_table_4_interpolated_cohorts(schedules):
    printed = published("table4_first_marriage", index_col=0)
    born, ages = printed.columns.to_numpy(int), printed.index.to_numpy()
    chances = first_marriage(schedules.marriage, born, ages)
    assert chances == pytest.approx(printed.to_numpy().T, abs=0.001)


@pytest.mark.parametrize(("born", "mean"), [(1925, 15.65), (1935, 15.65), (1955, 17.11)])
def test_mean_age_at_marriage(schedules, born, mean):
    ages = np.arange(12, 49)
    chances = first_marriage(schedules.marriage, np.array([born]), ages)[0]
    brides = -np.diff(np.cumprod(1 - chances), prepend=1)
    assert np.average(ages + 0.5, weights=brides) == pytest.approx(mean, abs=0.01)


def test_table_3_survivors(schedules):
    for sex, born, age, printed in published("table3_survivors").query("age > 0").to_numpy():
        table = getattr(schedules, f"{sex}_mortality")
        dying = mortality(table, np.array([born]), np.arange(age))
        # Most single ages above 5 are not printed, so they are interpolated.
        assert 1000 * (1 - dying).prod() == pytest.approx(printed, abs=0.5 if age <= 5 else 6)


def test_table_1_women_who_reach_twelve(run):
    assert run.cohort_sizes[1945] / SCALE == pytest.approx(467, abs=1)


def pooled(table, first, last):
    """The columns up to `first` as one, and those from `last` as one."""
    return table.T.groupby(np.clip(table.columns, first, last)).sum().T


@pytest.fixture(scope="module")
def figures(run):
    return at_his_size(run)


def at_his_size(run):
    counts = {
        "1945": run.status(1972, ages=[26]).sum(),
        "status": run.status(1972).sum(),
        "1971": run.status(1971, ages=range(14, 44)).sum(),
        "oldest": run.status(1971, ages=range(39, 44)).sum(),
        "events": run.events(1971).sum(),
        "averted": run.averted.loc[1971],
        "births": run.annual["births"],
        "sterilizations": run.annual["sterilizations"],
    }
    for part in ("all", "sterilized"):
        counts[f"{part} by children"] = pooled(run.couples(1972)[part], 1, 5).sum()
        counts[f"{part} by sons"] = pooled(run.couples(1972, by="sons")[part], 0, 3).sum()
    wives = run.parity_by_children(1972, ages=range(25, 30))
    return {name: values / run.scale for name, values in counts.items()} | {
        "mean age": run.mean_ages(1971),
        "25-29": {
            "parity": np.average(wives.index, weights=wives.sum(axis=1)),
            "living": np.average(wives.columns, weights=wives.sum()),
        },
    }


GAP = None  # the print is not reproduced, as the manual says, or is a count under 10

# Group, figure; the separate implementation and its tolerance; the print and its sampling error.
FIGURES = [
    ("1945", "women", 427, 4, 434, 6),
    ("1945", "married", 391, 6, 392, 9),
    ("1945", "sterilized", 20.7, 3, 20, 4.6),
    ("status", "married", 9692, 30, 9663, 48),
    ("status", "single", 1188, 15, 1183, 25),
    ("status", "widowed", 975, 18, 1004, 29),
    ("status", "sterilized", 723, 16, 805, GAP),
    ("1971", "living_children", 23588, 130, 23494, 214),
    ("1971", "dead_children", 6464, 55, 6253, 89),
    ("oldest", "dead_children", 1662, 34, 1437, GAP),
    ("events", "marriages", 507, 11, 501, 18),
    ("events", "sterilizations", 182, 8, 198, 13),
    ("events", "iucd_insertions", 45, 4, 35, 6),
    ("events", "births_parity_4_plus", 983, 18, 898, 30),
    ("events", "births_living_4_plus", 766, 17, 719, 28),
    ("events", "births_living_3_plus_sons_2_plus", 830, 17, 791, 28),
    ("mean age", "marriages", 16.35, 0.06, 16.3, 0.084),
    ("mean age", "births", 25.41, 0.08, 25.2, 0.13),
    ("all by children", 1, 3431, 24, 3490, 40),
    ("all by children", 2, 1593, 24, 1617, 32),
    ("all by children", 3, 1537, 24, 1499, 32),
    ("all by children", 4, 1349, 24, 1315, 32),
    ("all by children", 5, 1781, 24, 1742, 32),
    ("sterilized by children", 1, 2, 1, 5, GAP),
    ("sterilized by children", 2, 63, 5, 90, GAP),
    ("sterilized by children", 3, 138, 7, 163, 11),
    ("sterilized by children", 4, 182, 9, 188, 14),
    ("sterilized by children", 5, 338, 11, 359, 19),
    ("all by sons", 0, 3221, 26, 3210, 37),
    ("all by sons", 1, 2683, 26, 2682, 37),
    ("all by sons", 2, 1998, 26, 2036, 37),
    ("all by sons", 3, 1790, 26, 1735, 37),
    ("sterilized by sons", 0, 2, 1, 5, GAP),
    ("sterilized by sons", 1, 88, 6, 111, 8.5),
    ("sterilized by sons", 2, 245, 9, 281, 16),
    ("sterilized by sons", 3, 388, 13, 408, 20),
    ("25-29", "parity", 3.43, 0.02, 3.33, GAP),
    ("25-29", "living", 2.82, 0.02, 2.73, GAP),
    ("averted", "births_without", 2404, 24, 2372, 40),
    ("averted", "births", 2241, 26, 2142, 43),
    ("averted", "births_averted", 163, 34, 230, 56),
    ("births", 1972, 2273, 26, 2310, 37),
    ("births", 1973, 2287, 26, 2380, 43),
    ("births", 1974, 2298, 26, 2400, 43),
    ("births", 1975, 2281, 26, 2340, 37),
    ("sterilizations", 1972, 233, 9, 260, GAP),
    ("sterilizations", 1973, 311, 11, 350, GAP),
    ("sterilizations", 1974, 412, 12, 480, GAP),
    ("sterilizations", 1975, 384, 12, 480, GAP),
]


@pytest.mark.parametrize(("group", "name", "separate", "tolerance", "printed", "error"), FIGURES)
def test_tables_1_and_6_to_9(figures, group, name, separate, tolerance, printed, error):
    assert figures[group][name] == pytest.approx(separate, abs=tolerance)
    if error is not GAP:
        assert figures[group][name] == pytest.approx(printed, abs=3 * error)


@pytest.mark.parametrize(
    ("method", "separate"), [("iucd", 18), ("conventional", 39), ("sterilization", 107)]
)
def test_births_averted_in_1971_by_each_method_alone(method, separate):
    # The separate implementation's standard error is 3, and this run's is 2 or less.
    run = mb.microsim.simulate_cohorts(scale=20, family_planning=method, last_year=1971, seed=2)
    assert run.annual.loc[1971, "births_averted"] / 20 == pytest.approx(separate, abs=11)


def hajnal(single):
    """The mean age at marriage from the shares single at 15-19, ..., 40-44."""
    never = single.iloc[-1]
    return (15 + 5 * single.iloc[:-1].sum() - 40 * never) / (1 - never)


def test_hajnal_mean_age_at_marriage(run):
    printed = published("table6_status_1972").iloc[:6]
    assert hajnal(printed["single"] / printed["living_women"]) == pytest.approx(16.70, abs=0.01)
    status = run.status(1972)
    # One run of his size gives it to about 0.1, for the share who never marry is small.
    assert hajnal(status["single"] / status["women"]) == pytest.approx(16.7, abs=0.3)


def cells(run):
    """The cells of his tables, in the order of `printed_cells`."""
    cohort = run.cohort(1945).loc[1967:1975]
    events = run.events(1971, ages=range(20, 45)).drop(
        columns=["deaths", "widowhoods", "remarriages"]
    )
    children, sons = run.couples(1972), run.couples(1972, by="sons")
    parts = ["sterilized", "unsterilized"]
    tables = {
        "2": cohort["events"][["marriages", "deaths", "widowhoods", "sterilizations", "births"]],
        "6": run.status(1972)[["married", "sterilized", "single", "widowed"]],
        "7": events,
        "8": np.array([pooled(children[part], 1, 5) for part in parts]),
        "9": np.array([pooled(sons[part], 0, 3) for part in parts]),
        "parity": run.parity_by_children(1972, ages=range(25, 30)),
    }
    return {name: np.ravel(table) for name, table in tables.items()}


def printed_cells():
    def couples(name, by):
        rows = published(name).query(f"{by} != 'all' and is_total == 0")
        return rows[["sterilized", "non_sterilized"]].T

    cohort = published("table2_cohort_1945").pivot(index="year", columns="code", values="value")
    parity = published("parity_by_living_children")
    status = published("table6_status_1972")
    tables = {
        "2": cohort[["wmar", "wdie", "wwid", "ster", "brth"]],
        "6": status.loc[:5, ["married", "sterilized_married", "single", "widowed"]],
        "7": published("table7_events_1971").loc[6:10, "marriages":],
        "8": couples("table8_living_children", "living_children"),
        "9": couples("table9_living_sons", "living_sons"),
        "parity": parity.set_index(["parity", "living_children"]).unstack(fill_value=0),
    }
    return {name: np.ravel(table) for name, table in tables.items()}


def test_cell_by_cell_the_print_is_about_as_far_off_as_a_run_of_his_size():
    runs = [cells(mb.microsim.simulate_cohorts(seed=seed)) for seed in range(30)]
    for name, printed in printed_cells().items():
        simulated = np.array([run[name] for run in runs])[:, printed >= 10]
        z = (simulated.mean(axis=0) - printed[printed >= 10]) / simulated.std(axis=0, ddof=1)
        assert np.sqrt(np.mean(z**2)) < 1.75, name  # 1 is pure chance; the separate one has 1.4
