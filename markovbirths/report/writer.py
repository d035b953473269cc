"""The one call that writes any result's page."""

import importlib
import os
from pathlib import Path
from typing import Any

# Each kind of result, and the folder of the page that shows it.
_PAGES = {"Program": "plan", "Population": "country", "Forecast": "forecast"}


def write_report(model: Any, folder: str | os.PathLike[str], **options: Any) -> Path:
    """Write ``report.html`` into `folder`, with its CSVs and figures, and return the page's path.

    If anything fails, the folder stays as it was. No file that `model` was read from is replaced.

    Parameters
    ----------
    model
        A `Model`; or `Counts`, from which one is estimated, and then the findings carry intervals.
    budgets
        Client-years, in all and not a year, at which to show the best target. By default a few
        round ones.
    draws
        For the intervals, as in `uncertainty`.
    survival, marriage, entrants, born
        As for `Model`, in place of its own. Counts carry none of the first three.
    """
    page = _PAGES.get(type(model).__name__, "sensitivity")
    module = importlib.import_module(f"markovbirths.report.{page}.page")
    return module.write(model, folder, **options)
