"""English text that remembers how it was made, so that a page can say it in another language.

A caveat or a note is written long before anyone chooses a page's language. So it is made with
`phrase`, whose first argument is the message that a catalog in ``report/locale/`` translates.
"""

from collections.abc import Iterable, Mapping
from typing import Self


class Phrase(str):
    """A `template` with its `values` filled in. With no template it is text that stays as it is."""

    template: str = ""
    values: Mapping[str, object] = {}


class Territory(str):
    """A country's name in English, with the two-letter `code` that finds it in other languages."""

    code: str

    def __new__(cls, name: str, code: str = "") -> Self:
        territory = super().__new__(cls, name)
        territory.code = code
        return territory


def phrase(template: str, /, **values: object) -> Phrase:
    """`template`, filled in as by `str.format`. Give numbers as numbers, with a format there."""
    text = Phrase(template.format(**values))
    text.template, text.values = template, values
    return text


def together(parts: Iterable[str], between: str = " ") -> Phrase:
    """Those of `parts` that are not empty, as one phrase."""
    values = {f"part{place}": part for place, part in enumerate(filter(None, parts))}
    return phrase(between.join(f"{{{name}}}" for name in values), **values)


def about(name: str, text: str) -> Phrase:
    """``women.csv: text``."""
    return phrase("{name}: {text}", name=name, text=text)


def replaced(text: str, old: str, new: str) -> str:
    """`text` with `old` replaced, in its values if it is a phrase."""
    if not (isinstance(text, Phrase) and text.template):
        return text.replace(old, new) if old in text else text
    values = {
        name: replaced(value, old, new) if isinstance(value, str) else value
        for name, value in text.values.items()
    }
    return phrase(text.template, **values)
