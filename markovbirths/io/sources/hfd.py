"""What the files of the Human Fertility Database (www.humanfertility.org) hold.

They are known by their headers, so one that was saved again from a spreadsheet is still known.
"""

import re

from markovbirths.errors import InputError
from markovbirths.io.parse.words import key, plain
from markovbirths.io.table import Table

# What a file holds: the form of its headers, a description, and the file's name.
_CONTENTS = {
    "rates": (r"m\d+p?x", "conditional fertility rates", "mi.txt"),
    "exposure": (r"e\d+p?x", "woman-years", "exposRRpa.txt"),
    "births": (r"b\d+p?", "births", "birthsRRbo.txt"),
    "unconditional": (r"asfr\d+p?", "rates per woman of any parity", "asfrRRbo.txt"),
}
_COUNTRIES = {
    "AUT": "Austria",
    "BEL": "Belgium",
    "BGR": "Bulgaria",
    "BLR": "Belarus",
    "CAN": "Canada",
    "CHE": "Switzerland",
    "CHL": "Chile",
    "CZE": "Czechia",
    "DEUTE": "East Germany",
    "DEUTNP": "Germany",
    "DEUTW": "West Germany",
    "DNK": "Denmark",
    "ESP": "Spain",
    "EST": "Estonia",
    "FIN": "Finland",
    "FRATNP": "France",
    "GBRTENW": "England and Wales",
    "GBR_NIR": "Northern Ireland",
    "GBR_NP": "United Kingdom",
    "GBR_SCO": "Scotland",
    "HRV": "Croatia",
    "HUN": "Hungary",
    "IRL": "Ireland",
    "ISL": "Iceland",
    "ISR": "Israel",
    "ITA": "Italy",
    "JPN": "Japan",
    "KOR": "Republic of Korea",
    "LTU": "Lithuania",
    "NLD": "Netherlands",
    "NOR": "Norway",
    "POL": "Poland",
    "PRT": "Portugal",
    "RUS": "Russia",
    "SVK": "Slovakia",
    "SVN": "Slovenia",
    "SWE": "Sweden",
    "TWN": "Taiwan",
    "UKR": "Ukraine",
    "USA": "United States",
}
_BY_KEY = {key(text): name for code, name in _COUNTRIES.items() for text in (code, name)} | {
    "czechrepublic": "Czechia",
    "unitedstatesofamerica": "United States",
    "thenetherlands": "Netherlands",
}


def is_column(header: str) -> bool:
    """Whether a header is one of the database's for the first birth order."""
    return key(header) in ("m1x", "asfr1")


def content(table: Table) -> str | None:
    """What a file of the database holds, such as "rates"; None for any other table."""
    headers = [key(header) for header in table.others.values()]
    # Anyone may head a column B1, but only the database dates its files in this way.
    is_dated = any(plain(line).startswith("last modified") for line in table.above)
    for name, (form, _, _) in _CONTENTS.items():
        fits = sum(bool(re.fullmatch(form, header)) for header in headers) > 1
        if fits and (name != "births" or is_dated or ("year" in table and "b5p" in headers)):
            return name
    return None


def check_content(table: Table, role: str) -> None:
    """Refuse a file of the database that cannot serve as `role`. Woman-years can give women."""
    held, wanted = content(table), "exposure" if role == "women" else role
    if held is None:
        return
    _, description, file = _CONTENTS[wanted]
    if held != wanted:
        remedy = f"Give the file {file}"
        if role == "rates" and held in ("births", "exposure"):
            remedy += ", or read births and exposure with mb.read_counts (--births, --exposure)"
        raise InputError(
            f"{table.name} holds {_CONTENTS[held][1]}, but {description} are needed. {remedy}."
        )
    if "cohort" in table:
        raise InputError(f"{table.name} is arranged by cohort. Give the file by year, {file}.")


def parity_columns(table: Table) -> dict[int, str]:
    """The headers that matter, by position. A fertility table has many others between them."""
    form = _CONTENTS[content(table) or ""][0]
    return {at: text for at, text in table.others.items() if re.fullmatch(form, key(text))}


def country_name(text: str) -> str:
    """A country's name from the database's code or any spelling of it; else `text` itself."""
    return _BY_KEY.get(key(text), text)


def only_country(table: Table) -> str | None:
    """The country of a file without a ``Code`` column, from its title or else its name."""
    title = re.match(
        r"(.+), *(live|female|conditional|period|census|register|births|fertility)",
        next(iter(table.above), ""),
        re.IGNORECASE,
    )
    if title and key(title[1]) in _BY_KEY:
        return country_name(title[1])
    code = re.match(r"[A-Z_]+(?=[a-z])", table.grid.path.name)
    if code and code[0] in _COUNTRIES:
        return _COUNTRIES[code[0]]
    return title[1] if title else None
