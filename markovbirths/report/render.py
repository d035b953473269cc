"""A page's template filled in: one file that makes no request, with its sliders and switches.

Python draws every setting beforehand, and the page's script only swaps in the one chosen.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import jinja2
from markupsafe import Markup, escape

import markovbirths as mb
from markovbirths._base.formats import count, listed, percent, rounded
from markovbirths.source import Kind, as_caveats

PAGE = "report.html"

_BADGES = {
    Kind.MADE_UP: "Made-up data",
    Kind.INTERPOLATED: "Ages interpolated",
    Kind.UNRELIABLE: "Unreliable",
    Kind.OUTSIDE_RANGE: "Outside the method's range",
    Kind.FEW_BIRTHS: "Few births",
    Kind.AGES_MISSING: "Ages missing",
}


def render(template: str, caveats: Iterable[str], **context: Any) -> bytes:
    """The template at this path under ``templates/``, such as ``plan/page.html``."""
    what_ifs = [value for value in context.values() if isinstance(value, WhatIf)]
    caveats = as_caveats(caveats)
    html = (
        _environment()
        .get_template(template)
        .render(
            caveats=caveats,
            serious=[caveat for caveat in caveats if caveat.kind.is_serious],
            badges=dict.fromkeys(filter(None, (_badge(caveat.kind) for caveat in caveats))),
            what_ifs=what_ifs,
            **context,
        )
    )
    return html.encode(errors="replace")


def _badge(kind: Kind) -> str:
    """What the first line of a page says of a caveat, if anything."""
    return _BADGES.get(kind, "Check the data" if kind.is_serious else "")


def macros(template: str) -> Any:
    """A template's macros as functions, for drawing the slots of a `WhatIf`."""
    return _environment().get_template(template).module


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markovbirths.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"rounded": rounded, "percent": percent, "listed": listed, "of": count}
    environment.tests["slider"] = lambda control: isinstance(control, Slider)
    environment.globals["version"] = mb.__version__
    return environment


@dataclass(frozen=True)
class Slider:
    """A choice among many settings in order, each named by its entry in `labels`."""

    title: str
    labels: Sequence[str]
    start: int = 0


@dataclass(frozen=True)
class Switch:
    """A choice among a few settings, all in view."""

    title: str
    labels: Sequence[str]
    start: int = 0


class WhatIf:
    """Controls, and what each of their settings puts in the page's slots.

    Parameters
    ----------
    name
        One word, different for each on a page.
    controls
        The sliders and switches.
    draw
        Takes the position of each control, and gives the content of each slot by name: a chart, a
        macro's output or plain text.
    """

    def __init__(
        self,
        name: str,
        controls: Sequence[Slider | Switch],
        draw: Callable[..., Mapping[str, object]],
    ) -> None:
        self.name = name
        self.controls = controls
        start = tuple(control.start for control in controls)
        # Content that several settings share is stored once.
        self.settings_by_content: dict[tuple[str, Markup], list[str]] = defaultdict(list)
        for setting in product(*(range(len(control.labels)) for control in controls)):
            slots = draw(*setting)
            if setting == start:
                self._at_start = slots
            for slot, content in slots.items():
                self.settings_by_content[slot, escape(content)].append("-".join(map(str, setting)))

    def slot(self, name: str, tag: str = "span") -> Markup:
        """A place that the controls redraw, holding its starting content."""
        html = Markup('<{0} data-slot="{1}.{2}">{3}</{0}>')
        return html.format(tag, self.name, name, self._at_start[name])
