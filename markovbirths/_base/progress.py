"""A progress bar that appears only when work turns out to be long, and someone is watching."""

import sys
from typing import Any


def progress(total: int, label: str, unit: str) -> Any:
    """A context manager with ``update(n)``, drawn after a second in a terminal or a notebook."""
    from tqdm import tqdm

    in_notebook = "ipykernel" in type(sys.stderr).__module__
    in_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return tqdm(
        total=total,
        # Jupyter paints standard error red, and keeps the paint after the bar has gone.
        file=sys.stdout if in_notebook else sys.stderr,
        disable=not (in_notebook or in_terminal),
        desc=label,
        unit=f" {unit}",
        unit_scale=total >= 10_000,
        delay=1,
        leave=False,
        mininterval=1 if in_notebook else 0.2,
    )
