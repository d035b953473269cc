"""Handing parsed flags on to the public API."""

import argparse
from typing import Any


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags `names` that the user set, as keyword arguments."""
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}
