"""The checks of single arguments."""

import math
import sys
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

from markovbirths.errors import InputError, argument


def check_number(name: str, value: object, *, least: float | None = None) -> float:
    """`value` as a finite float, no lower than `least`."""
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError(f"{name} has over 300 digits. Give a smaller number.")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}, which is not a finite number. Give a number.")
    number = float(value)
    if least is not None and number < least:
        raise InputError(f"{name} is {number:g}, which is too low. Give {least:g} or more.")
    return number


def check_whole(
    name: str, value: object, *, least: int | None = None, most: int | None = None
) -> int:
    """`value` as an int between `least` and `most`."""
    number = check_number(name, value, least=least)
    if not number.is_integer():
        raise InputError(f"{name} is {number:g}, which has a fraction. Give a whole number.")
    whole = int(value)  # type: ignore[call-overload]
    if most is not None and whole > most:
        raise InputError(f"{name} is {whole:,}, which is too high. Give {most:,} or less.")
    return whole


def check_share(name: str, value: object) -> float:
    """`value` as a float from 0 to 1."""
    share = check_number(name, value)
    if 0 <= share <= 1:
        return share
    remedy = (
        f"For {share:g}%, give {share / 100:g}." if 1 < share <= 100 else "For a half, give 0.5."
    )
    raise InputError(f"{name} is {share:g}, but it is a share from 0 to 1. {remedy}")


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """`value` if it is one of `choices`; an unknown one is answered with the known ones."""
    if isinstance(value, str) and value in choices:
        return value
    known = ", ".join(repr(choice) for choice in choices)
    raise InputError(f"{name} is {value!r}, which is not known. Choose one of {known}.")


def check_arguments(given: Iterable[str], known: Collection[str]) -> None:
    """Refuse an argument of a `replace` method that is not among the `known` ones."""
    for name in given:
        check_choice("The argument", name, known)


def check_several(name: str, values: Any, remedy: str = "Give at least one value.") -> list[Any]:
    """One value or several, as a list that is not empty."""
    if getattr(values, "ndim", None) == 0:  # an array with no axes cannot be iterated
        values = values.item()
    several = isinstance(values, Iterable) and not isinstance(values, str)
    if not (listed := list(values) if several else [values]):
        raise InputError(f"{name} is empty. {remedy}")
    return listed


def check_seed(seed: object) -> int | None:
    """A seed for numpy's generator; None asks for a new one each time."""
    return None if seed is None else check_whole(argument("seed"), seed, least=0)
