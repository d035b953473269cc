import numpy as np
import pandas as pd
import pytest

import markovbirths as mb

WANTED = {1: "then", 2: "later", 3: "no more"}
LABELS = {
    "v626a": {
        1: "Unmet need for spacing",
        2: "Unmet need for limiting",
        3: "Using for spacing",
        4: "Using for limiting",
        7: "No unmet need",
    },
    "v312": {
        0: "Not using",
        1: "Pill",
        2: "IUD",
        3: "Injections",
        5: "Male condom",
        6: "Female sterilization",
        9: "Withdrawal",
        11: "Implants/Norplant",
    },
    "v313": {0: "no method", 2: "traditional method", 3: "modern method"},
    "v502": {0: "never in union", 1: "currently in union/living with a man"},
} | {f"m10_{k}": WANTED for k in range(1, 7)}
IPUMS = {
    **{"v005": "PERWEIGHT", "v008": "INTDATECMC", "v011": "DOBCMC", "v201": "CHEB"},
    **{"v626a": "UNMETNEED3", "v312": "FPMETHNOW", "v313": "FPTYPNOW", "v502": "CURRMARR"},
    **{"v024": "GEO_XX2020", "v021": "PSU", "v022": "STRATA"},
    **{f"b3_{k:02}": f"KIDDOBCMC_{k:02}" for k in range(1, 21)},
    **{f"m10_{k}": f"CHDESIRE_{k:02}" for k in range(1, 7)},
}


@pytest.fixture(scope="module")
def survey():
    return mb.datasets.simulated_need(1500)


@pytest.fixture(scope="module")
def labeled(survey):
    return survey.assign(**{key: survey[key].map(labels) for key, labels in LABELS.items()})


@pytest.fixture(scope="module")
def expected(survey):
    return mb.read_need(survey, by="v024")


def assert_same(need, expected):
    pd.testing.assert_frame_equal(need.indicators, expected.indicators)
    pd.testing.assert_frame_equal(need.shares, expected.shares)


def test_value_labels_in_text_give_the_same(labeled, expected, tmp_path):
    labeled.to_csv(tmp_path / "r.csv", na_rep="NA", index=False)
    assert_same(mb.read_need(tmp_path / "r.csv", by="Region"), expected)
    assert_same(
        mb.read_need(labeled.astype(dict.fromkeys(LABELS, "category")), by="V024"), expected
    )


def test_labels_count_for_more_than_the_numbers_that_r_gives_them(labeled, expected, tmp_path):
    factors = labeled.astype(dict.fromkeys(["v626a", "v312", "v502", "m10_1"], "category"))
    factors = factors.assign(**{f"m10_{k}": labeled[f"m10_{k}"].fillna("") for k in range(2, 7)})
    factors.to_stata(tmp_path / "r.dta", write_index=False)
    assert_same(mb.read_need(tmp_path / "r.dta", by="v024"), expected)


@pytest.mark.filterwarnings("ignore::pandas.errors.ValueLabelTypeMismatch")
def test_a_code_with_no_label_survives_the_renumbering_of_pandas(survey, labeled, tmp_path):
    """Its 9 for a missing answer becomes the fourth category, with the number 3 and label "9.0"."""
    is_missing = (np.arange(len(survey)) % 10 == 0) & survey["m10_1"].notna()
    answers = pd.Categorical(labeled["m10_1"].mask(is_missing, 9.0), [*WANTED.values(), 9.0])
    survey.assign(m10_1=answers).to_stata(tmp_path / "p.dta", write_index=False)
    expected = mb.read_need(survey.assign(m10_1=survey["m10_1"].mask(is_missing)))
    assert_same(mb.read_need(tmp_path / "p.dta"), expected)


def test_zeros_for_no_birth_and_a_renumbered_kind_of_method_change_nothing(survey, expected):
    changed = survey.assign(**survey.filter(like="m10").fillna(0), v313=survey["v313"] + 1)
    assert_same(mb.read_need(changed, by="v024"), expected)


def test_the_file_says_which_methods_are_modern(survey):
    found = mb.read_need(survey.assign(v313=3 * (survey["v312"] > 0))).indicators["all"]
    assert found["modern_method"] == pytest.approx(found["any_method"])


def test_women_who_were_not_asked_about_need_are_left_out_of_it(survey, expected):
    """Each woman has a twin who got the short questionnaire."""
    halved = pd.concat([survey, survey.assign(v626a=np.nan)], ignore_index=True)
    with pytest.warns(mb.InputWarning, match="Only 50% of the women were asked"):
        need = mb.read_need(halved, by="v024")
    pd.testing.assert_frame_equal(need.indicators, expected.indicators)
    assert need.groups["unmet_share"].values == pytest.approx(expected.groups["unmet_share"].values)
    assert "Only 50%" in repr(mb.planning.meet_need(need))


def test_other_blanks_are_no_need(survey, expected):
    assert_same(mb.read_need(survey.replace({"v626a": {7: np.nan}}), by="v024"), expected)


def test_ipums_names(survey, labeled, expected):
    extract = survey.assign(v312=labeled["v312"], v005=survey["v005"] / 1e6)
    extract = extract.fillna(
        {key: 9999 if key[0] == "b" else 9 for key in extract if key[0] in "bm"}
    )
    assert_same(mb.read_need(extract.rename(columns=IPUMS), by="region"), expected)
    extract["v312"] = survey["v312"].where(survey["v312"] == 0, 100 + survey["v312"])
    with pytest.raises(mb.InputError, match="FPMETHNOW has the codes of IPUMS-DHS but not"):
        mb.read_need(extract.rename(columns=IPUMS))


