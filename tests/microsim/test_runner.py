import threading
from functools import partial

import numpy as np
import pytest

import markovbirths as mb
from markovbirths.microsim import runner
from tests.microsim.test_draws import draws


def coins(seed, chance, women):
    heads = draws(runner.seed_key(seed), women, 0, 0) < chance
    rows = np.array([(n, side) for n, head in zip(women, heads, strict=True) for side in (2, head)])
    return {"heads": heads.sum(), "women": len(women), runner.RECORDS: rows}


@pytest.mark.parametrize("women", [1, 7, 100, 2_345])
@pytest.mark.parametrize(("chunk", "workers"), [(1, 1), (3, 2), (10_000, 5)])
def test_any_chunks_and_workers_give_what_one_plain_call_gives(monkeypatch, women, chunk, workers):
    monkeypatch.setattr(runner, "CHUNK", chunk)
    plain = coins(4, 0.4, np.arange(women))
    tallies = runner.run(partial(coins, 4, 0.4), women, workers=workers)
    assert tallies.total == {"heads": plain["heads"], "women": women}
    assert np.array_equal(tallies.groups["women"], tallies.sizes)
    assert np.array_equal(tallies.records, plain[runner.RECORDS])


def test_standard_errors_are_binomial_and_paired_ones_count_only_the_women_who_differ():
    women = 20_050
    low, high = (runner.run(partial(coins, 1, chance), women) for chance in (0.5, 0.52))
    assert runner.standard_error(low.left_out["heads"]) == pytest.approx(
        np.sqrt(women * 0.25), rel=0.25
    )
    assert runner.standard_error(low.left_out["women"]) == pytest.approx(0, abs=1e-6)
    paired = runner.standard_error(high.left_out["heads"] - low.left_out["heads"])
    assert paired == pytest.approx(np.sqrt(women * 0.02 * 0.98), rel=0.25)


def test_one_woman_has_no_standard_error():
    assert np.isnan(runner.standard_error(runner.run(partial(coins, 1, 0.5), 1).left_out["heads"]))


def test_fractions_are_refused_because_their_sum_depends_on_the_order():
    with pytest.raises(TypeError):
        runner.run(lambda women: {"years": np.array([0.1])}, 10)


@pytest.mark.parametrize("workers", [1, 3])
def test_an_interrupt_drops_the_chunks_not_begun_and_leaves_no_thread(workers):
    begun = []

    def task(women):
        begun.append(women)
        if women[0] == 5:
            raise KeyboardInterrupt
        return {"women": len(women)}

    with pytest.raises(KeyboardInterrupt):
        runner.run(task, 10**10, workers=workers)
    assert len(begun) < 5_000  # of a million
    assert not [one for one in threading.enumerate() if one.name.startswith("ThreadPoolExec")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"women": 0}, "^women is 0"),
        ({"women": 2.5}, "whole number"),
        ({"women": 5, "workers": 0}, "^workers is 0"),
        ({"women": 5, "client": "cluster"}, "not a Dask client"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.microsim.simulate_strategy("111", seed=1, **arguments)
