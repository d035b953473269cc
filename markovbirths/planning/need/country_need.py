"""The need of a bundled country, with any table that a planner has typed laid over it.

Women and birth rates are the country's own, by age and modeled parity. The shares are by age alone.
"""

from functools import cache

import numpy as np
import pandas as pd

from markovbirths._base import bundled
from markovbirths._base.checks import check_share
from markovbirths.chain.arrays import ratio
from markovbirths.chain.model import arrays_of
from markovbirths.chain.steps import HIGHEST_RATE
from markovbirths.errors import InputError, argument, either
from markovbirths.estimation.age_groups import row_label
from markovbirths.phrases import phrase
from markovbirths.planning.need.health import by_who, country_figures
from markovbirths.planning.need.ledger import AGE_WIDTH, Cells, Segments, shift_share
from markovbirths.planning.need.methods import OTHER, Methods, bundled_methods
from markovbirths.planning.need.need import Basis, Need, labeled_need
from markovbirths.population.countries import find_country, population_of, territory
from markovbirths.population.people import caveats_of_people
from markovbirths.source import Caveat, Kind, Source, with_more_caveats

PLANNED_AGES = range(15, 50)
AGE_ROWS = [row_label(range(first, first + AGE_WIDTH)) for first in PLANNED_AGES[::AGE_WIDTH]]
# The columns of a typed table, in percent. Each pair is given whole, or not at all.
NEED, USE = ("unmet_spacing", "unmet_limiting"), ("modern", "traditional")
WISHES = ("mistimed", "unwanted")
PAIRS = (NEED, USE, WISHES)
_DECIMALS = 2  # of the saved table
_PARITIES = Caveat(
    phrase("Parities (children born so far) are modeled, not observed, and do not steer the plan."),
    Kind.MODELED_PARITIES,
)


def country_with_need(name: str | int) -> pd.Series:
    """The row of `find_country`, if the country's need is bundled."""
    place = find_country(name)
    if place["name"] not in country_figures().index:
        remedy = either(f"mb.read_need(survey, population={place['name']!r})", "--histories FILE")
        raise InputError(
            f"No data on unmet need are bundled for {place['name']}; {len(country_figures())} low- "
            f"and middle-income countries have them. Give a survey of its women with {remedy}."
        )
    return place


def need_of_country(
    place: pd.Series,
    methods: Methods,
    table: pd.DataFrame | None,
    unintended: float | None,
    source: Source,
) -> Need:
    """The country's need. `table` is checked, and `source` is that of the user's own tables."""
    figures, population = country_figures().loc[place["name"]], population_of(place)
    arrays, rows = arrays_of(population.model), np.isin(population.model.ages, PLANNED_AGES)
    is_own = unintended is not None
    share = (
        check_share(argument("unintended"), unintended) if is_own else figures["unintended"] / 100
    )
    shares = _Shares(place["iso3"], arrays.women[None, rows], arrays.tables[:1, rows], share)
    saved = shares.by_age() if table is None else table
    if table is not None:
        shares.lay_over(table, source.name)
    in_use = figures[bundled_methods().query("offered == 1").index].astype(float)
    in_use /= in_use.sum()
    failure = methods.table["failure"].combine_first(bundled_methods()["failure"])
    cells = shares.cells(in_use @ failure[in_use.index], failure[OTHER])

    by_region = saved.index.name == "region"
    labels = list(saved.index) if by_region else ["all"]
    women = cells.women.sum(axis=(1, 2))
    caveats = _caveats(figures, shares.edited | ({WISHES: 1.0} if is_own else {}), by_region)
    source = Source(
        place["name"], source.notes, source.files, source.caveats, modeled_parities=True
    )
    basis = Basis(
        segments=Segments(labels, PLANNED_AGES, cells.rates.shape[-1]),
        methods=methods,
        in_use=in_use,
        modern=(cells.women * shares.modern).sum(axis=(1, 2)) / women,
        population=population,
        country=territory(place["name"]),
        table=saved,
        is_edited=bool(shares.edited[NEED] or shares.edited[USE]),
    )
    groups = {
        "women": women,
        "unmet_share": (cells.women * cells.unmet).sum(axis=(1, 2)) / women,
        "sampled_women": 0,
        "sampled_births": 0,
        "small": False,
    }
    return labeled_need(
        cells,
        basis,
        indicators=_indicators(cells, shares.modern, in_use, figures, methods.table.index),
        groups=pd.DataFrame(groups, pd.Index(labels, name="group")),
        born=[arrays.born[rows]] * len(labels),
        by="region" if by_region else "",
        year=population.year,
        source=with_more_caveats(source, *caveats, *caveats_of_people(population), _PARITIES),
    )


