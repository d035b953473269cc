"""What headers and row labels mean: names, units, totals, countries, parities and birth orders."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from markovbirths._base.formats import quoted
from markovbirths._base.labels import Span, parse_span, plain
from markovbirths.chain.tables import UNMARRIED
from markovbirths.errors import InputError

AGE = (
    *("ages", "x", "age group", "age groups", "age of mother", "mother's age", "maternal age"),
    *("age of woman", "woman's age", "age of women", "age of wife", "wife's age", "age in years"),
    *("age years", "single age", "exact age", "completed age", "current age"),
    *("age class", "age band", "age interval", "age range", "age of mothers", "agegrp"),
    *("by age", "by age of mother"),
    *("edad", "idade", "alter", "eta", "leeftijd", "alder"),
)
YEAR = (
    "years",
    "calendar year",
    "period",
    "yr",
    "ano",
    "annee",
    "jahr",
    "anno",
    "jaar",
    "year child born",
)
# What each kind of table may be called, on its sheet or over its column of values.
ROLES = {
    "rates": ("rate", "birth rate", "birth rates", "probability", "probabilities", "fertility"),
    "women": ("population", "females", "number of women", "wives"),
    "births": ("live births", "number of births"),
    "exposure": (
        *("exposures", "woman-years", "women-years", "person-years"),
        *("woman-months", "person-months"),
    ),
    "survival": ("px", "survival probability", "life table"),
    "marriage": ("marriages", "marriage probability", "nuptiality"),
    "entrants": ("entrant", "cohort size"),
    "born": ("children ever born", "children born", "ceb", "mean parity"),
}

_THOUSAND = r"(?:1[ ,.']?000|thousand|mille|mil)"
# Each unit, with the factor that takes it to plain numbers. The first that fits is meant.
_UNITS = {
    rf"per ?(?:100[ ,.']?000|hundred thousand|100 {_THOUSAND})": 1e-5,
    r"per ?(?:10[ ,.']?000|ten thousand)": 1e-4,
    rf"(?:per|por|pour|pro|je|/) ?{_THOUSAND}(?: women)?|\u2030": 1e-3,
    r"per ?(?:100|hundred)(?: women)?|(?:in )?(?:per ?cent(?:ages?)?|pct|%)": 1e-2,
    r"per (?:woman|person)(?:[ -]year)?": 1.0,
    r"(?:in )?tens of thousands|in ten thousands?|(?:(?<=unit: )|in )10[ ,.]?000s?": 1e4,
    r"(?:in )?(?:lakhs|hundreds of thousands)|(?:(?<=unit: )|in )lakh": 1e5,
    r"in hundreds|(?<=unit: )(?:100|hundreds?)(?![ ,.]?\d)": 1e2,
    r"(?:in )?thousands|(?<![\d,.])'?000'?s|(?<!\d)'000|\(000\)|in 1[ ,.]?000s?": 1e3,
    r"in thousand|(?<=\()thousand(?=\))|[x\u00d7] ?1[ ,.]?000|1[ ,.]?000s": 1e3,
    rf"(?<=unit: ){_THOUSAND}(?![ ,.]?\d)|(?:en )?milliers|en miles|in tausend|em milhares": 1e3,
    r"(?:in )?millions|(?:(?<=unit: )|in )million|(?<=\()million(?=\))": 1e6,
}
UNIT_FORMS = {
    re.compile(rf"(?:(?<![a-z])|(?![a-z]))(?:{form})(?![a-z\d])"): factor
    for form, factor in _UNITS.items()
}
_TOTAL = re.compile(
    r"((grand|sub|row|column) ?)?"
    r"(totals?|totale|totaal|sum|suma|summe|somme|\u03c3|gesamt|insgesamt|ensemble)\b.*"
    r"|all( (ages|parities|women|orders|births|birth orders|years|sexes|areas))?"
    r"|tot|overall|mean|average|tfr|gfr|cbr|both( sexes)?|general fertility rate|crude birth rate"
)
_UNKNOWN = re.compile(
    r"((age|order|birth order|parity) )?"
    r"(unk|unknown|not (stated|known|specified|reported|available)|un(stated|specified)|missing|ns"
    r"|don't know|inconnue?|non declare|desconocid[oa]|no (consta|especificad[oa])|ignorad[oa]"
    r"|unbekannt|n[./][sad])(( or |/| ?, ?).*| age| order| birth order| parity)?"
)

# After the name come Eurostat's code and the Human Fertility Database's, then other spellings.
_COUNTRIES = """
    Austria/AT/AUT, Belarus/BY/BLR, Belgium/BE/BEL, Bulgaria/BG/BGR, Canada/CAN, Chile/CHL,
    Croatia/HR/HRV, Cyprus/CY, Czechia/CZ/CZE/Czech Republic, Denmark/DK/DNK, East Germany/DEUTE,
    England and Wales/GBRTENW, Estonia/EE/EST, Finland/FI/FIN, France/FR/FRATNP,
    Germany/DE/DEUTNP, Greece/EL, Hungary/HU/HUN, Iceland/IS/ISL, Ireland/IE/IRL, Israel/ISR,
    Italy/IT/ITA, Japan/JPN, Latvia/LV, Lithuania/LT/LTU, Luxembourg/LU, Malta/MT,
    Netherlands/NL/NLD/The Netherlands, Northern Ireland/GBR_NIR, Norway/NO/NOR, Poland/PL/POL,
    Portugal/PT/PRT, Republic of Korea/KOR, Romania/RO, Russia/RU/RUS/Russian Federation,
    Scotland/GBR_SCO, Serbia/RS, Slovakia/SK/SVK, Slovenia/SI/SVN, Spain/ES/ESP, Sweden/SE/SWE,
    Switzerland/CH/CHE, Taiwan/TWN, Ukraine/UA/UKR, United Kingdom/UK/GBR_NP,
    United States/USA/United States of America, West Germany/DEUTW
