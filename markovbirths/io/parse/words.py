"""What headers and row labels mean: names, units, totals and countries."""

import re
from functools import lru_cache

from markovbirths._base.labels import plain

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