@cache
def _by_age() -> pd.DataFrame:
    return bundled.table("need", "need_by_age", index_col=["iso3", "age"]) / 100


class _Shares:
    """A country's cells, as arrays (group, age, parity) that a typed table may change."""

    def __init__(self, iso3: str, women: np.ndarray, rates: np.ndarray, unintended: float) -> None:
        self.women, self.rates = women, rates
        by_age = _by_age().loc[iso3].to_numpy().repeat(AGE_WIDTH, axis=0)
        self.unmet, self.modern, self.traditional = by_age.T[:, None, :, None] + 0 * women
        self.unintended, self.unwanted = np.full_like(women, unintended), np.nan * women
        # The share who want no more rises with age, to a level that falls with total fertility.
        x = (np.array(PLANNED_AGES)[:, None] - 30) / 10
        total = ((women * rates).sum(axis=-1) / women.sum(axis=-1)).sum()
        by_age, level = _logistic(1.969 * x - 0.186 * x**2), _logistic(1.02 - 0.35 * total)
        self.limiting = shift_share(by_age + 0 * women, women * self.unmet, level)
        #: For each pair of columns, the share of a table's rows that changed it.
        self.edited = dict.fromkeys(PAIRS, 0.0)

    def _percents(self, cells: tuple[slice, ...]) -> dict[str, float]:
        """The pairs of need and use among some cells."""
        women, unmet = self.women[cells], self.unmet[cells]
        limiting = unmet * self.limiting[cells]
        shares = unmet - limiting, limiting, self.modern[cells], self.traditional[cells]
        means = (100 * np.average(share, weights=women) for share in shares)
        return dict(zip(NEED + USE, means, strict=True))

    def by_age(self) -> pd.DataFrame:
        """The table to edit. What is not known is blank."""
        rows = [self._percents(_at_ages(row)) for row in range(len(AGE_ROWS))]
        table = pd.DataFrame(rows, pd.Index(AGE_ROWS, name="ages")).round(_DECIMALS)
        return table.assign(**dict.fromkeys(WISHES, np.nan))

    def lay_over(self, table: pd.DataFrame, name: str) -> None:
        """Move the cells of each row to its figures."""
        by_region = table.index.name == "region"
        if by_region:
            self._split(table["women"].to_numpy(), table["total_fertility"].to_numpy())
        changed = dict.fromkeys(PAIRS, 0)
        for place, (label, row) in enumerate(table.iterrows()):
            cells = (slice(place, place + 1),) if by_region else _at_ages(place)
            # Figures that were saved and not edited differ from the country's only by rounding.
            saved = {key: round(value, _DECIMALS) for key, value in self._percents(cells).items()}
            for pair in PAIRS:
                if pair[0] in row.dropna() and any(row[key] != saved.get(key) for key in pair):
                    self._set(pair, cells, *row[list(pair)] / 100)
                    changed[pair] += 1
            if (total := sum(self._percents(cells).values())) > 100.1:
                raise InputError(
                    f"{name}: in the row {label}, unmet need and use come to {total:.0f}% of "
                    "women, with the country's figures for any that are not given. Give percents "
                    "of all women, and not of the married."
                )
        self.edited = {pair: rows / len(table) for pair, rows in changed.items()}

    def _split(self, women: np.ndarray, fertility: np.ndarray) -> None:
        """The country as regions. Their total fertility only ranks them."""
        for name in ("unmet", "limiting", "modern", "traditional", "unintended", "unwanted"):
            setattr(self, name, getattr(self, name).repeat(len(women), axis=0))
        self.women = self.women * (women / women.sum())[:, None, None]
        level = fertility / np.average(fertility, weights=women)
        self.rates = np.minimum(self.rates * level[:, None, None], HIGHEST_RATE)

    def _set(self, pair: tuple[str, str], cells: tuple, first: float, second: float) -> None:
        women, both = self.women[cells], first + second
        if pair == NEED:
            self.unmet[cells] = unmet = shift_share(self.unmet[cells], women, both)
            if both:
                self.limiting[cells] = shift_share(
                    self.limiting[cells], women * unmet, second / both
                )
        elif pair == USE:
            self.modern[cells] = shift_share(self.modern[cells], women, first)
            self.traditional[cells] = shift_share(self.traditional[cells], women, second)
        else:
            self.unintended[cells], self.unwanted[cells] = both, second / both if both else 0

    def cells(self, modern_failure: float, traditional_failure: float) -> Cells:
        return Cells(
            rates=self.rates,
            women=self.women,
            unintended=self.unintended,
            unwanted=self.unwanted,
            unmet=self.unmet,
            limiting=self.limiting,
            failures=self.modern * modern_failure + self.traditional * traditional_failure,
            using=self.modern + self.traditional,
        )


