"""What the dataclasses that hold a simulation's assumptions have in common."""

import dataclasses
from typing import Any, Self

from markovbirths._base.checks import check_choice


class Assumptions:
    """A base for frozen dataclasses whose every argument has a published default."""

    def replace(self, **arguments: Any) -> Self:
        """A copy with the named arguments replaced."""
        given: Any = self
        known = [field.name for field in dataclasses.fields(given) if field.init]
        for name in arguments:
            check_choice("The argument", name, known)
        return dataclasses.replace(given, **arguments)
