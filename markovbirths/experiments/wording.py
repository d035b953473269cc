"""How the experiments name their measure in titles and on axes."""

from markovbirths._base.labels import count


def axis_label(measure: str, years: int) -> str:
    """What a deflection of `measure` is, for an axis."""
    if measure == "births":
        return f"Births averted in {count(years, 'year')}"
    return "Fewer children per woman"


def heading(experiment: str, measure: str, years: int) -> str:
    """The title under which a result shows itself."""
    what = "births" if measure == "births" else "mean completed fertility (children per woman)"
    return f"{experiment}: deflections of {what} over {count(years, 'year')}"
