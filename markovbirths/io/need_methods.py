"""A planner's own table of methods: prices, the mix, and whatever else differs from the bundled."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, argument, warn
from markovbirths.io.files.disk import FilePath, readable
from markovbirths.io.parse.numbers import quoted
from markovbirths.io.parse.words import stated_unit, without_unit
from markovbirths.io.sources.spreadsheet.table import Table
from markovbirths.io.tables import read_table
from markovbirths.planning.need.methods import COSTS, bundled_methods
from markovbirths.source import Source

_SPELLINGS = {"injection": "injectable", "male_condom": "condom", "iucd": "iud"}
_FLAGS = ("offered", "permanent")
_YES_OR_NO = dict.fromkeys(["1", "1.0", "1,0", "yes", "y", "true"], 1.0)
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
        warn(f"{name}: {', '.join(map(quoted, unused))} is not used. The columns are {known}.")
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
            warn(f"{name}: the mix of the offered methods sums to {total:g}, and is rescaled.")
