"""Sliders and switches that redraw parts of a page.

Python draws every setting beforehand, and the page's script only swaps in the one chosen.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from markupsafe import Markup, escape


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
