"""A table with one value for each age: a life table, or rates with no parities."""

import re
from dataclasses import replace

import numpy as np

from markovbirths._base.formats import quoted
from markovbirths._base.labels import plain
from markovbirths.errors import InputError
from markovbirths.io.files.document import Document
from markovbirths.io.parse.words import AGE, YEAR, is_total, key, stated_unit, without_unit
from markovbirths.io.records import Observations, Quantity, Request
from markovbirths.io.spreadsheet.header import Layout, find_header, no_table, with_body
from markovbirths.io.spreadsheet.meaning import other_than_women, stated_per, with_meaning
from markovbirths.io.spreadsheet.table import (
    FEMALE,
    MALE,
    PLACES,
    Table,
    is_age,
    narrowed,
    observations,
    of_column,
    value_column,
    year_columns,
)

_LAYOUTS = (
    Layout({"age": AGE}, others=1),
    Layout({"age": AGE}),
    Layout({"year": YEAR}, others=5, fits=is_age),
)
_OPTIONAL = {**PLACES, "cohort": (), "per": ()}

_PX = r"\b[n\d]?p ?\(?x\b|probsurv|(probability|chances?) of surviv|survival(?! rat)"
_QX = r"\b(n|\d*)q ?\(?x\b|^q$|probdeath|probabilit\w+ of (dying|death)|death prob"
_DEATHS = r"^(mortality|deaths?)$"
# The columns of a life table by their symbols and words, the most direct first.
_MEASURES = [
    (Quantity.SURVIVAL, _PX),
    (Quantity.DEATHS, _QX),
    (Quantity.SURVIVORS, r"\bl ?\(?x\b|survivors|numbers? surviving|left alive|number of lives"),
    (Quantity.DEATH_RATE, r"\b[n\d]?m ?\(?x\b|(death|mortality) ?rates?"),
    (Quantity.SURVIVAL, r"survival rates?"),
    (Quantity.DEATHS, _DEATHS),
]
_YEARS_LIVED = re.compile(r"\b[n\d]?L ?\(?x\b")


def recognizes(document: Document, request: Request) -> bool:
    return find_header(document, _LAYOUTS, _OPTIONAL) is not None


def adapt(document: Document, request: Request) -> Observations:
    header = find_header(document, _LAYOUTS, _OPTIONAL)
    if header is None:
        raise no_table(document.name, [document], "'age' and a column of values")
    table = with_body(header, request._replace(kind="rate"))
    is_life_table = request.role == "survival"
    table, words = _of_best_indicator(table) if is_life_table else (table, "")
    table = narrowed(table, ["age"])
    columns = year_columns(table)
    if "age" not in table:
        columns = [at for at, text in table.others.items() if is_age(text)]
    elif not columns:
        columns = [_life_column(table) if is_life_table else _column(table, request.role)]
        table = of_column(table, columns[0], request.role)
    found = observations(table, columns)
    words = words or table.header(columns[0])
    if is_life_table:
        return _as_life_table(found, table, words)
    found = with_meaning(found, table)
    return _as_rates(found, table, words) if request.role == "rates" else found


def _as_rates(found: Observations, table: Table, header: str) -> Observations:
    """Births per woman of any parity, unless the words say that the column is something else."""
    if key(header) in ("qx", "nqx", "lx"):
        return replace(found, quantity=_MEASURES[_rank(header) or 1][0])
    if re.search(r"\bmarital (age-specific )?fert|asmfr", plain(" ".join([*table.titles, header]))):
        note = "these are rates of married women, and give too many births if taken for all women"
        found = found.noted(note, warns=True)
    if _are_percents_of_total(found, table.request):
        return replace(found, quantity=Quantity.SHARES)
    is_other = found.quantity in (Quantity.SHARES, Quantity.BIRTHS)
    return found if is_other else replace(found, quantity=Quantity.RATE_OF_ANY_PARITY)


