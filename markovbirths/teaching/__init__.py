"""The checks behind the exercises of the course in ``notebooks/lessons``."""

from markovbirths.teaching.checking import Verdict, check

__all__ = ["Verdict", "check"]
