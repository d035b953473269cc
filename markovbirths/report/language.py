"""The language of a page or a workbook: its words, and how it writes numbers.

The words of each language but English are a gettext catalog, ``locale/CODE.po``. The marks of its
numbers and the names of countries come from Babel. So a catalog is all that a language needs.
"""

import gettext
import io
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from markovbirths._base import formats
from markovbirths._base.checks import check_choice
from markovbirths.errors import argument
from markovbirths.phrases import Phrase, Territory

CATALOGS = Path(__file__).parent / "locale"
ENGLISH = "en"


class Language:
    """The language of this `code`. Its ways to write a number are those of `formats`."""

    def __init__(self, code: str) -> None:
        self.code = code
        self.catalog = gettext.NullTranslations()
        self._marks: dict[int, str] = {}
        self._percent = "#%"
        self._countries: dict[str, str] = {}
        if code != ENGLISH:
            self._load()

    def _load(self) -> None:
        from babel import Locale, numbers
        from babel.messages import mofile, pofile

        locale, compiled = Locale.parse(self.code), io.BytesIO()
        with (CATALOGS / f"{self.code}.po").open("rb") as file:
            mofile.write_mo(compiled, pofile.read_po(file))
        self.catalog = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
        # Fonts draw the narrow space too thin to part the groups of a long number.
        group = numbers.get_group_symbol(locale).replace("\u202f", "\u00a0")
        self._marks = {ord(","): group, ord("."): numbers.get_decimal_symbol(locale)}
        self._percent = re.sub("[#0,.]+", "#", locale.percent_formats[None].pattern)
        self._countries = dict(locale.territories)

    def say(self, message: str, /, **values: object) -> str:
        """A `message` of the catalog, with its `values` filled in as by `str.format`."""
        written = {
            name: _isolated(self.translated(value))
            if isinstance(value, str)
            else _Number(value, self)
            for name, value in values.items()
        }
        return self.catalog.gettext(message).format(**written)

    def translated(self, text: str) -> str:
        """A phrase or a country's name in this language. Any other text stays as it is."""
        if isinstance(text, Phrase) and text.template:
            return self.say(text.template, **text.values)
        return self._countries.get(text.code, text) if isinstance(text, Territory) else text

    def numeral(self, english: str) -> str:
        """A number that is written like ``1,234.5`` or ``23%``, with this language's marks."""
        text = english.translate(self._marks)
        return self._percent.replace("#", text[:-1]) if text.endswith("%") else text

    def rounded(self, value: float, digits: int = 2) -> str:
        """Only English has words like "million", which elsewhere change the words around them."""
        if self.code == ENGLISH:
            return formats.rounded(value, digits)
        return self.numeral(formats.number(float(f"{value:.{digits}g}"), digits))

    def whole(self, people: float) -> str:
        if 1e-3 < people < 0.5:
            return self.say("under 1")
        return formats.whole(people) if abs(people) < 10 else self.rounded(people)

    def short(self, value: float) -> str:
        english = self.code == ENGLISH
        return formats.short(value) if english else self.numeral(formats.in_full(value, 15))

    def percent(self, share: float, decimals: int = 0) -> str:
        is_exact = decimals and share == share
        return self.numeral(f"{share:z.{decimals}%}" if is_exact else formats.percent(share))

    def listed(self, items: Iterable[object]) -> str:
        *most, last = (_isolated(str(item)) for item in items)
        return self.say("{most} and {last}", most=", ".join(most), last=last) if most else last


def _isolated(text: str) -> str:
    """`text`, kept from moving the words around it if it is written from right to left."""
    runs_left = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return (
        f"\N{FIRST STRONG ISOLATE}{text}\N{POP DIRECTIONAL ISOLATE}"
        if runs_left and "\N{FIRST STRONG ISOLATE}" not in text
        else text
    )


class _Number:
    """A value of a message, which takes the format that the message gives it."""

    def __init__(self, value: object, language: Language) -> None:
        self._value, self._language = value, language

    def __format__(self, how: str) -> str:
        text = format(self._value, how)
        return self._language.numeral(text) if how else text


def language_of(code: str) -> Language:
    """The language that a user has asked for."""
    known = [ENGLISH, *sorted(file.stem for file in CATALOGS.glob("*.po"))]
    given = code.strip().lower() if isinstance(code, str) else code
    return _loaded(check_choice(argument("language"), given, known))


_loaded = cache(Language)
