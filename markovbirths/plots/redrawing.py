"""A figure that is drawn once, except for one line a panel, which can be moved quickly."""

from collections.abc import Sequence
from io import BytesIO

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

_DOTS_AN_INCH = 130
_HEADROOM = 1.1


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
