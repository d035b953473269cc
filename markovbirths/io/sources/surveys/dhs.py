"""The women's recode of the Demographic and Health Surveys (DHS)."""

from markovbirths.errors import InputError
from markovbirths.io.files.columns import Columns
from markovbirths.io.sources.surveys.names import Adapted, Names, Notes

NAMES = Names(
    kind="DHS recode",
    women_file="the women's recode, whose file name has IR in it",
    interview=("v008",),
    born=("v011",),
    weight=("v005",),
    weight_unit=1e6,
    children=("v201",),
    factor=("awfactt",),
    factor_unit=100,
    child=r"b3(\d\d?)",
    child_header="b3_{:02}",
    birth=("b3",),
    birth_number=("bidx",),
    clusters=("v021", "v001"),
    strata=("v022", "v023"),
    identifiers=(("caseid",), ("v001", "v002", "v003")),
    survey=("v000",),
    others=("v020",),
)


def adapt(women: Columns, births: Columns | None, notes: Notes) -> Adapted:
    """A recode needs no change, but not every one stands for all women."""
    if not women.find(NAMES.weight):
        raise InputError(
            f"{women.name} lacks the column v005, the sample weight. Add it, with 1000000 in "
            "every row if all women are to count alike."
        )
    if "mv008" in women.keys:
        notes.doubt(
            "women in couples only",
            f"{women.name} is a couples' recode, so the rates leave out women with no partner. "
            f"For all women, give {NAMES.women_file}.",
        )
    is_ever_married = "v020" in women and women.matches("v020", "1.*|ever.*").any()
    factor = women.find(NAMES.factor)
    if is_ever_married and not (factor and (women.numbers(factor) > 100).any()):
        notes.doubt(
            "ever-married women only",
            f"{women.name} is a sample of ever-married women (v020) with no all-women factor, so "
            "its rates are higher than those of all women. Add the column awfactt.",
        )
    if "v000" in women and women.matches("v000", "ZZ.*").any():
        notes.caveats.append("The DHS Program's model data describe no real country.")
    return NAMES, women, births
