"""Figures and axes in the toolkit's one style."""

import textwrap
from collections.abc import Sequence
from io import BytesIO
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import FuncFormatter, MaxNLocator

from markovbirths._base.formats import in_full

# The palette of Okabe and Ito, which stays distinct under color blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#8C8C8C")
DASHES = ("-", "--", "-.", ":")
GRAY = "#666666"
_LETTERS_PER_INCH, _LINES_PER_INCH = 16, 7  # of small print

Drawing = TypeVar("Drawing", Axes, Figure)

_DOTS_AN_INCH = 130
_HEADROOM = 1.1


class _Figure(Figure):
    def _repr_html_(self) -> None:
        # Jupyter draws the figure that a cell returns and then every figure still open.
        if "inline" in plt.get_backend():
            plt.close(self)


def panels(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A new figure and its axes, row by row."""
    size = (6.0, 4.0) if rows == columns == 1 else (5.4 * columns, 3.8 * rows)
    figure = plt.figure(figsize=size, layout="constrained", FigureClass=_Figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def one_over_two() -> tuple[Figure, list[Axes]]:
    """A new figure with one wide panel above two others."""
    figure = plt.figure(figsize=(10.8, 7.2), layout="constrained", FigureClass=_Figure)
    return figure, list(figure.subplot_mosaic("AA;BC").values())


def axes(ax: Axes | None, title: str, xlabel: str, ylabel: str) -> Axes:
    """`ax`, or new axes if it is None, titled, labeled and styled."""
    if ax is None:
        ax = panels()[1][0]
    ax.set_title(literal(textwrap.fill(title, 52)), loc="left", fontsize=11, fontweight="bold")
    ax.set_xlabel(literal(xlabel))
    ax.set_ylabel(literal(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return ax


def with_caveats(drawing: Drawing, caveats: Sequence[str]) -> Drawing:
    """`drawing`, with the sentences that its numbers rest on in small print below it."""
    if caveats:
        figure: Any = drawing if isinstance(drawing, Figure) else drawing.figure
        # Several results may be drawn in one figure, and each keeps its caveats.
        caveats = list(dict.fromkeys([*getattr(figure, "caveats", ()), *caveats]))
        figure.caveats = caveats
        text = small_print(caveats, figure.bbox.width / figure.dpi)
        # A figure of our own grows, so that much small print does not squeeze what it shows.
        if isinstance(figure, _Figure) and not figure.get_supxlabel():
            figure.set_figheight(figure.get_figheight() + extra_room(text))
        figure.supxlabel(literal(text), x=0.01, ha="left", fontsize=8, color=GRAY)
    return drawing


def small_print(caveats: Sequence[str], inches: float) -> str:
    """`caveats` in lines that fit a figure of that width."""
    return textwrap.fill(" ".join(caveats), int(inches * _LETTERS_PER_INCH))


def extra_room(text: str) -> float:
    """The inches that small print takes beyond its first three lines."""
    return max(text.count("\n") - 2, 0) / _LINES_PER_INCH


def literal(text: object) -> str:
    """`text` as matplotlib must get it to draw it letter for letter."""
    return str(text).replace("$", r"\$")


def thousands() -> FuncFormatter:
    """Tick labels with separators and no exponent."""
    return FuncFormatter(lambda value, _: in_full(value))


class MovingLines:
    """`figure`, with the last line of each panel free to move.

    The panels start at zero and share one legend. The figure is taken out of pyplot, so that a
    notebook does not show it a second time.
    """

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        plt.close(figure)
        self._canvas = FigureCanvasAgg(figure)
        figure.set_dpi(_DOTS_AN_INCH)
        # Any place inside a panel may be crossed by the line.
        figure.legend(handles=figure.axes[0].lines, loc="outside lower center", ncols=2)
        figure.legends[0].set_frame_on(False)
        self._lines = [ax.lines[-1] for ax in figure.axes]
        for ax, line in zip(figure.axes, self._lines, strict=True):
            ax.legend().remove()
            ax.set_ylim(0, _HEADROOM * ax.dataLim.ymax or 1)
            line.set(animated=True, clip_on=False)
        self._draw_background()

    def png(self, heights: Sequence[pd.Series]) -> bytes:
        """The picture with each panel's line at `heights`. An axis grows only when it has to."""
        for ax, line, values in zip(self._figure.axes, self._lines, heights, strict=True):
            line.set_ydata(values.to_numpy())
            if values.max() > ax.get_ylim()[1]:
                ax.set_ylim(top=_HEADROOM * values.max())
                self._draw_background()
        self._canvas.restore_region(self._background)
        for line in self._lines:
            self._figure.draw_artist(line)
        picture = BytesIO()
        imsave(picture, self._canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
        return picture.getvalue()

    def _draw_background(self) -> None:
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)
