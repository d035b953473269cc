"""How every result shows itself in the terminal and in Jupyter."""

from html import escape
from typing import TypeAlias

import pandas as pd

from markovbirths._base.formats import number

Part: TypeAlias = str | pd.DataFrame | pd.Series

_MOST_ROWS = 60


class Displayed:
    """A base for results. Declare the dataclass with ``frozen=True, eq=False, repr=False``."""

    def _parts(self) -> list[Part]:
        """A title, then the sentences and tables to show."""
        raise NotImplementedError

    def _caveats(self) -> tuple[str, ...]:
        """What the result rests on, shown under it: its `caveats`, or those of its `source`."""
        return getattr(getattr(self, "source", self), "caveats", ())

    def _shown_parts(self) -> list[Part]:
        parts = self._parts()
        said = [part for part in parts if isinstance(part, str)]
        return [*parts, *(caveat for caveat in self._caveats() if caveat not in said)]

    def __repr__(self) -> str:
        parts = self._shown_parts()
        return "\n".join(
            part if isinstance(part, str) else f"\n{as_text(part)}\n" for part in parts
        ).rstrip()

    def _repr_html_(self) -> str:
        title, *parts = self._shown_parts()
        body = [
            f"<p>{escape(part)}</p>"
            if isinstance(part, str)
            else _rounded(part).to_html(max_rows=_MOST_ROWS, border=0)
            for part in parts
        ]
        # The classes keep Jupyter from typesetting text between dollar signs.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(str(title))}</strong></p>{''.join(body)}</div>"
        )


def as_text(table: pd.DataFrame | pd.Series, most_rows: int | None = _MOST_ROWS) -> str:
    """A table rounded for reading, as aligned text."""
    return _rounded(table).to_string(max_rows=most_rows)


def _rounded(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    frame = pd.DataFrame(table).copy()
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        if pd.api.types.is_float_dtype(column):
            frame.isetitem(position, _aligned(column))
    return frame


def _aligned(column: pd.Series) -> list[str]:
    """One count of decimals for a whole column, unless it mixes totals with small numbers."""
    sizes = column.abs()[lambda size: size.between(1e-9, 1e300)]
    has_unlike_rows = len(column) < 10 and not pd.api.types.is_numeric_dtype(column.index)
    if sizes.empty or (has_unlike_rows and sizes.max() >= 1000 and sizes.min() < 10):
        return [number(value, 4 if abs(value) < 10 else 1) for value in column]
    decimals = len(number(sizes.max()).partition(".")[2])
    return ["-" if pd.isna(value) else f"{value:z,.{decimals}f}" for value in column]