"""

PARITY = (
    *("parities", "children", "children ever born", "ceb", "number of children"),
    *("previous births", "previous live births", "birth parity", "parity of mother"),
    *("paridad", "parite", "paritat"),
)
ORDER = (
    *("orders", "birth order", "birth orders", "order of birth", "live birth order", "bo"),
    "by birth order",
    *("rang", "orden", "order of live birth", "rang de naissance", "orden de nacimiento"),
)
NOT_MARRIED = (UNMARRIED, "never married", "not married", "single")

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_NUMBER_WORDS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
_STARTS_NUMBER = re.compile("[\\d>\u2265']|over|more than|ge")
# Each way to write a label, and what its number counts. "m3x" and "E2x" are the HFD's.
_PARITY_FORMS = {
    r"(?:parity|paridad|parite|paritat|par|p|ceb|children)[ .:=-]*(.+)": "parity",
    r"(.+?) ?(?:child|children|kids)( or more)?": "parity",
    r"e(\d+p?)x": "parity",
    r"(?:birth order|order|birth|rang|orden|bo|b|o)[ .:=-]*(.+)": "order",
    r"m(\d+p?)x|asfr ?(\d.*)": "order",
    r"(\d+)(?:st|nd|rd|th)? ?(?:and|to|-) ?(\d+)(?:nd|rd|th)(?: births?| orders?| child)?": "range",
    r"(\d+)(?:st|nd|rd|th)(?: births?| order| child)?(.*?)(?: births?| orders?)?": "order",
    r"x?(.+)": "",
    r"(?:rate|prob|probability|value|women|births|exposure)[ .]?(?:p(?=\d))?(.+)": "",
}


def without_unit(header: str) -> str:
    """A header in plain form, less its unit and whatever it has in brackets."""
    text = plain(header)
    for form in UNIT_FORMS:
        text = form.sub("", text)
    return re.sub(r"\(.*?\)|\[.*?\]", "", text).strip(" ,:*#")


@lru_cache(maxsize=16_384)
def key(header: str) -> str:
    """What two spellings of one header share: ``Age group (years)`` and ``age_group``."""
    return re.sub(r"[^\w+]", "", without_unit(header)) or re.sub(r"[^\w%]", "", plain(header))


def stated_unit(text: str) -> float | None:
    """The factor to plain numbers that `text` states: 0.001 for "per 1,000", 1000 for "000s"."""
    text = plain(text)
    return next((factor for form, factor in UNIT_FORMS.items() if form.search(text)), None)


def unit_name(factor: float) -> str:
    """A factor from `stated_unit` in words."""
    names = {1: "per woman", 0.01: "in percent", 1e2: "in hundreds", 1e3: "in thousands"}
    names |= {1e4: "in tens of thousands", 1e5: "in lakhs", 1e6: "in millions"}
    return names.get(factor) or f"per {1 / factor:,.0f}"


@lru_cache(maxsize=16_384)
def is_total(cell: str) -> bool:
    """Whether a label marks a row or column that sums up the others."""
    return not cell[:1].isdigit() and bool(_TOTAL.fullmatch(without_unit(cell).rstrip(".")))


@lru_cache(maxsize=16_384)
def is_unknown(cell: str) -> bool:
    """Whether a label marks the births or women whose age or parity was not stated."""
    return bool(_UNKNOWN.fullmatch(without_unit(cell).rstrip(".")))


def roles_named(text: str) -> set[str]:
    """The kinds of table that a sheet's name or a header mentions."""
    words = f" {' '.join(re.findall('[a-z]+', without_unit(text)))} "
    return {
        role
        for role, synonyms in ROLES.items()
        if any(f" {name.replace('-', ' ')} " in words for name in (role, *synonyms))
    }


