"""A page's template filled in: one file that makes no request."""

from functools import cache
from typing import Any

import jinja2

import markovbirths as mb
from markovbirths._base.labels import count
from markovbirths.report.parts.what_if import Slider, WhatIf
from markovbirths.report.parts.words import listed, percent, rounded

PAGE = "report.html"


def render(template: str, **context: Any) -> bytes:
    """The template at this path under ``report/``, such as ``plan/templates/page.html``."""
    what_ifs = [value for value in context.values() if isinstance(value, WhatIf)]
    html = _environment().get_template(template).render(what_ifs=what_ifs, **context)
    return html.encode(errors="replace")


def macros(template: str) -> Any:
    """A template's macros as functions, for drawing the slots of a `WhatIf`."""
    return _environment().get_template(template).module


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("markovbirths", "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"rounded": rounded, "percent": percent, "listed": listed, "of": count}
    environment.tests["slider"] = lambda control: isinstance(control, Slider)
    environment.globals["version"] = mb.__version__
    return environment
