"""Large numbers as they are typed after a flag."""

import argparse
import re

_PLAIN = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[+-]?\d\d?)?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([,_ ]\d{2,3})*[,_ ]\d{3}(\.\d*)?", re.ASCII)
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}\.\d{3}", re.ASCII)


def amount(text: str) -> float:
    """A number like 20000, 20,000 or 2e4. One like 20.000 means two things, and is refused."""
    word = text.strip().lower()
    if _DOUBTFUL.fullmatch(word):
        raise argparse.ArgumentTypeError(
            f"{text!r} could mean {float(word):g} or {word.replace('.', '')}. Write one of those."
        )
    if not (_PLAIN.fullmatch(word) or _GROUPED.fullmatch(word)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number like 20000, 20,000 or 2e4.")
    return float(re.sub("[,_ ]", "", word))
