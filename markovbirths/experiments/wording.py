"""The words that experiments share: their measure, and what their numbers rest on."""

from markovbirths._base.labels import count
from markovbirths.chain.model import Model

NO_PARITY = "No parity is recommended; a survey's birth histories would show which counts most."


def caveats_of(model: Model) -> tuple[str, ...]:
    """The sentences that every result of `model` repeats."""
    source = model.source
    if source.modeled_parities and not source.caveats:
        return ("The rates by parity are modeled, not observed.",)
    return source.caveats


def axis_label(measure: str, years: int) -> str:
    """What a deflection of `measure` is, for an axis."""
    if measure == "births":
        return f"Births averted in {count(years, 'year')}"
    return "Fewer children per woman"


def heading(experiment: str, measure: str, years: int) -> str:
    """The title under which a result shows itself."""
    what = "births" if measure == "births" else "mean completed fertility (children per woman)"
    return f"{experiment}: deflections of {what} over {count(years, 'year')}"
