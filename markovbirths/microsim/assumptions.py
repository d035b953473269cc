"""What the dataclasses that hold a simulation's assumptions have in common."""

import dataclasses
from typing import Any, Self

from markovbirths._base.checks import check_arguments


class Assumptions:
    """A base for frozen dataclasses whose every argument has a published default."""

    def replace(self, **arguments: Any) -> Self:
        """Make a copy with some arguments replaced.

        Parameters
        ----------
        **arguments
            Any of those that the class takes.

        Returns
        -------
        Self
            The copy, checked as a new one is.
        """
        given: Any = self
        check_arguments(
            arguments, [field.name for field in dataclasses.fields(given) if field.init]
        )
        return dataclasses.replace(given, **arguments)
