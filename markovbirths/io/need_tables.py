"""The two tables that a planner types: her methods with their prices, and need by age or region.

Headers and the names of methods may be in English or in French.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from markovbirths._base.formats import listed, quoted
from markovbirths._base.labels import parse_span
from markovbirths.errors import InputError, argument
from markovbirths.io.files.disk import FilePath
from markovbirths.io.parse.words import AGE, is_total, key, stated_unit, without_unit
from markovbirths.io.reading import read_table
from markovbirths.io.spreadsheet.table import Table
from markovbirths.phrases import phrase
from markovbirths.planning.need.country_need import AGE_ROWS, PAIRS, PLANNED_AGES
from markovbirths.planning.need.ledger import AGE_WIDTH
from markovbirths.planning.need.methods import (
    COSTS,
    FIGURES,
    METHOD_WORDS,
    Methods,
    bundled_methods,
)
from markovbirths.planning.need.supplies import bundled_units
from markovbirths.source import Source, doubt

# Other names of the bundled methods. Plurals, accents, letter case and the order of the words make
# no difference.
_METHOD_NAMES = {
    "pill": (
        "oral contraceptive",
        "oral pill",
        "combined oral contraceptive",
        "coc",
        "pilule",
        "contraceptif oral",
        "contraceptifs oraux",
    ),
    "iud": (
        "iucd",
        "copper iud",
        "intrauterine device",
        "diu",
        "sterilet",
        "dispositif intra-uterin",
    ),
    "injectable": ("injection", "dmpa", "contraceptif injectable"),
    "condom": ("male condom", "preservatif", "preservatif masculin", "condom masculin"),
    "female_sterilization": (
        "tubal ligation",
        "tubectomy",
        "sterilisation feminine",
        "ligature des trompes",
    ),
    "male_sterilization": ("vasectomy", "sterilisation masculine", "vasectomie"),
    "implant": ("norplant",),
    "periodic_abstinence": ("rhythm", "continence periodique", "abstinence periodique", "rythme"),
    "withdrawal": ("retrait", "coit interrompu"),
    "other": ("autre", "autre methode", "other method"),
}
# Brands stand for their method in a price list. With figures of its own, one is a method apart.
_BRANDS = {
    "implant": ("jadelle", "implanon", "implanon nxt", "nexplanon", "levoplant"),
    "injectable": ("depo-provera", "dmpa-im", "dmpa-sc", "sayana press", "noristerat"),
}
_ASIDES = ("unit", "units", "unite", "unites")  # of a price list
_METHOD_HEADERS = {
    "v312": ("code",),
    "offered": ("offert", "offerte", "proposee", "disponible"),
    "permanent": ("permanente", "definitive"),
    "failure": ("failure rate", "echec", "taux d'echec"),
    "discontinuation": (
        "discontinuation rate",
        "abandon",
        "taux d'abandon",
        "taux de discontinuation",
    ),
    "years_of_protection": ("annees de protection", "duree de protection"),
    "start_cost": ("cout initial", "cout de depart", "prix initial", "cout de demarrage"),
    "yearly_cost": ("cout annuel", "prix annuel", "cout par an"),
    "mix": ("method mix", "repartition", "part", "gamme"),
    "unit_price": (
        "unit cost",
        "price per unit",
        "prix unitaire",
        "cout unitaire",
        "prix par unite",
    ),
}
_FLAGS = ("offered", "permanent")
_YES_OR_NO = dict.fromkeys(["1", "1.0", "1,0", "yes", "y", "true", "oui", "vrai"], 1.0)
_YES_OR_NO |= dict.fromkeys(["0", "0.0", "0,0", "no", "n", "false", "non", "faux"], 0.0)
_HIGHEST_FAILURE = 0.29  # just under the risk with no method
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
    "unit_price": (lambda cost: cost >= 0, "Give the price of one unit, or leave it blank."),
    "mix": (lambda share: share >= 0, "Give the share of new users who choose the method."),
}

_BY_AGE = ("age", *AGE, "groupe d'age", "groupes d'ages", "tranche d'age")
_BY_REGION = ("region", "regions", "province", "state", "county", "district", "departement")
_NEED_HEADERS = {
    "women": ("number of women", "share of women", "femmes", "effectif", "effectif de femmes"),
    "total_fertility": ("tfr", "total fertility rate", "isf", "indice synthetique de fecondite"),
    "unmet_spacing": (
        *("unmet need for spacing", "espacement", "pour espacer"),
        *("besoins non satisfaits pour espacer", "besoins non satisfaits espacement"),
    ),
    "unmet_limiting": (
        *("unmet need for limiting", "limitation", "pour limiter"),
        *("besoins non satisfaits pour limiter", "besoins non satisfaits limitation"),
    ),
    "modern": (
        "any modern method",
        "modern method",
        "moderne",
        "methode moderne",
        "une methode moderne",
    ),
    "traditional": (
        *("any traditional method", "traditional method", "traditionnelle"),
        *("methode traditionnelle", "une methode traditionnelle"),
    ),
    "mistimed": ("wanted later", "voulue plus tard", "desiree plus tard", "mal planifiee"),
    "unwanted": ("wanted no more", "non voulue", "non desiree"),
}
_MOST_CHILDREN = 12


class _Typed(NamedTuple):
    """The known columns of a user's table, as numbers, by the labels of its rows.

    `labeled_by` is the header of those labels. A column in `in_percent` said so, and now holds
    shares. Rows with no numbers were `passed_over`.
    """

    name: str
    values: pd.DataFrame
    labeled_by: str
    in_percent: set[str]
    source: Source
    passed_over: tuple[str, ...] = ()


def _read(
    given: FilePath | pd.DataFrame,
    role: str,
    labels: Collection[str],
    headers: Mapping[str, Collection[str]],
    summary: str,
) -> _Typed:
    """The table that is given as the argument `role`. Its rows are headed by one of `labels`."""
    spellings = {name: [name, *others] for name, others in headers.items()}
    spellings = {name: [*own, *(f"{one}s" for one in own)] for name, own in spellings.items()}
    if isinstance(given, pd.DataFrame):
        typed, unused = _from_frame(given, argument(role), labels, spellings)
    else:
        first, *others = labels
        table = read_table(given, {first: others}, optional=spellings, has_options=False)
        typed, unused = _from_table(table, first, spellings, summary), list(table.others.values())
    name, own, known = typed.name, typed.values, ", ".join(headers)
    if own.empty:
        raise InputError(f"{name} gives no figures. Give it rows with any of {known}.")
    if unused := [header for header in unused if key(header) not in _ASIDES]:
        text = phrase(
            "{file}: {unused} is not used. The columns are {known}.",
            file=name,
            unused=", ".join(map(quoted, unused)),
            known=known,
        )
        doubt(text)
    if "" in own.index:
        raise InputError(f"{name} has a row with no {typed.labeled_by}. Name it, or delete it.")
    return typed


def _from_table(table: Table, label: str, columns: Collection[str], summary: str) -> _Typed:
    priced = [column for column in (*COSTS, "unit_price") if column in table]
    signs = {sign for column in priced for cell in table.texts(column) for sign in _currency(cell)}
    if len(signs) > 1:
        raise InputError(
            f"{table.name} has prices in {listed(sorted(signs))}. Give them all in one currency."
        )
    own, in_percent = pd.DataFrame(index=table.texts(label)), set()
    for column in filter(table.__contains__, columns):
        if column in _FLAGS:
            own[column] = [_YES_OR_NO.get(text.lower(), np.nan) for text in table.texts(column)]
            continue
        cells = [_bare(cell, "".join(signs)) for cell in table.texts(column)]
        read = table.parse(cells, partial(table.place, column=column))
        unit = 1 / read.per if read.per else stated_unit(table.header(column)) or 1
        own[column] = read.values * (1 if read.per else unit)
        if unit == 0.01:
            in_percent.add(column)
    return _Typed(
        table.name,
        own,
        table.header(label) or label,
        in_percent,
        table.source(summary),
        table.below,
    )


def _currency(cell: str) -> list[str]:
    """The signs of currencies in a price, and a code like FCFA or KES beside its digits."""
    signs = [letter for letter in cell if unicodedata.category(letter) == "Sc"]
    return signs or re.findall(
        r"^[A-Z]{3,4}(?=\s?\d)|(?:(?<=\d)|(?<=\d\s))(?:F ?CFA|[A-Z]{3})$", cell
    )


def _bare(cell: str, currency: str) -> str:
    """A number without its `currency`, or the brackets of a figure that rests on few women.

    R writes a blank as NA, and a survey's report has a star where the women are too few.
    """
    if cell in ("NA", "*"):
        return ""
    if cell.startswith("(") and cell.endswith(")") and not currency:
        return cell[1:-1]
    return cell.replace(currency, "").strip() if currency and currency in cell else cell


def _from_frame(
    given: pd.DataFrame,
    name: str,
    labels: Collection[str],
    spellings: Mapping[str, Collection[str]],
) -> tuple[_Typed, list[str]]:
    """The same of a DataFrame, and its columns that are not known."""
    labeling = [column for column in given if key(str(column)) in map(key, labels)]
    table = given.set_index(labeling[0]) if labeling else given
    known = {key(text): column for column, texts in spellings.items() for text in texts}
    used = {column: known[key(str(column))] for column in table if key(str(column)) in known}
    if len(set(used.values())) < len(used) or table.columns.has_duplicates:
        raise InputError(f"{name} has two columns that mean the same. Drop one of them.")
    try:
        own = table[list(used)].rename(columns=used).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} holds something that is not a number ({error}). Give numbers, with 1 for "
            "yes and 0 for no."
        ) from None
    own.index = pd.Index([str(label).strip() for label in own.index])
    typed = _Typed(name, own, str(table.index.name or ""), set(), Source())
    return typed, [str(column) for column in table if column not in used]


def _refuse_twice(typed: _Typed, labels: list[str]) -> None:
    if twice := [label for place, label in enumerate(labels) if label in labels[:place]]:
        raise InputError(f"{typed.name} has {twice[0]} twice. Give each one row.")


def read_methods(given: FilePath | pd.DataFrame | None) -> tuple[Methods, Source]:
    """A whole, checked table of methods, and where it came from."""
    bundled = bundled_methods()
    if given is None:
        return Methods(bundled, pd.DataFrame(False, bundled.index, FIGURES)), Source()
    labels = "method", "methods", "methode", "methodes", "product", "produit", "produits"
    typed = _read(given, "methods", labels, _METHOD_HEADERS, phrase("the table of methods"))
    names = list(map(_method_name, typed.values.index))
    if "failure" not in typed.values:
        brands = {key(brand): name for name in _BRANDS for brand in _BRANDS[name]}
        names = [brands.get(key(name), name) for name in names]
    if bare := [
        text for text in typed.passed_over if _method_name(text.strip(",;\t ")) in bundled.index
    ]:
        raise InputError(
            f"{typed.name} lists {quoted(bare[0])}, but gives it no figure. Fill in its row, or "
            "delete the row if the method is not offered."
        )
    _refuse_twice(typed, names)
    own = typed.values.set_axis(pd.Index(names, name="method"))
    table = _completed(own, bundled, typed.name)
    _check(table, typed.name)
    _doubt_methods(table, bundled, typed.name)
    table = table.drop(columns="unit_price", errors="ignore").astype(
        {"offered": int, "permanent": int}
    )
    is_own = own.reindex(table.index, columns=FIGURES).notna()
    return Methods(table, is_own), typed.source


def _words(name: str) -> frozenset[str]:
    singular = re.sub(r"s\b", "", without_unit(name)).replace("isation", "ization")
    return frozenset(re.findall(r"\w+", singular.replace("-", ""))) - {"contraceptive", "the"}


@cache
def _methods_by_spelling() -> tuple[dict[frozenset[str], str], dict[str, str]]:
    """The bundled names, by the words of each spelling and by its key."""
    pairs = [(one, name) for name, others in _METHOD_NAMES.items() for one in (name, *others)]
    return {_words(one): name for one, name in pairs}, {key(one): name for one, name in pairs}


def _method_name(text: str) -> str:
    """The bundled name of a method, however it is spelled, or else the name as it stands."""
    by_words, by_key = _methods_by_spelling()
    meant = {by_words.get(_words(one)) or by_key.get(key(one)) for one in text.split("/")}
    return (meant.pop() if len(meant) == 1 else None) or text.strip()


def _completed(own: pd.DataFrame, bundled: pd.DataFrame, name: str) -> pd.DataFrame:
    """`own` with the bundled figures in the columns that it lacks, and the methods it lacks."""
    if len(priced := own.columns.intersection(COSTS)) == 1 and "unit_price" not in own:
        raise InputError(
            f"{name} has {priced[0]}, but not {({*COSTS} - {*priced}).pop()}. Give both, so that "
            "all prices are in one currency, with 0 where there is none."
        )
    if len(new := own.index.difference(bundled.index)) and "failure" not in own:
        raise InputError(
            f"{name}: {quoted(new[0])} is not a known method. Write one of "
            f"{', '.join(bundled.index)}, or give a new one with all of its columns."
        )
    defaults = bundled.reindex(own.index).fillna({"offered": 1, "permanent": 0})
    table = defaults.assign(**dict(own.items()))
    if "unit_price" in own:
        price, a_year = own["unit_price"], bundled_units()["units_per_year"].reindex(own.index)
        by_unit = {"yearly_cost": price * a_year, "start_cost": price.where(a_year.isna())}
        for column, cost in by_unit.items():
            table[column] = cost.fillna(table[column]).fillna(0 * price)
    # Current users of the other methods still count, for their failures.
    rest = bundled.drop(own.index, errors="ignore").assign(
        offered=0, **dict.fromkeys(COSTS, np.nan)
    )
    return pd.concat([table, rest[~rest["v312"].isin(table["v312"].dropna())]])


def _check(table: pd.DataFrame, name: str) -> None:
    offered = table["offered"] == 1
    needed = dict.fromkeys(["offered", "permanent", "failure"], True)
    needed |= dict.fromkeys(["discontinuation", *COSTS], offered)
    for column in sorted(table, key=lambda column: column != "unit_price"):
        values = table[column]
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


def _doubt_methods(table: pd.DataFrame, bundled: pd.DataFrame, name: str) -> None:
    offered = table[table["offered"] == 1]
    mix = offered.reindex(columns=["mix"])["mix"]
    if mix.sum() and not np.isclose(mix.sum(), [1, 100], rtol=0.02).any():
        text = phrase(
            "{file}: the mix of the offered methods sums to {total:g}, and is rescaled.",
            file=name,
            total=mix.sum(),
        )
        doubt(text)
    if len(unshared := mix.index[mix.isna()].difference(bundled.index)):
        text = phrase(
            "{file}: {method} has no share, so nobody is given it unless women use it today. Give "
            "each method a share in a column mix.",
            file=name,
            method=unshared[0],
        )
        doubt(text)
    usual = bundled["failure"].reindex(offered.index)
    too_high = offered["failure"] > (10 * usual).clip(0.1, _HIGHEST_FAILURE).fillna(
        _HIGHEST_FAILURE
    )
    if too_high.any():
        method = too_high.idxmax()
        text = phrase(
            "{file}: {method} fails for {failure:.0%} of its users in a year, far more than is "
            "usual. If the column failure is in percent, write the sign % in its header.",
            file=name,
            method=METHOD_WORDS.get(method, method),
            failure=offered["failure"][method],
        )
        doubt(text)


def read_need_table(given: FilePath | pd.DataFrame, country: str) -> tuple[pd.DataFrame, Source]:
    """A checked table in percent, indexed by `ages` or `region`, and a source with its name."""
    labels = "ages", *_BY_AGE, *_BY_REGION
    typed = _read(given, "table", labels, _NEED_HEADERS, phrase("the table of need"))
    name, table = typed.name, typed.values
    is_by_age = key(typed.labeled_by) in map(key, _BY_AGE) or (
        not typed.labeled_by and all(map(parse_span, table.index[:2]))
    )
    table = _by_age(typed) if is_by_age else _by_region(typed, country)
    percents = [column for pair in PAIRS for column in pair if column in table]
    unmarked = table[[column for column in percents if column not in typed.in_percent]]
    if 0 < np.nan_to_num(unmarked.to_numpy(float)).max(initial=0) <= 1:
        raise InputError(
            f"{name}: no figure is above 1, so they may be shares or percents. Give percents, like "
            "15.6, with the sign % if they are truly so small."
        )
    for column in typed.in_percent.intersection(percents):
        table[column] = (100 * table[column]).round(10)
    for first, second in PAIRS:
        both = table.reindex(columns=[first, second])
        for wrong, fault in (
            (both.count(axis=1) == 1, "has only one of {}. Give both, or leave both blank."),
            (both.min(axis=1) < 0, "has a negative number in {}. Give percents, from 0 to 100."),
            (
                both.sum(axis=1) > 100.1,
                "has over 100% in {}. Give percents of all women or births.",
            ),
        ):
            if wrong.any():
                raise InputError(
                    f"{name}: the row {wrong.idxmax()} {fault.format(f'{first} and {second}')}"
                )
    return table, replace(typed.source, name=name)


def _by_age(typed: _Typed) -> pd.DataFrame:
    """The seven groups in order. "Under 20" and "45+" are the first and the last."""
    table, rows = typed.values.drop(columns=["women", "total_fertility"], errors="ignore"), {}
    whole = PLANNED_AGES[0], PLANNED_AGES[-1]
    for label in table.index:
        span = parse_span(label)
        if is_total(label) or (span and span[:2] == whole):
            continue
        first = span.first - (AGE_WIDTH - 1) * span.open_below if span else 0
        is_group = span and (span.open or span.last - first == AGE_WIDTH - 1)
        is_open_too_soon = span and span.open and first != PLANNED_AGES[-AGE_WIDTH]
        if not is_group or is_open_too_soon or first not in PLANNED_AGES[::AGE_WIDTH]:
            raise InputError(
                f"{typed.name}: {quoted(label)} is not one of the age groups {AGE_ROWS[0]} to "
                f"{AGE_ROWS[-1]}. Give a row to each of those."
            )
        rows[label] = AGE_ROWS[(first - PLANNED_AGES.start) // AGE_WIDTH]
    table = table[table.index.isin(rows)].rename(rows).rename_axis("ages")
    _refuse_twice(typed, list(table.index))
    if lacking := [row for row in AGE_ROWS if row not in table.index]:
        raise InputError(
            f"{typed.name} has no row for the ages {listed(lacking)}. Add it, with blanks where "
            "the country's figures should stand."
        )
    return table.loc[AGE_ROWS]


def _by_region(typed: _Typed, country: str) -> pd.DataFrame:
    """The regions, less any row for the whole country."""
    name, table = typed.name, typed.values.rename_axis("region")
    if lacking := [column for column in ("women", "total_fertility") if column not in table]:
        raise InputError(
            f"{name} is by region, but lacks {listed(lacking)}. Give each region its women, as a "
            "number or a share, and its total fertility; or head the first column 'ages'."
        )
    # A region may have its country's name, but then it does not hold as many women as all others.
    holds_all = np.isclose(2 * table["women"], table["women"].sum(), rtol=0.02)
    is_named_so = [key(country) in key(label) or "national" in key(label) for label in table.index]
    table = table[~(holds_all & is_named_so | np.array(list(map(is_total, table.index))))]
    if len(table) > 2 and {"rural"} < {"urban", "urbain", "rural"} & set(map(key, table.index)):
        raise InputError(
            f"{name} has rows for urban and rural women beside the regions, so each woman counts "
            "twice. Keep either those two rows or the regions."
        )
    _refuse_twice(typed, list(table.index))
    for column, most in {"women": np.inf, "total_fertility": _MOST_CHILDREN}.items():
        if (wrong := ~table[column].between(0, most, inclusive="neither")).any():
            value = table[column][wrong.idxmax()]
            remedy = (
                "Give a number above 0."
                if column == "women"
                else "Give children per woman, like 4.2."
            )
            shown = "blank" if np.isnan(value) else f"{value:g}"
            raise InputError(f"{name}: {column} of {wrong.idxmax()} is {shown}. {remedy}")
    return table