COUNTRY_NAMES = {
    key(spelling): entry.split("/")[0].strip()
    for entry in _COUNTRIES.split(",")
    for spelling in entry.split("/")
}


def country_name(text: str) -> str:
    """A country's name from its code or any spelling of it; else `text` itself."""
    return COUNTRY_NAMES.get(key(text), text)


def is_same_country(first: str, second: str) -> bool:
    return key(country_name(first)) == key(country_name(second))


class Label(NamedTuple):
    """A `span` that `counts` "parity", "order", or "" if the label does not say which."""

    span: Span
    counts: str


@lru_cache(maxsize=16_384)
def parse_label(text: str) -> Label | None:
    """What a header or cell says of parity or birth order; None if it is something else."""
    text = without_unit(text)
    if text in ("none", "childless", "no children"):
        return Label(Span(0, 0), "parity")
    text = re.sub("|".join(_ORDINALS), lambda word: f"{_ORDINALS.index(word[0]) + 1}th", text)
    text = re.sub(
        rf"\b({'|'.join(_NUMBER_WORDS)})\b", lambda word: str(_NUMBER_WORDS.index(word[0])), text
    )
    text = re.sub(r"^(x\d+)\.$", r"\1+", text)  # what R makes of a header like 7+
    for form, counts in _PARITY_FORMS.items():
        found = re.fullmatch(form, text)
        digits = ("-" if counts == "range" else "").join(found.groups("")) if found else ""
        span = parse_span(digits) if _STARTS_NUMBER.match(digits) else None
        if span and not span.open_below:
            return Label(span, "order" if counts == "range" else counts)
    return None


def is_unmarried(text: str) -> bool:
    """Whether a header or cell names the women who are not yet married."""
    return key(text) in map(key, NOT_MARRIED)


def to_parities(texts: Collection[str], counts: str, name: str) -> tuple[dict[str, Span], bool]:
    """The parities of those `texts` that are labels, and whether they were birth orders.

    `counts` is what bare numbers count, if a header or title says so. Order 1 is parity 0.
    """
    labels = {text: label for text in texts if (label := parse_label(text))}
    if not labels:
        raise InputError(f"{name} has no parities. Give the values for parity 0 and upward.")
    said = {label.counts: text for text, label in labels.items() if label.counts}
    if len(said) > 1:
        raise InputError(
            f"{name}: {quoted(said['parity'])} is a parity, but {quoted(said['order'])} is a "
            "birth order. If women and births stand side by side, give each table a file or a "
            "sheet of its own. Otherwise label them all in one way; order 1 is parity 0."
        )
    lowest = min(label.span.first for label in labels.values())
    # Some offices write par1 for the women at risk of a first birth.
    counts = counts if (lowest, counts) == (1, "order") else next(iter(said), counts)
    if lowest == 1 and (not counts or ("parity" in said and counts == "parity")):
        raise InputError(
            f"{name}: the labels start at 1. They may be birth orders, or else parity 0 is "
            "missing. Add a title line that says 'by birth order', or add parity 0."
        )
    by_order = counts == "order"
    if lowest == 0 and by_order:
        raise InputError(
            f"{name} has birth order 0, but orders start at 1. If these are parities, say 'parity'."
        )
    spans = {
        text: Span(span.first - by_order, span.last - by_order, span.open)
        for text, (span, _) in labels.items()
    }
    return spans, by_order
