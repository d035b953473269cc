"""Select: one sheet, one country and one year, from files that hold several."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from markovbirths._base.checks import check_whole
from markovbirths._base.labels import runs
from markovbirths.errors import InputError, argument, either
from markovbirths.io.files.document import Document
from markovbirths.io.parse.countries import is_same_country
from markovbirths.io.parse.numbers import not_a_number, quoted
from markovbirths.io.parse.words import key
from markovbirths.io.records import Observations, Request

Sheets = str | Mapping[str, str] | None


class UnusedCountry(InputError):
    """A country was asked for, but no table names one."""


def check_place(country: object, year: object) -> tuple[str | None, int | None]:
    """The user's `country` and `year`, either of which may be None."""
    if country is not None and not isinstance(country, str):
        raise InputError(f"country is {country!r}. Give a code or a name, like 'SWE' or 'Sweden'.")
    return country, None if year is None else check_whole(argument("year"), year)


def sheets_by_role(sheet: Sheets, main: Collection[str], given: Collection[str]) -> dict[str, str]:
    """The user's choice of sheets by table. A single name is for the `main` tables."""
    if sheet is None:
        return {}
    if not isinstance(sheet, Mapping):
        return dict.fromkeys(main, str(sheet))
    for role in sheet:
        if role not in given:
            raise InputError(
                f"{argument('sheet')} names a sheet for {role!r}, but no such file is given. Name "
                f"sheets only for {', '.join(given)}."
            )
    return {role: str(name) for role, name in sheet.items()}


def sheet_setting(role: str) -> str:
    """How the user names a sheet for `role`; for a reader of one file if that is empty."""
    if role in ("", "rates"):
        return either("sheet=NAME", "--sheet NAME")
    return either(f"sheet={{{role!r}: NAME}}", f"--sheet {role}=NAME")


def refuse_several(name: str, documents: list[Document], request: Request) -> None:
    """Refuse a file in which several sheets, or members of an archive, hold a table."""
    if len(documents) == 1:
        return
    parts = ", ".join(quoted(document.part or "") for document in documents[:60])
    where = "on the sheets" if documents[0].sheet else "in the files"
    which = f"the one for {request.role}" if request.role else "one"
    remedy = f"Choose {which} with {sheet_setting(request.role)}."
    if not request.has_options:
        remedy = "Save the one that you mean as a file of its own."
    raise InputError(f"{name} has tables {where} {parts}. {remedy}")


def countries_of(found: Observations) -> list[str]:
    return list(found.data["code"].unique()) if "code" in found.data else []


def of_country(found: Observations, country: str | None) -> Observations:
    """The rows of one country, if the file names any."""
    data = found.data
    if "country" not in data:
        return found
    places = data[["code", "country"]].drop_duplicates()
    if country is not None:
        is_meant = places.map(lambda text: is_same_country(text, country)).any(axis=1)
        places = places[is_meant]
    if places["country"].map(key).nunique() == 1:
        return replace(found, data=data[data["code"].isin(places["code"])])
    held = [
        quoted(str(code)) + (f" ({runs(own['year'].unique())})" if "year" in data else "")
        for code, own in list(data.groupby("code", sort=False))[:60]
    ]
    lacks = f", but not {quoted(country)}" if country else ""
    raise InputError(
        f"{found.name} holds {', '.join(held)}{lacks}. Choose with {argument('country')}."
    )


def of_year(found: Observations, year: int | None) -> Observations:
    """The rows of one year, if the file gives years. None will do for a file with only one."""
    years = found.years
    if not years or (year is None and len(years) == 1):
        return found
    if year not in years:
        whose = f" for {found.country}" if found.country else ""
        lacks = "" if year is None else f", but not {year}"
        raise InputError(
            f"{found.name} holds {runs(years)}{whose}{lacks}. Choose one of those years with "
            f"{argument('year')}."
        )
    return replace(found, data=found.data[found.data["year"] == year])


def of_nearest_year(found: Observations, year: int | None) -> Observations:
    """The rows of the year or period that holds `year`, or else of the nearest, with a warning."""
    if len(found.years) < 2 or year is None:
        return of_year(found, None)
    periods = set(zip(found.data["year"].tolist(), found.data["last_year"].tolist(), strict=True))
    first, last = min(periods, key=lambda span: (max(span[0] - year, year - span[1], 0), -span[0]))
    note = f"it does not hold {year}, so the nearest year is taken, {runs(range(first, last + 1))}"
    return of_year(found, first).noted("" if first <= year <= last else note, warns=True)


def sound(found: Observations) -> Observations:
    """`found`, unless one of the rows that were chosen holds text or a negative number."""
    data = found.data
    if data["fault"].any():
        cell = data[data["fault"]].iloc[0]
        raise not_a_number(f"{found.name}: {found.place(cell)} ({found.line(cell)})", cell.text)
    if (data["value"] < 0).any():
        cell = data[data["value"] < 0].iloc[0]
        raise InputError(f"{found.statement(cell)}, which is negative. Give 0 or more.")
    if data["value"].isna().all():
        raise InputError(f"{found.name} has labels but no numbers. Fill them in.")
    return found


def refuse_unused_country(country: str | None, is_used: object, name: str) -> None:
    """Refuse a country that chose nothing, since the user believes that it did."""
    if country is not None and not is_used:
        raise UnusedCountry(
            f"{name} names no country, so {quoted(country)} chooses nothing. Leave out "
            f"{argument('country')}, or give the table a column 'country'."
        )
