"""Many charts as PNG images, quickly.

Fitting a chart's words to its figure takes a third of the time of drawing it. So each is drawn once
on a sheet with room to spare, and the blank margins are cut off.
"""

from collections.abc import Callable
from io import BytesIO

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

_DOTS_AN_INCH = 150
_MARGIN = 12  # dots


def cropped_png(draw: Callable[..., Axes]) -> bytes:
    """The chart that ``draw(ax=...)`` makes."""
    sheet = Figure(figsize=(11, 5), dpi=_DOTS_AN_INCH)
    sheet.set_layout_engine("none")
    canvas = FigureCanvasAgg(sheet)
    # The middle part sets the width of the small print; tick labels and legends may run past it.
    middle = sheet.add_subfigure(sheet.add_gridspec(1, 3, width_ratios=[1.4, 5.6, 4])[1])
    middle.set_frameon(False)
    with mpl.rc_context({"axes.titley": 1.0}):  # or the title's place is searched for
        draw(ax=middle.add_axes((0.12, 0.32, 0.85, 0.56)))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    colors = pixels.view(np.uint32)[..., 0]
    inked = colors != colors[0, 0]
    rows, columns = _around(inked.any(axis=1)), _around(inked.any(axis=0))
    image = BytesIO()
    imsave(
        image,
        np.ascontiguousarray(pixels[rows, columns]),
        format="png",
        dpi=_DOTS_AN_INCH,
        metadata={"Software": "markovbirths"},
        pil_kwargs={"compress_level": 1},
    )
    return image.getvalue()


def _around(inked: np.ndarray) -> slice:
    first, last = np.flatnonzero(inked)[[0, -1]]
    return slice(max(first - _MARGIN, 0), last + 1 + _MARGIN)
