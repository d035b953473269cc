"""A progress bar that appears only when work turns out to be long."""

import sys
from typing import Any


def progress(total: int, label: str, unit: str) -> Any:
    """A context manager with ``update(n)``, drawn on standard error after a second."""
    from tqdm import tqdm

    return tqdm(
        total=total,
        # Jupyter paints standard error red, and keeps the paint after the bar has gone.
        file=sys.stdout if "ipykernel" in type(sys.stderr).__module__ else sys.stderr,
        desc=label,
        unit=f" {unit}",
        unit_scale=total >= 10_000,
        delay=1,
        leave=False,
        mininterval=0.2 if sys.stderr and sys.stderr.isatty() else 1,
    )
