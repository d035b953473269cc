"""A report's figures and tables, as the contents of files."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from markovbirths._base.labels import show_open
from markovbirths.io.saving import csv_bytes, png_bytes
from markovbirths.report.sensitivity.analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOTHERS_TABLE = "best_sectors_of_mothers"
_INCHES = (5.6, 3.8)  # small enough that its text can be read on a phone


def figures(analysis: Analysis) -> dict[str, bytes]:
    """PNG images by file name."""
    from markovbirths.plots.charts import lines

    sensitivity, targeting = analysis.sensitivity, analysis.targeting
    base = analysis.base.annual["births"].cumsum().to_numpy()
    drawings: dict[str, Callable[[], Axes]] = {
        "birth_rates": analysis.model.plot,
        "point_drops": sensitivity.plot_points,
        "age_drops": sensitivity.plot_rows,
        "parity_drops": sensitivity.plot_columns,
        "horizon": lambda: lines(
            100 * show_open(analysis.by_horizon).div(base, axis=0),
            title="Births averted by stopping them at one parity",
            xlabel="Years counted",
            ylabel="Percent of all births",
            legend="Parity",
        ),
        "linearity": analysis.linearity["parity"].plot,
        "aggregation": analysis.sums["parities"].plot,
        "delay": analysis.diffusion["parity"].plot_delays,
        "delay_by_cohort": analysis.diffusion["parity"].plot_cohorts,
        "frontier": targeting.plot_frontier,
        "best_sectors": lambda: targeting.plot_sectors(analysis.targets.index),
    }
    images = {}
    for name, draw in drawings.items():
        ax = draw()
        ax.figure.set_size_inches(_INCHES)  # type: ignore[union-attr]
        images[f"{name}.png"] = png_bytes(ax)
    return images


def tables(analysis: Analysis) -> dict[str, bytes]:
    """CSV files by name."""
    sensitivity, targeting = analysis.sensitivity, analysis.targeting

    def by_drop(results: dict) -> pd.DataFrame:
        return pd.concat({one.description: one.table for one in results.values()}, names=["drop"])

    sums = {
        name: pd.concat([one.parts, pd.Series({"sum of parts": one.summed, "joint": one.joint})])
        for name, one in analysis.sums.items()
    }
    labeled = {
        "birth_rates": show_open(analysis.model.rates),
        "base_by_year": analysis.base.annual,
        "base_by_cohort": analysis.base.completed_fertility,
        "base_accounts": analysis.base.accounts,
        "point_drops": show_open(sensitivity.points),
        "age_drops": sensitivity.rows,
        "parity_drops": show_open(sensitivity.columns),
        "parity_drops_by_women": show_open(
            analysis.by_women.rename_axis("parity").rename("deflection")
        ),
        "horizon": show_open(analysis.by_horizon),
        "linearity": by_drop(analysis.linearity),
        "aggregation": pd.concat(sums, names=["group", "part"]).rename("deflection"),
        "fair_shares": analysis.sums["parities"].shares,
        "delay": by_drop(analysis.diffusion),
        "delay_in_births": analysis.short_delay.table,
        "delay_by_cohort": analysis.diffusion["parity"].by_cohort.add_prefix("delay_"),
        "best_sectors": analysis.targets,
    }
    if analysis.mothers is not None:
        labeled[MOTHERS_TABLE] = analysis.mothers
    return {
        **{f"{name}.csv": csv_bytes(table) for name, table in labeled.items()},
        "frontier.csv": csv_bytes(targeting.frontier, index=False),
    }
