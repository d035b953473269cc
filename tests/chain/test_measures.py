import numpy as np
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.chain import measures
from tests import twin


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(measures, "_CELLS_A_CHUNK", 50)


@pytest.mark.parametrize("seed", range(30))
def test_evaluate_meets_the_twin(seed, small_chunks):
    model, years, _ = twin.random_case(seed)
    tables = np.random.default_rng(seed).random((4, len(model.ages), len(model.parities)))
    same_women = model.replace(women=model.women, born=model.born)
    slow = [twin.project(same_women.replace(rates=table), (), years) for table in tables]
    for measure in ("completed", "births"):
        found = mb.evaluate(model, tables, measure=measure, years=years)
        assert found == approx([run.measures[measure] for run in slow])


def test_tables_come_in_any_layout_and_stay_as_they_were(khanna, tmp_path):
    table = khanna.rates.to_numpy()
    np.save(tmp_path / "tables.npy", np.array([table, table], np.float32))
    for tables in (
        np.load(tmp_path / "tables.npy", mmap_mode="r"),
        np.broadcast_to(table, (2, 31, 8)),
        np.asfortranarray([table, np.where(table, table, -0.0)]),
        [khanna.rates.iloc[::-1], table.tolist()],
    ):
        assert mb.evaluate(khanna, tables) == approx([6.891509] * 2, abs=1e-6)
    assert mb.evaluate(khanna, np.empty((0, 31, 8))).shape == (0,)


@pytest.mark.parametrize(("value", "fault"), [(1.5, "1.5"), (-0.2, "-0.2"), (np.nan, "blank")])
def test_a_bad_cell_is_named_with_its_table(khanna, small_chunks, value, fault):
    tables = np.tile(khanna.rates.to_numpy(), (5, 1, 1))
    tables[3, 8, 2] = value
    with pytest.raises(mb.InputError, match=rf"rates\[3\]: age 23, parity 2 is {fault}"):
        mb.evaluate(khanna, tables)


def test_a_wrong_shape_is_refused(khanna):
    with pytest.raises(mb.InputError, match="put a single table in a list"):
        mb.evaluate(khanna, khanna.rates)
    with pytest.raises(mb.InputError, match=r"shape \(2, 8, 31\)"):
        mb.evaluate(khanna, np.zeros((2, 8, 31)))