def test_answers_follow_pregnancies_where_a_survey_lists_those(survey, expected):
    """Every third woman's last pregnancy was unwanted and ended in a loss."""
    lost = np.arange(len(survey)) % 3 == 0
    listed = survey.assign(m10_1=np.where(lost, 3, survey["m10_1"]), m10_7=np.nan, v000="XX8")
    for k in range(2, 8):
        listed.loc[lost, f"m10_{k}"] = survey.loc[lost, f"m10_{k - 1}"]
    with pytest.raises(mb.InputError, match=r"seems to list pregnancies.*pidxb_01"):
        mb.read_need(listed)
    with pytest.warns(mb.InputWarning, match="births that have no date"):
        mb.read_need(listed.drop(columns="v000"))
    with pytest.warns(mb.InputWarning, match="a recent phase"):
        mb.read_need(survey.assign(v000="XX8"))
    for k in range(1, 8):
        listed[f"pidxb_{k:02}"] = pd.Series(k - lost.astype(float)).replace(0, np.nan)
    assert_same(mb.read_need(listed, by="v024"), expected)


def test_a_sample_of_ever_married_women_stands_for_all(survey):
    """With a factor of 2, each woman has a twin who never married."""
    single = survey.filter(regex="v0").assign(v201=0, v312=0, v313=0, v502=0, v626a=0)
    everyone = mb.read_need(pd.concat([survey, single], ignore_index=True), by="v024")
    sample = mb.read_need(survey.assign(awfactt=150, awfactr=200), by="v024")
    pd.testing.assert_frame_equal(sample.indicators, everyone.indicators)
    averted = [mb.planning.meet_need(need).averted for need in (sample, everyone)]
    assert averted[0] == pytest.approx(averted[1], rel=0.01)
    with pytest.warns(mb.InputWarning, match="add the column awfactr"):
        mb.read_need(survey.assign(awfactt=150), by="v024")


def test_groups_keep_the_order_of_their_codes_and_lose_no_woman(survey):
    place = np.resize([10, 2, np.nan], len(survey))
    assert list(mb.read_need(survey.assign(zone=place), by="zone").models) == [
        "2",
        "10",
        "not stated",
    ]
    typed = survey.assign(zone=np.resize(["Urban", "urban ", "Rural"], len(survey)))
    assert mb.read_need(typed, by="zone").groups["sampled_women"].tolist() == [500, 1000]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda s: s.drop(columns="v626a"), {}, r"lacks what a plan needs: v626a \(unmet need\)\."),
        (lambda s: s.rename(columns={"v626a": "v626"}), {}, "older definition"),
        (lambda s: s.filter(regex="^[vb]"), {}, "m10_1"),
        (lambda s: s.assign(v626a=np.nan), {}, "no woman has a need"),
        (lambda s: s.assign(v626a="besoin"), {}, "row 0, column 'v626a' is besoin"),
        (lambda s: s.assign(v312=s["v312"] + 1), {}, "renumbered"),
        (lambda s: s.assign(v626a=s["v626a"] + 1), {}, "use no method.*renumbered"),
        (lambda s: s.assign(v502=s["v502"] + 2), {}, "'v502' is 3.*renumbered"),
        (lambda s: s.assign(**s.filter(like="m10") - 1), {}, "'m10_1' is 0. Its codes are 1 then"),
        (lambda s: s.filter(regex="^[vb]").assign(m10_1=9), {}, "No birth of the last 3 years"),
        (lambda s: s, {"by": "v0244"}, "no column 'v0244' to group by. The nearest are v024"),
        (lambda s: s.assign(id=range(len(s))), {"by": "id"}, "1,500 values"),
        (lambda s: s, {"population": 0}, "population is 0. Give the number of women aged 15-49"),
        (lambda s: s, {"population": "Kenyya"}, "Kenya"),
    ],
)
def test_refusals(survey, change, arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.read_need(change(survey), **arguments)


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        ({"v626a": {3: 1}}, "with unmet need .* use a method"),
        ({f"m10_{k}": {1: 3, 2: 1, 3: 2} for k in range(1, 7)}, "wanted then.*renumbered"),
    ],
)
def test_unlikely_answers_are_doubted_wherever_the_result_is_shown(survey, codes, message):
    with pytest.warns(mb.InputWarning, match=message):
        need = mb.read_need(survey.replace(codes))
    assert any("renumbered" in caveat for caveat in mb.planning.meet_need(need).caveats)


def test_groups_that_a_birth_changes_are_doubted(survey):
    with pytest.warns(mb.InputWarning, match="keeps each woman in her group"):
        mb.read_need(survey, by="v201")


def test_a_country_gives_its_women_of_the_surveys_ages_and_its_credit(survey):
    kenya = mb.datasets.country("Kenya")
    need = mb.read_need(survey, population=kenya)
    assert need.groups["women"].sum() == pytest.approx(kenya.people["female"].loc[15:49].sum())
    assert need.year == kenya.year
    assert "United Nations" in repr(need)
    assert "Parities are modeled" not in repr(need)
