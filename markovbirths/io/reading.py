"""The way from a user's file to its values: open, adapt and select, for every table reader."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from types import ModuleType
from typing import Any

from markovbirths._base.checks import check_choice
from markovbirths._base.formats import quoted
from markovbirths.errors import InputError, argument, either
from markovbirths.io import select
from markovbirths.io.files.disk import FilePath, readable
from markovbirths.io.files.document import Document, open_documents
from markovbirths.io.parse.numbers import DECIMAL_MARKS
from markovbirths.io.parse.words import roles_named
from markovbirths.io.publishers import eurostat, hfd, reports, statcompiler, un, who, wonder
from markovbirths.io.records import ALL_PARITIES, Observations, Quantity, Request
from markovbirths.io.spreadsheet import by_age, by_parity
from markovbirths.io.spreadsheet.header import Layout, Synonyms, find_header, no_table, with_body
from markovbirths.io.spreadsheet.table import Table

# Each has `recognizes(document, request)` and `adapt(document, request)`. The first that
# recognizes a document reads it, and `by_age` is tried only if no sheet suits any of these.
ADAPTERS = (eurostat, wonder, un, who, hfd, statcompiler, reports, by_parity)

ALL_ALIKE = "To treat all women alike, whatever their children, head its column of values '0+'."
_FILES = {**hfd.FILES, "survival": "fltper_1x1.txt"}
# What each role can be made from. The first is what it asks for.
_ACCEPTED = {
    "rates": (Quantity.RATE, Quantity.PROBABILITY, Quantity.RATE_OF_ANY_PARITY),
    "births": (Quantity.BIRTHS,),
    "exposure": (Quantity.EXPOSURE, Quantity.WOMEN, Quantity.SHARES),
    "women": (Quantity.WOMEN, Quantity.EXPOSURE, Quantity.SHARES),
    "survival": (Quantity.SURVIVAL, Quantity.DEATHS, Quantity.SURVIVORS, Quantity.DEATH_RATE),
}


def observe(source: FilePath, request: Request) -> Observations:
    """Every value of the table in a file that can serve in the role that is asked for."""

    def first_of(adapters: Iterable[ModuleType], document: Document) -> ModuleType | None:
        return next((own for own in adapters if own.recognizes(document, request)), None)

    wanted = "'age' and the parities 0, 1, 2, ..., or with 'age', 'parity' and 'value'"
    if request.role == "rates":
        wanted += "; or for rates by age alone, with 'age' and 'rate'"
    if request.role == "survival":
        wanted = "'age' and 'qx'"
    finders = partial(first_of, ADAPTERS), partial(first_of, [by_age])
    document, adapter = _find(source, request, finders, wanted)
    return _accepted(adapter.adapt(document, request), request.role)


def read_table(
    source: FilePath,
    columns: Synonyms,
    *,
    optional: Synonyms | None = None,
    others: int = 0,
    sheet: str | None = None,
    decimal: str | None = None,
    role: str = "",
    has_options: bool = True,
) -> Table:
    """A small table with named columns, such as a program's acceptors by year.

    See `Layout` for `columns` and `others`, and `Request` for the rest.
    """
    request = Request(role, sheet=sheet, decimal=decimal, has_options=has_options)
    find = partial(find_header, layouts=[Layout(columns, others)], optional=optional or {})
    wanted = " and ".join(map(repr, columns)) + (", and columns of numbers" if others else "")
    _, table = _find(source, request, [find], wanted)
    return with_body(table, request)


def _find(
    source: FilePath, request: Request, finders: Iterable[Callable[[Document], Any]], wanted: str
) -> tuple[Document, Any]:
    """The one document in which the first of `finders` finds something, and what it finds.

    A sheet that is named for the role goes before the others.
    """
    documents = _open(source, request)
    named = [own for own in documents if roles_named(own.sheet or "") == {request.role}]
    for find, among in product(finders, [named, documents]):
        if found := [(own, table) for own in among if (table := find(own)) is not None]:
            select.refuse_several(readable(source), [own for own, _ in found], request)
            return found[0]
    raise no_table(readable(source), documents, wanted)


def _open(source: FilePath, request: Request) -> list[Document]:
    role = request.role
    if request.decimal is not None:
        check_choice(argument("decimal"), request.decimal, DECIMAL_MARKS)

    def is_meant(member: str) -> bool:
        return member.endswith(_FILES.get(role, "/")) or roles_named(member) == {role}

    documents = open_documents(source, request.sheet, is_meant)
    if role and request.sheet is not None and documents[0].part is None:
        raise InputError(
            f"{readable(source)} is a text file, and has no sheet {quoted(request.sheet)}. Leave "
            f"out {argument('sheet')}, or say which file it is for, as in "
            f"{select.sheet_setting('women')}."
        )
    return documents


def _accepted(found: Observations, role: str) -> Observations:
    """`found`, unless its file says that it holds something that cannot serve as `role`."""
    if found.quantity is None or found.quantity in _ACCEPTED[role]:
        return found
    file = hfd.FILES.get(role) if found.publisher == "HFD" else None
    remedy = f"Give the file {file}" if file else f"Give a table of {role} in its place"
    if role == "rates" and found.quantity in (Quantity.BIRTHS, Quantity.EXPOSURE):
        counts = either("mb.read_counts", "--births and --exposure")
        remedy += f", or read births and woman-years with {counts}"
    if role == "births" and found.quantity in (*_ACCEPTED["rates"], Quantity.SOME_RATE):
        remedy += f", or read rates with {either('mb.read_model', '--rates')}"
    needed = "rates" if role == "rates" else _ACCEPTED[role][0]
    raise InputError(f"{found.name} holds {found.quantity}, but {needed} are needed. {remedy}.")


def has_parities(found: Observations) -> bool:
    return bool((found.data["parity"] != ALL_PARITIES).any())


def refuse_ages_alone(found: Observations, what: str, remedy: str) -> None:
    """Refuse a table with one value for each age."""
    if not has_parities(found):
        raise InputError(
            f"{found.name} has {what} by age alone, with no parities or birth orders. {remedy}"
        )
