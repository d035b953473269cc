"""Unmet need and unintended births from a survey, with a planner's own table of methods."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from markovbirths._base.checks import check_number
from markovbirths._base.formats import quoted
from markovbirths._base.labels import runs
from markovbirths.errors import InputError, argument, setting
from markovbirths.estimation.histories import FIRST_AGE, Histories
from markovbirths.io.files.columns import Columns, column_key
from markovbirths.io.files.disk import FilePath, readable
from markovbirths.io.parse.words import stated_unit, without_unit
from markovbirths.io.read_histories import read_survey
from markovbirths.io.reading import read_table
from markovbirths.io.records import joined
from markovbirths.io.spreadsheet.table import Table
from markovbirths.io.surveys.answers import ANSWER_COLUMNS, read_answers
from markovbirths.planning.need.methods import COSTS, bundled_methods
from markovbirths.planning.need.need import Need, estimate_need
from markovbirths.planning.need.survey_fit import Grouping
from markovbirths.population.people import Population, caveats_of_people
from markovbirths.source import Source, doubt, keeps_doubts, with_doubts

# The usual groupings: their columns in DHS, IPUMS-DHS and MICS. Each has its own all-women factor.
_USUAL = {
    "region": r"v024|v101|geo_\w+|hh7",
    "residence": "v025|v102|urban|hh6",
    "education": "v106|educlvl|welevel",
    "wealth": "v190|wealthq|windex5",
}
_FACTORS = dict(zip(_USUAL, ["awfactr", "awfactu", "awfacte", "awfactw"], strict=True))
# Age, children, union, use and need: what a woman answers changes as the years are projected.
_PASSING = r"v01[23]|age|v2(01|18)|cheb|v50[12]|currmarr|marstat|v31[23]|v626a?|unmetneed3"
_MOST_GROUPS = 1000
_BLANK = "not stated"

_SPELLINGS = {"injection": "injectable", "male_condom": "condom", "iucd": "iud"}
_FLAGS = ("offered", "permanent")
_YES_OR_NO = dict.fromkeys(["1", "1.0", "1,0", "yes", "y", "true"], 1.0)


@keeps_doubts
def read_need(
    source: FilePath | pd.DataFrame,
    *,
    by: str | None = None,
    population: float | Population | None = None,
    methods: FilePath | pd.DataFrame | None = None,
    births: FilePath | pd.DataFrame | None = None,
    year: int | None = None,
    max_age: int | None = None,
    day_first: bool | None = None,
) -> Need:
    """Find who has unmet need for family planning, and how many births were unintended.

    Birth rates and shares are smoothed over age and parity. A group with under 200 sampled births
    borrows from the whole survey.

    Parameters
    ----------
    source
        A survey that `read_histories` reads, with these columns of a DHS recode too: need
        ``v626a``, method ``v312``, and whether each recent birth was wanted, ``m10_1`` and on.
        Surveys that list pregnancies also need ``pidxb_01`` and on. ``v313`` and ``v502`` are used
        if present. IPUMS-DHS names serve as well, and value labels in place of codes.
    by
        The column whose values are the groups, under its value labels. ``"region"``,
        ``"residence"``, ``"education"`` and ``"wealth"`` stand for the usual columns.
    population
        The number of women of the survey's ages, or a `Population` that holds them and sets the
        first year. With None, totals count only the women of the sample.
    methods
        An edited copy of `markovbirths.datasets.methods`, or a CSV or xlsx file of one, with prices
        in any currency. Columns that it lacks keep the bundled figures, and methods that it lacks
        are not offered.
    births, year, max_age, day_first
        As in `read_histories`.

    Returns
    -------
    Need
        The survey's indicators, and the shares and models that `markovbirths.planning.allocate`
        and `markovbirths.planning.meet_need` work from.

    References
    ----------
    S. E. K. Bradley and others (2012), *Revising Unmet Need for Family Planning*, DHS Analytical
    Studies 25, is the definition that ``v626a`` follows.

    Examples
    --------
    >>> import markovbirths as mb
    >>> need = mb.read_need(mb.datasets.simulated_need(), by="region", population=1_000_000)
    >>> round(need.groups["women"].sum())
    1000000
    """
    table, table_source = read_methods(methods)
    survey = read_survey(
        source,
        extra=[*ANSWER_COLUMNS, *_group_columns(by)],
        births=births,
        year=year,
        max_age=max_age,
        day_first=day_first,
    )
    answers = read_answers(survey.columns, survey.histories, table)
    groups, histories = _read_groups(survey.columns, survey.histories, by)
    women, first_year, women_source = _women(population, histories)
    origin = with_doubts(joined(survey.source.name, [survey.source, women_source, table_source]))
    return estimate_need(
        histories, answers, groups, table, women, first_year or survey.year, origin
    )


def _women(
    population: float | Population | None, histories: Histories
) -> tuple[float | None, int | None, Source]:
    """How many women the survey stands for, in which year, and where that number is from."""
    if population is None:
        caveat = (
            f"Totals count only the sampled women. For all women, give {argument('population')}."
        )
        return None, None, Source(caveats=(caveat,))
    if isinstance(population, str):
        raise InputError(
            f"population is {population!r}, which is text. Give a number of women, or a country "
            "as mb.datasets.country(name)."
        )
    ages = range(FIRST_AGE, int(histories.age.max()) + 1)
    if not isinstance(population, Population):
        if (women := check_number(argument("population"), population)) <= 0:
            raise InputError(
                f"{argument('population')} is {women:g}. Give the number of women aged "
                f"{runs(ages)}."
            )
        if women < len(histories.weight):
            doubt(
                f"{argument('population')} is {women:,g}, fewer than the women in the sample. If "
                "that is in thousands or millions, write the number out."
            )
        return women, None, Source()
    women = float(population.people["female"].loc[ages.start : ages[-1]].sum())
    origin = population.source
    said = (
        f"Totals are for the {float(f'{women:.3g}'):,.0f} women aged {runs(ages)} of "
        f"{origin.name or 'the population given'} in {population.year}."
    )
    caveats = (said, *caveats_of_people(population))
    return women, population.year, Source(files=origin.files, caveats=caveats)


def _group_columns(by: str | None) -> list[str]:
    """Patterns for the columns that grouping `by` this name may need."""
    if by is None:
        return []
    if not isinstance(by, str):
        raise InputError(f"by is {by!r}. Give the name of one column, such as 'v024' or 'region'.")
    key = column_key(by)
    return [re.escape(key), _USUAL.get(key, re.escape(key)), *_FACTORS.values()]


def _read_groups(
    columns: Columns, histories: Histories, by: str | None
) -> tuple[Grouping, Histories]:
    """Each woman's group, and the histories with the all-women factor that suits the groups."""
    if by is None:
        return Grouping("", ["all"], np.zeros(len(histories.weight), dtype=int)), histories
    key = _column(columns, by)
    labels, place = _labeled(columns, key)
    if len(labels) > _MOST_GROUPS:
        raise InputError(
            f"{columns.name}: the column {quoted(columns.header(key))} has {len(labels):,} values, "
            f"past the limit of {_MOST_GROUPS:,} groups. For {argument('by')}, choose a column "
            "such as the region."
        )
    if re.fullmatch(_PASSING, key):
        doubt(
            f"{columns.name}: a plan keeps each woman in her group for good, but "
            f"{quoted(columns.header(key))} changes with her age or her births, so its figures "
            "will mislead. Every plan is by age and parity already; group by something lasting."
        )
    usual = next((name for name in _USUAL if re.fullmatch(_USUAL[name], key)), key)
    if len(labels) > 1 and (histories.all_women_factor > 1).any():
        histories = _with_own_factor(columns, histories, usual)
    return Grouping(usual if usual in _USUAL else columns.header(key), labels, place), histories