def _are_percents_of_total(found: Observations, request: Request) -> bool:
    """Whether each year's groups add up to 100. As rates they would always give 5 children."""
    data = found.data.assign(year=found.data.get("year", 0), code=found.data.get("code", ""))
    sums = data.groupby(["code", "year"])["value"].sum()
    is_grouped = 5 < data["first_age"].nunique() < 10
    return is_grouped and not request.per and bool((abs(sums - 100) < 0.35).all())


def _column(table: Table, role: str) -> int:
    """A column of rates, else one for all places or both sexes together, else the only one."""
    for at, text in table.others.items():
        if (role, key(text)) in (("rates", "asfr"), ("women", "female")):
            return at
    totals = [at for at, text in enumerate(table.headers) if is_total(text)]
    try:
        return value_column(table, role)
    except InputError:
        if len(totals) != 1:
            raise
        return totals[0]


def _rank(text: str) -> int | None:
    """Which of the `_MEASURES` a header names. The years lived, Lx, are not the survivors, lx."""
    for rank, (_, form) in enumerate(_MEASURES):
        if re.search(form, plain(text)) or re.search(form, without_unit(text)):
            return None if _YEARS_LIVED.search(text) else rank
    return None


def _best(texts: dict[int, str]) -> list[int]:
    ranks = {at: rank for at, text in texts.items() if (rank := _rank(text)) is not None}
    return [at for at in ranks if ranks[at] == min(ranks.values())]


def _of_best_indicator(table: Table) -> tuple[Table, str]:
    """The rows of one measure, and its name, if a column says which measure each row holds."""
    for at in table.others:
        held = dict(enumerate(dict.fromkeys(table.texts(at))))
        if len(held) < 30 and len(best := _best(held)) == 1:
            name = held[best[0]]
            rows = [row for row in table.rows if row.cell(at) == name]
            return table.noted(f"rows of {quoted(name)}", rows=rows), name
    return table, ""


def _life_column(table: Table) -> int:
    """The most direct measure among the columns, for women if the sexes stand side by side."""
    over, sexes = "", {}
    for at, header in enumerate(table.headers):
        if table.above and table.document.separator != " ":
            over = table.above[-1].cell(at) or over
        sexes[at] = plain(header if MALE.search(plain(header)) else f"{over} {header}")
    numeric = {at: text for at, text in table.others.items() if table.holds_numbers(at)}
    female = [at for at in numeric if FEMALE.search(sexes[at]) and not MALE.search(sexes[at])]
    women = {at: numeric[at] for at in female}
    chosen = _best(women) or _best(numeric) or list(women)
    return chosen[0] if len(chosen) == 1 else value_column(table, "survival")


def _as_life_table(found: Observations, table: Table, header: str) -> Observations:
    """`found` with the measure that its header names, or else its title, and with its unit."""
    values, unit = found.data["value"], stated_unit(header)
    per = found.per or (1 / unit if unit else None)
    if re.match(r"1[ ,.]?000 ?[qm]", header):
        per = 1000
    rank = _rank(header)
    quantity = None if rank is None else _MEASURES[rank][0]
    is_grouped = np.diff(np.unique(found.data["first_age"])).max(initial=0) > 1
    if re.search(_DEATHS, without_unit(header)) and (is_grouped or values.median() > (per or 20)):
        quantity = None  # they may be counts, or those of a year or of the whole group
    # "Per 100,000 born alive" over a whole life table speaks of its survivors alone.
    has_radix = values.max() <= 1 and stated_unit(" ".join(table.titles)) == 1e-5
    if per is None and quantity != Quantity.SURVIVORS and not has_radix:
        per = stated_per(table, [], values.to_numpy())
    if quantity is None and values.median() / (per or 1) < 0.5:
        around = plain(" ".join([*table.titles, table.document.member or table.document.file]))
        deaths = (Quantity.DEATHS, Quantity.DEATH_RATE)
        said = [own for own, form in _MEASURES if own in deaths and re.search(form, around)]
        quantity = said[0] if len(said) == 1 else None
    is_male = other_than_women(table, [header]) == "men"
    note = "this is a life table of men, whose deaths are taken for women's" if is_male else ""
    return found.noted(note, warns=True, quantity=quantity, per=per)
