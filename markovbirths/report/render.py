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
from markovbirths._base.formats import count
from markovbirths.phrases import phrase
from markovbirths.report.language import ENGLISH, language_of
from markovbirths.source import Kind, as_caveats

PAGE = "report.html"

_BADGES = {
    Kind.MADE_UP: phrase("Made-up data"),
    Kind.INTERPOLATED: phrase("Ages interpolated"),
    Kind.UNRELIABLE: phrase("Unreliable"),
    Kind.OUTSIDE_RANGE: phrase("Outside the method's range"),
    Kind.FEW_BIRTHS: phrase("Few births"),
    Kind.AGES_MISSING: phrase("Ages missing"),
    Kind.OLD_SURVEY: phrase("Old survey"),
    Kind.GUESSED: phrase("Guessed inputs"),
    Kind.BEYOND_UPTAKE: phrase("May be out of reach"),
}


def render(template: str, caveats: Iterable[str], language: str = ENGLISH, **context: Any) -> bytes:
    """The template at this path under ``templates/``, such as ``plan/page.html``."""
    what_ifs = [value for value in context.values() if isinstance(value, WhatIf)]
    caveats = as_caveats(caveats)
    html = (
        _environment(language)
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
    return _BADGES.get(kind, phrase("Check the data") if kind.is_serious else "")


def macros(template: str, language: str = ENGLISH) -> Any:
    """A template's macros as functions, for drawing the slots of a `WhatIf`."""
    return _environment(language).get_template(template).module


@cache
def _environment(code: str) -> jinja2.Environment:
    language = language_of(code)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markovbirths.report"),
        extensions=["jinja2.ext.i18n"],
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.install_gettext_translations(language.catalog, newstyle=True)  # type: ignore[attr-defined]
    environment.policies["ext.i18n.trimmed"] = True
    for name in ("rounded", "whole", "percent", "listed", "translated"):
        environment.filters[name] = getattr(language, name)
    environment.filters["of"] = count
    environment.tests["slider"] = lambda control: isinstance(control, Slider)
    environment.globals |= {"version": mb.__version__, "language": language.code}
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