def _column(columns: Columns, by: str) -> str:
    key = column_key(by)
    if key in columns:
        return key
    if key in _USUAL:
        for pattern in _USUAL[key].split("|"):
            found = [column for column in columns.cells if re.fullmatch(pattern, column)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{columns.name} has {len(found)} columns that may be the {key}. Name one, as "
                    f"in {setting('by', columns.header(found[0]))}."
                )
    near = get_close_matches(key, [header.lower() for header in columns.headers])
    raise InputError(
        f"{columns.name} has no column {quoted(by)} to group by. "
        + (f"The nearest are {', '.join(near)}. " if near and key not in _USUAL else "")
        + f"For {argument('by')}, name one of its columns; a DHS recode has the region in v024."
    )


def _labeled(columns: Columns, key: str) -> tuple[list[str], np.ndarray]:
    """The labels in the order of their codes or categories, and each woman's place among them."""
    codes, texts = columns.distinct(key)
    cells = columns.cells[key]
    listed = list(map(str, cells.cat.categories)) if cells.dtype == "category" else []
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").fillna(np.inf)

    def order(code: int) -> tuple[bool, float, str]:
        text = texts[code]
        return not text, listed.index(text) if text in listed else numbers[code], text.casefold()

    value_labels = columns.labels.get(key, {})
    labels: dict[str, str] = {}  # by their lower case, so that Urban and urban are one group
    places = np.zeros(len(texts), dtype=int)
    for code in sorted(np.unique(codes), key=order):
        label = " ".join(value_labels.get(numbers[code], texts[code]).split()) or _BLANK
        labels.setdefault(label.casefold(), label)
        places[code] = list(labels).index(label.casefold()) if len(labels) <= _MOST_GROUPS else 0
    return list(labels.values()), places[codes]


