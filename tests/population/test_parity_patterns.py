import numpy as np
import pandas as pd
import pytest

import markovbirths as mb

GROUPS = range(15, 50, 5)
RATES = pd.Series([0.119, 0.207, 0.216, 0.188, 0.125, 0.060, 0.028], GROUPS)


def by_age(model, years=1):
    run = mb.project(model, years=years)
    return run.births.sum(axis=1) / run.women.sum(axis=1)


def misplaced(model, truth):
    shares, true = (mb.fertility_table(one).final_parity for one in (model, truth))
    return (shares.groupby(np.minimum(shares.index, true.index[-1])).sum() - true).abs().sum() / 2


def census_of(model):
    """Women by five-year group at mid-age, which lies between two birthdays."""
    women = mb.fertility_table(model).women
    return ((women + women.shift(-1)) / 2).dropna().groupby(lambda age: age // 5 * 5).sum()


@pytest.mark.parametrize("pattern", ["standard", "equal", "khanna"])
def test_single_age_rates_are_given_back_whatever_the_pattern(pattern, khanna):
    rates = pd.Series(np.random.default_rng(1).uniform(0, 0.5, 45), range(10, 55))
    rates[[10, 30]] = 0
    model = mb.from_age_specific(rates, pattern=khanna if pattern == "khanna" else pattern)
    assert by_age(model).tolist() == pytest.approx(rates.tolist(), abs=1e-9)
    assert model.born.tolist() == pytest.approx((rates.cumsum() - rates).tolist())


@pytest.mark.parametrize("labels", [GROUPS, [f"{age}-{age + 4}" for age in GROUPS]])
def test_groups_keep_their_means_in_any_order(labels):
    single = by_age(mb.from_age_specific(RATES.set_axis(labels)[::-1])).to_numpy()
    assert single.reshape(-1, 5).mean(axis=1) == pytest.approx(RATES.to_numpy(), abs=1e-9)


def test_the_standard_pattern_gives_the_independently_computed_final_parities():
    expected = [0.038, 0.048, 0.100, 0.141, 0.157, 0.158, 0.132, 0.226]
    final = mb.fertility_table(mb.from_age_specific(RATES)).final_parity
    assert final.tolist() == pytest.approx(expected, abs=0.003)


def test_equal_rates_leave_as_many_childless_as_a_poisson_process():
    final = mb.fertility_table(mb.from_age_specific(RATES / 3, pattern="equal")).final_parity
    assert final[0] == pytest.approx(np.exp(-5 * RATES.sum() / 3), rel=1e-3)


def test_rates_by_year_are_given_back_between_and_long_after_the_years_given():
    model = mb.from_age_specific(pd.concat({2000: RATES, 2010: RATES / 2}))
    totals = by_age(model, 70).groupby("year").sum() / (5 * RATES.sum())
    assert totals[[2000, 2004, 2010, 2011, 2069]].tolist() == pytest.approx([1, 0.8, 0.5, 0.5, 0.5])


def test_a_model_as_its_own_pattern_comes_back(khanna):
    truth = mb.Model(khanna.rates + 0.01, kind="rate")
    again = mb.from_age_specific(by_age(truth).loc[0], pattern=truth)
    assert again.rates.to_numpy() == pytest.approx(truth.rates.to_numpy(), abs=1e-9)


def test_a_pattern_with_no_births_at_the_womens_parities_still_meets_the_rates():
    pattern = mb.Model(pd.DataFrame({0: 0.0, 1: 0.0, 2: 0.3}, range(20, 30)))
    assert by_age(mb.from_age_specific(RATES, pattern=pattern)).sum() == pytest.approx(4.715)


def test_a_census_recovers_a_pattern_of_stopping_at_two():
    standard = mb.from_age_specific(RATES / 2)
    truth = mb.Model(standard.rates * [1.5, 1, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4], kind="rate")
    rates, census = by_age(truth).loc[0], census_of(truth)
    fitted = mb.from_age_specific(rates, census=census)
    assert misplaced(fitted, truth) < misplaced(mb.from_age_specific(rates), truth) / 4
    assert by_age(fitted).tolist() == pytest.approx(rates.tolist(), abs=1e-9)

    shares = census.div(census.sum(axis=1), axis=0).rename(columns={7: "7+"}).iloc[::-1, ::-1]
    from_shares = mb.from_age_specific(rates, census=shares)
    assert from_shares.rates.to_numpy() == pytest.approx(fitted.rates.to_numpy(), abs=1e-4)


def test_the_standard_beats_equal_rates_and_a_census_beats_both_in_the_united_states(outside):
    files = outside("hfd/mi.txt"), outside("hfd/exposRRpa.txt")
    truth = mb.read_model(*files, country="USA", year=2000)
    rates = mb.fertility_table(truth).births.sum(axis=1)
    equal, standard, fitted = (
        misplaced(mb.from_age_specific(rates, **choice), truth)
        for choice in ({"pattern": "equal"}, {}, {"census": truth.women})
    )
    assert equal > standard > fitted


def test_a_census_that_no_pattern_fits_is_doubted():
    census = pd.DataFrame({0: 50, 1: 0, 2: 0, 3: 50, 4: 0}, GROUPS)
    census.loc[[25, 35]] = [0, 100, 0, 0, 0]
    with pytest.warns(mb.InputWarning, match="fits the rates badly"):
        mb.from_age_specific(RATES, census=census)


def test_the_model_and_its_results_say_that_the_parities_are_modeled(khanna):
    made_up = khanna.replace(source=mb.Source("Erewhon", caveats=("Made up.",)))
    model = mb.from_age_specific(RATES, pattern=made_up)
    assert model.source.modeled_parities
    for shown in (model, mb.project(model)):
        assert all(words in repr(shown) for words in ("not observed", "Erewhon", "Made up."))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rates": RATES * 1000}, "age 25 is 216.*divide them by 1000"),
        ({"rates": RATES * 4}, "children per woman.*divide it by 5"),
        ({"rates": RATES.drop(30)}, "age 25 is followed by 35"),
        ({"rates": RATES.rename({20: 15})}, "age 15 appears twice"),
        ({"rates": RATES.rename({45: "45-54"})}, "45-54 does not fit"),
        ({"rates": RATES.rename({45: "Total"})}, "'Total' is not an age"),
        ({"rates": RATES.reset_index(drop=True)}, "ages 0-6, with rates at some"),
        ({"rates": RATES.mask(RATES > 0.21)}, "age 25 is blank"),
        ({"rates": RATES.set_axis(RATES.index + 2)}, "middles of groups.*'15-19'"),
        ({"rates": pd.DataFrame([RATES, RATES])}, r"table\.stack\(\)"),
        ({"rates": -RATES}, "age 15 .* negative"),
        ({"rates": [0.1, 0.2]}, "type list"),
        ({"pattern": "usual"}, "'standard', 'equal' or a Model"),
        ({"census": pd.DataFrame({0: [9, 5], 1: [1, 5]}, [15, 20])}, "share none of the age"),
        ({"census": pd.DataFrame({1: 1, 2: 1}, GROUPS)}, "parities start at 0"),
        ({"census": RATES}, "not a table of age groups by parities"),
    ],
)
def test_bad_input_is_refused_with_its_place(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.from_age_specific(**({"rates": RATES} | arguments))


def test_a_census_counts_its_unmarried_women_as_childless():
    census = census_of(mb.from_age_specific(RATES))
    apart = census.assign(unmarried=0.3)
    census[0] += 0.3
    together, model = (mb.from_age_specific(RATES, census=one) for one in (census, apart))
    np.testing.assert_allclose(model.rates, together.rates)