def _at_ages(row: int) -> tuple[slice, slice]:
    return slice(None), slice(AGE_WIDTH * row, AGE_WIDTH * (row + 1))


def _logistic(log_odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-log_odds))


def _indicators(
    cells: Cells, modern: np.ndarray, in_use: pd.Series, figures: pd.Series, methods: pd.Index
) -> pd.DataFrame:
    """As a survey's. Of the married, only modern use and unmet need are known."""
    using, modern_use, unmet, limiting = (
        np.average(share, weights=cells.women)
        for share in (cells.using, modern, cells.unmet, cells.unmet * cells.limiting)
    )
    shares = {
        "any_method": using,
        "modern_method": modern_use,
        **(modern_use * in_use).reindex(methods),
        "unmet": unmet,
        "unmet_spacing": unmet - limiting,
        "unmet_limiting": limiting,
        "demand_satisfied": ratio(using, using + unmet),
        "demand_satisfied_modern": ratio(modern_use, using + unmet),
    }
    table = pd.DataFrame({"all": 100 * pd.Series(shares, dtype=float)})
    married = {"modern_method": figures["married_modern"], "unmet": figures["married_unmet"]}
    return table.assign(married=pd.Series(married)).rename_axis("indicator")


def _caveats(
    figures: pd.Series, edited: dict[tuple[str, str], float], by_region: bool
) -> list[str]:
    """The surveys behind a country's need, and each input that is borrowed or modeled.

    `edited` holds, for each pair of columns, the share of rows whose figures are the user's.
    """
    married, unmarried = (_survey(figures[f"{who}_source"]) for who in ("married", "unmarried"))
    surveys = married
    if unmarried != married:
        surveys = phrase(
            "{married} for married women, and {unmarried} for the others",
            married=married,
            unmarried=unmarried,
        )
    ages, mix = figures["ages_source"], figures["mix_source"]
    caveats: list[str] = [
        phrase("Need and use are from your table, and otherwise from {surveys}.", surveys=surveys)
        if edited[NEED] or edited[USE]
        else phrase("Need and use are from {surveys}.", surveys=surveys),
        phrase("Their pattern by age is borrowed from neighbors.")
        if ages == "neighbors"
        else phrase("Their pattern by age is from {year}.", year=ages),
        phrase("Today's method mix is borrowed from neighbors.")
        if mix == "neighbors"
        else phrase("Today's method mix is from {survey}.", survey=_survey(mix)),
    ]
    if edited[NEED] < 1:
        caveats.append(phrase("The share who want no more children is modeled."))
    if edited[WISHES] < 1:
        caveats.append(by_who(phrase("Unintended births"), figures["source"]))
    if by_region:
        text = phrase("Each region has the country's ages, and its fertility only ranks it.")
        caveats.append(text)
    return caveats


def _survey(entry: str) -> str:
    """An entry like ``DHS 2022`` in words."""
    kind, _, year = entry.rpartition(" ")
    names = {
        "DHS": phrase("the DHS of {year}", year=year),
        "MICS": phrase("the MICS of {year}", year=year),
        "PMA": phrase("the PMA survey of {year}", year=year),
        "National survey": phrase("a national survey of {year}", year=year),
        "model": phrase("a UN model for {year}", year=year),
        "UN": phrase("the UN's estimates for {year}", year=year),
    }
    return names.get(kind) or phrase("a survey of {year}", year=year)