def _with_own_factor(columns: Columns, histories: Histories, usual: str) -> Histories:
    """In a sample of ever-married women, each group has its own share of the never-married."""
    key = _FACTORS.get(usual, "")
    if key not in columns or np.isnan(factors := columns.numbers(key)).all():
        doubt(
            f"{columns.name} is a sample of ever-married women, and every group is taken to have "
            "the same share of never-married women at each age."
            + (f" For each group's own, add the column {key}." if key else "")
        )
        return histories
    unit = 100 if np.nanmedian(factors) >= 100 else 1  # IPUMS-DHS has divided by 100 already
    columns.refuse(key, ~(factors >= unit), f"An all-women factor is {unit} or more. Mend it.")
    return replace(histories, all_women_factor=factors / unit)


_YES_OR_NO |= dict.fromkeys(["0", "0.0", "0,0", "no", "n", "false"], 0.0)
_SHARE = "Give a share from 0 to under 1, like 0.055, or write it like 5.5%."
# What each column may hold, and what to say if it does not.
_RULES: dict[str, tuple[Callable[[pd.Series], pd.Series], str]] = {
    "v312": (lambda code: (code > 0) & (code % 1 == 0), "Give the method's code in the survey."),
    "offered": (lambda flag: flag.isin([0, 1]), "Give 1 for yes or 0 for no."),
    "permanent": (lambda flag: flag.isin([0, 1]), "Give 1 for yes or 0 for no."),
    "failure": (lambda share: (share >= 0) & (share < 1), _SHARE),
    "discontinuation": (lambda share: (share >= 0) & (share < 1), _SHARE),
    "years_of_protection": (lambda years: years > 0, "Give years, or a blank for no limit."),
    "start_cost": (lambda cost: cost >= 0, "Give a price, or 0 for none."),
    "yearly_cost": (lambda cost: cost >= 0, "Give a price, or 0 for none."),
    "mix": (lambda share: share >= 0, "Give the share of new users who choose the method."),
}


def read_methods(given: FilePath | pd.DataFrame | None) -> tuple[pd.DataFrame, Source]:
    """A whole, checked table of methods, and where it came from."""
    if given is None:
        return bundled_methods(), Source()
    if isinstance(given, pd.DataFrame):
        name, origin = argument("methods"), Source()
        own, unused = _from_frame(given)
    else:
        name = readable(given)
        own, unused, origin = _from_file(given)
    known = ", ".join(_RULES)
    if own.empty:
        raise InputError(f"{name} gives no figures. Give a row a method, with any of {known}.")
    if unused:
        doubt(f"{name}: {', '.join(map(quoted, unused))} is not used. The columns are {known}.")
    own.index = pd.Index([_method_name(str(method)) for method in own.index], name="method")
    if "" in own.index:
        raise InputError(f"{name} has a row with no method. Name it, or delete it.")
    if own.index.has_duplicates:
        twice = own.index[own.index.duplicated()][0]
        raise InputError(f"{name} has {twice} twice. Give each method one row.")
    table = _completed(own, name)
    _check(table, name)
    return table.astype({"offered": int, "permanent": int}), origin


