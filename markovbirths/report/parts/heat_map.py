"""A table as shaded cells, such as ages across by parities up."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from markovbirths.report.parts.charts import label_axis
from markovbirths.report.parts.frame import Format, chart, framed, rectangle, span_of, word_at
from markovbirths.report.parts.words import rounded

# From nearly white to dark blue. Only lightness carries the value, so every eye reads it alike.
_RAMP = np.array([[244, 248, 251], [158, 202, 232], [38, 132, 192], [8, 48, 96]])
_SHADES = 32


def heat_map(
    table: pd.DataFrame,
    alt: str,
    *,
    x_title: str = "",
    y_title: str = "",
    key: str = "",
    most: float | None = None,
    show: Format = rounded,
    texts: pd.DataFrame | None = None,
    over: Markup | None = None,
) -> Markup:
    """`table` with its index across and its columns up, shaded from zero to `most`.

    `key` says what the shade means. `texts`, in the shape of `table`, are written in the cells,
    and `over` is laid on top. A missing value leaves its cell blank.
    """
    x, y = label_axis(table.index, x_title), label_axis(table.columns, y_title, most=12)
    values = table.to_numpy(float)
    most = most or max(span_of(values)[1], 0) or 1
    shades = np.round((values / most).clip(0, 1) * _SHADES)
    across = x.place(np.arange(len(table.index) + 1) - 0.5)
    up = y.place(np.arange(len(table.columns) + 1) - 0.5)
    marks = []
    for shade in np.unique(shades[np.isfinite(shades)]):
        cells = np.argwhere(shades == shade)
        outline = "".join(rectangle(*across[i : i + 2], *up[j : j + 2]) for i, j in cells)
        marks.append(Markup('<path fill="{}" d="{}"/>').format(_color(shade / _SHADES), outline))
    words = [] if over is None else [over]
    for (i, j), text in np.ndenumerate(texts.to_numpy()) if texts is not None else ():
        style = "cell on-dark" if shades[i, j] > 0.7 * _SHADES else "cell"
        words.append(word_at(text, float(x.place(i)), float(y.place(j)), style))
    ramp = ",".join(_color(share) for share in np.linspace(0, 1, len(_RAMP)))
    scale = Markup(
        '<div class="legend scale"><span>{}</span>'
        '<span>{}<i style="background:linear-gradient(90deg,{})"></i>{}</span></div>'
    ).format(key, show(0), ramp, show(most))
    return chart("heat-map", alt, framed(x, y, marks, words, grid=False), scale)


def _color(share: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + "".join(f"{round(np.interp(share, stops, channel)):02x}" for channel in _RAMP.T)
