from collections import Counter

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import markovbirths as mb
from markovbirths.planning import project_sterilization

AGES, TOP = range(20, 27), 3


def random_model(kind, seed):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([range(1999, 2004), AGES], names=["year", "age"])
    women = pd.DataFrame(100 * rng.random((len(AGES), TOP + 2)), AGES, [0, 1, 2, 3, "unmarried"])
    return mb.Model(
        pd.DataFrame(0.6 * rng.random((len(index), TOP + 1)), index),
        women,
        year=2000,
        kind=kind,
        survival=pd.Series(rng.uniform(0.8, 1, len(AGES)), AGES),
        marriage=pd.Series(rng.random(len(AGES)), AGES),
        entrants=pd.Series([300, 200, 400], range(2001, 2004)),
    )


def slow_twin(model, parity, ages, fraction_of, years):
    """Women by (age, state), moved one cell at a time."""
    rates, survival, marriage = model.rates, model.survival, model.marriage
    women = Counter(model.women.stack().to_dict())
    rows = []
    for year in range(2000, 2000 + years):
        open_to = {(age, i) for age in ages for i in range(parity, TOP + 1)}
        pool, everyone = sum(women[cell] for cell in open_to), women.total()
        fraction = fraction_of(pool, everyone)
        after, births = Counter(), 0
        for age in AGES:
            for chosen in (False, True):
                half_below = 0
                for i in range(TOP + 1):
                    share = fraction * ((age, i) in open_to)
                    count = women[age, i] * (share if chosen else 1 - share)
                    value = rates.loc[(min(year, 2003), age), i]
                    half = count * value / (2 + value) if model.kind == "rate" and i < TOP else 0
                    born = (count - half + half_below) * value
                    births, half_below = births + born, half
                    after[age, "sterilized" if chosen else i] += count - born
                    after[age, "sterilized" if chosen else min(i + 1, TOP)] += born
            after[age, "sterilized"] += women[age, "sterilized"]
            after[age, 0] += women[age, "unmarried"] * marriage[age]
            after[age, "unmarried"] += women[age, "unmarried"] * (1 - marriage[age])
        sterilized = sum(women[age, "sterilized"] for age in AGES)
        rows.append((births, fraction * pool, pool, sterilized, everyone))
        women = Counter(
            {(a + 1, state): n * survival[a] for (a, state), n in after.items() if a < AGES[-1]}
        )
        women[AGES[0], "unmarried"] = model.entrants[min(year + 1, 2003)]
    return np.array(rows)


@pytest.mark.parametrize("kind", ["probability", "rate"])
@pytest.mark.parametrize(
    ("effort", "fraction_of"),
    [
        ({"fraction": 0.3}, lambda pool, women: 0.3),
        ({"operations": 150}, lambda pool, women: min(1, 150 / pool)),
        ({"per_thousand": 9, "wives_share": 0.2}, lambda pool, women: min(1, 0.045 * women / pool)),
    ],
)
def test_the_program_matches_a_slow_twin(kind, effort, fraction_of):
    model, ages = random_model(kind, 1), range(21, 26)
    table = project_sterilization(model, parity=2, ages=ages, years=10, **effort).table
    columns = ["births", "operations", "available", "sterilized", "women"]
    assert table[columns].to_numpy() == approx(slow_twin(model, 2, ages, fraction_of, 10))
    base = slow_twin(model, 2, ages, lambda pool, women: 0, 10)[:, 0]
    assert table["births_averted"].to_numpy() == approx(base - table["births"].to_numpy())


def test_operations_first_lower_the_next_years_births(khanna):
    table = project_sterilization(khanna, parity=0, fraction={1959: 0, 1960: 1}).table
    assert table.loc[:1960, "births_averted"].tolist() == approx([0, 0], abs=1e-9)
    entrants = khanna.entrants * khanna.rates.iloc[0, 0]
    assert table.loc[1961:, "births"].to_numpy() == approx(entrants)


@pytest.mark.parametrize("kind", ["probability", "rate"])
def test_a_program_that_prevents_no_birth_averts_none_even_among_millions(khanna, kind):
    model = khanna.replace(kind=kind, women=12_345.678 * khanna.women, survival=0.997)
    stopping_at_3 = model.replace(rates=model.rates * [1, 1, 1, 0, 0, 0, 0, 0])
    for result in (
        project_sterilization(stopping_at_3, parity=3, fraction=0.37),
        project_sterilization(model, ages=45, fraction=0.37),  # they leave at the year's end
        project_sterilization(model, fraction=0),
    ):
        assert (result.table["births_averted"] == 0).all()
        assert "avert 0 of" in repr(result)


def test_a_list_of_efforts_starts_in_the_models_first_year(khanna):
    table = project_sterilization(khanna, operations=[10, 20, 30], years=4).table
    assert table["operations"].to_dict() == approx({1959: 10, 1960: 20, 1961: 30, 1962: 30})


def test_the_birth_rate_counts_the_sterilized_among_the_people(khanna):
    table = project_sterilization(khanna, fraction=0.5, wives_share=0.2).table
    assert table["birth_rate"].to_numpy() == approx(table["births"] / 155)  # thousand people


def test_the_figure_sets_the_program_beside_the_plain_projection(khanna):
    without = project_sterilization(khanna, fraction=0.5).plot().axes[0].lines[1]
    assert without.get_ydata() == approx(mb.project(khanna).annual["births"].to_numpy())


def test_the_parity_may_be_written_as_open(khanna):
    plain, written = (project_sterilization(khanna, parity=p, fraction=0.1) for p in (4, "4+"))
    assert written.table.equals(plain.table)


@pytest.mark.parametrize("effort", [{"operations": 2000}, {"per_thousand": 200 * 2000 / 31000}])
def test_effort_beyond_the_pool_is_capped(khanna, effort):
    result = project_sterilization(khanna, wives_share=0.2, **effort)
    table = result.table
    assert result.capped_from == table.index[table["available"] < 2000][0] > 1959
    assert table["operations"].to_numpy() == approx(table["available"].clip(upper=2000), rel=0.01)
    assert f"From year {result.capped_from}" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per_thousand": 5}, "wives_share"),
        ({"fraction": 0.1, "operations": 5}, "only one"),
        ({"fraction": 0.1, "parity": 8}, "7 or less"),
        ({"fraction": 0.1, "ages": [50]}, "age 50"),
        ({"fraction": {1965: 0.1}}, "starts in year 1959"),
    ],
)
def test_bad_input(khanna, options, message):
    with pytest.raises(mb.InputError, match=message):
        project_sterilization(khanna, **options)