def _from_file(source: FilePath) -> tuple[pd.DataFrame, list[str], Source]:
    """The known columns as numbers, the headers of the others, and how the file was read."""
    optional = {column: [f"{column}s"] for column in _RULES}
    table = read_table(source, {"method": ["methods"]}, optional=optional, has_options=False)
    prices = "".join("".join(table.texts(column)) for column in COSTS if column in table)
    signs = {letter for letter in prices if unicodedata.category(letter) == "Sc"}
    if len(signs) > 1:
        listed = " and ".join(sorted(signs))
        raise InputError(f"{table.name} has prices in {listed}. Give them all in one currency.")
    own = pd.DataFrame(index=table.texts("method"))
    for column in filter(table.__contains__, _RULES):
        if column in _FLAGS:
            own[column] = [_YES_OR_NO.get(text.lower(), np.nan) for text in table.texts(column)]
        else:
            own[column] = _numbers(table, column, "".join(signs))
    return own, list(table.others.values()), table.source("the table of methods")


def _numbers(table: Table, column: str, currency: str) -> np.ndarray:
    """A column, without the sign of its `currency`. R writes a blank as NA."""
    cells = [
        cell.replace(currency, "").strip() if currency and currency in cell else cell
        for cell in table.texts(column)
    ]
    cells = ["" if cell == "NA" else cell for cell in cells]
    read = table.parse(cells, lambda row: table.place(row, column))
    return read.values * (1 if read.per else stated_unit(table.header(column)) or 1)


def _from_frame(given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    table = given.set_index("method") if "method" in given else given
    own = table[table.columns.intersection(list(_RULES))]
    try:
        return own.astype(float), [str(column) for column in table if column not in _RULES]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"methods holds something that is not a number ({error}). Give numbers, with 1 for "
            "yes and 0 for no."
        ) from None


def _method_name(text: str) -> str:
    """The bundled name of a method, however it is spelled, or else the name as it stands."""
    word = re.sub(r"\W+", "_", without_unit(text)).replace("isation", "ization").removesuffix("s")
    word = _SPELLINGS.get(word, word)
    return word if word in bundled_methods().index else text.strip()


def _completed(own: pd.DataFrame, name: str) -> pd.DataFrame:
    """`own` with the bundled figures in the columns that it lacks, and the methods it lacks."""
    if len(priced := own.columns.intersection(COSTS)) == 1:
        raise InputError(
            f"{name} has {priced[0]}, but not {({*COSTS} - {*priced}).pop()}. Give both, so that "
            "all prices are in one currency, with 0 where there is none."
        )
    bundled = bundled_methods()
    if len(new := own.index.difference(bundled.index)) and "failure" not in own:
        raise InputError(
            f"{name}: {quoted(new[0])} is not a known method. Write one of "
            f"{', '.join(bundled.index)}, or give a new one with all of its columns."
        )
    defaults = bundled.reindex(own.index).fillna({"offered": 1, "permanent": 0})
    table = defaults.assign(**dict(own.items()))
    # Current users of the other methods still count, for their failures.
    rest = bundled.drop(own.index, errors="ignore").assign(
        offered=0, **dict.fromkeys(COSTS, np.nan)
    )
    return pd.concat([table, rest[~rest["v312"].isin(table["v312"].dropna())]])


def _check(table: pd.DataFrame, name: str) -> None:
    offered = table["offered"] == 1
    needed = dict.fromkeys(["offered", "permanent", "failure"], True)
    needed |= dict.fromkeys(["discontinuation", *COSTS], offered)
    for column, values in table.items():
        allows, remedy = _RULES[column]
        wrong = ~(allows(values) & np.isfinite(values)) & (
            values.notna() | needed.get(column, False)
        )
        if wrong.any():
            method = wrong.idxmax()
            found = "not given" if np.isnan(values[method]) else f"{values[method]:g}"
            raise InputError(f"{name}: {column} of {method} is {found}. {remedy}")
    if (shared := table["v312"].dropna().duplicated(keep=False)).any():
        raise InputError(
            f"{name}: {' and '.join(shared.index[shared])} have the same code in v312. Leave it "
            "blank for all but one."
        )
    endless = offered & (table["discontinuation"] == 0) & table["years_of_protection"].isna()
    if (free := endless & (table["start_cost"] > 0)).any():
        raise InputError(
            f"{name}: {free.idxmax()} is never stopped and never wears out, so its start_cost "
            "cannot be spread over its years. Give its years_of_protection."
        )
    if not offered.any():
        raise InputError(f"{name} offers no method. Put 1 under offered for at least one.")
    if "mix" in table and table["mix"].notna().any():
        total = table["mix"][offered].sum()
        if total and not (np.isclose(total, [1, 100], rtol=0.02).any()):
            doubt(f"{name}: the mix of the offered methods sums to {total:g}, and is rescaled.")
