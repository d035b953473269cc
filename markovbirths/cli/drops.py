"""Drops as they are typed: ``ages=25-35 parities=2-4 by=50% delay=5``."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import markovbirths as mb
from markovbirths._base.checks import check_choice
from markovbirths.errors import InputError

EXAMPLE = "ages=25-35 parities=2-4 by=50% delay=5"

_KEYS = ("ages", "parities", "by", "delay", "curve")
_SINGULARS = {"age": "ages", "parity": "parities"}
_LONGEST_RUN = 1000


def parse_drop(text: str) -> "mb.Drop":
    """The drop that `text` describes. What it leaves out takes `Drop`'s default."""
    with naming_drop(text):
        return mb.Drop(**_settings(text))


@contextmanager
def naming_drop(text: str) -> Iterator[None]:
    """Put the drop, as it was typed, at the head of any error."""
    try:
        yield
    except InputError as error:
        raise InputError(f'--drop "{text}": {error}') from None


def _settings(text: str) -> dict[str, Any]:
    before, *pieces = re.split(r"([a-z_]+)\s*=", text.lower())
    if before.strip() or not pieces:
        raise InputError(f'each setting needs a name and a value, as in "{EXAMPLE}".')
    settings: dict[str, Any] = {}
    for word, value in zip(pieces[::2], pieces[1::2], strict=True):
        key = check_choice("the setting", _SINGULARS.get(word, word), _KEYS)
        if key in settings:
            raise InputError(f"{key} is set twice. Keep one, or give a second --drop.")
        value = value.strip().rstrip(",; ")
        if key == "curve":
            settings[key] = value
        elif key in ("ages", "parities"):
            settings[key] = _labels(key, value)
        else:
            settings[key] = _number(key, value)
    if settings.get("curve") == "logistic" and not settings.get("delay"):
        raise InputError("a curve shapes a delay, but there is none. Add one, like delay=5.")
    return settings


def _labels(key: str, text: str) -> list[int | str] | None:
    if text == "all":
        return None
    labels: list[int | str] = []
    for item in text.split(","):
        found = re.fullmatch(r"\s*([0-9]+)(?:\s*(?:[-\u2013]|to)\s*([0-9]+))?(\+?)\s*", item)
        if not found:
            raise InputError(f"{key} is {text!r}. Write one like 3, a run like 2-4, 4+ or 1,3,5.")
        first, last = int(found[1]), int(found[2] or found[1])
        if last < first:
            raise InputError(f"{key} {first}-{last} runs backward. Write {last}-{first}.")
        labels += [*range(first, min(last, first + _LONGEST_RUN)), f"{last}+" if found[3] else last]
    return labels


def _number(key: str, text: str) -> float:
    digits = text.removesuffix("%") if key == "by" else re.sub(r"\s*y(ears?)?$", "", text)
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        wanted = "a share like 0.5 or 50%" if key == "by" else "years, like 5"
        raise InputError(f"{key} is {text!r}, which is not a number. Write {wanted}.") from None
    if not text.endswith("%"):
        return value
    if not 0 <= value <= 100:
        raise InputError(f"by is {text}, but a drop takes away 0% to 100%. Write one like 50%.")
    return value / 100
