"""A report's figures and tables, as files. None ranks parities that are modeled."""

from collections.abc import Callable
from functools import partial

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markovbirths._base.labels import show_open
from markovbirths.io.model_files import rates_table
from markovbirths.io.saving import csv_bytes, png_bytes
from markovbirths.plots.charts import lines
from markovbirths.report.sensitivity.analysis import Analysis


def figures(analysis: Analysis) -> dict[str, bytes]:
    """PNG images by file name."""
    sensitivity, targeting = analysis.sensitivity, analysis.targeting
    base = analysis.base.annual["births"].cumsum().to_numpy()
    drawings: dict[str, Callable[..., Axes]] = {
        "birth_rates": analysis.model.plot,
        "age_drops": sensitivity.plot_rows,
        "horizon": partial(
            lines,
            100 * analysis.by_horizon.div(base, axis=0),
            title=f"Births averted by stopping them at one {analysis.group_name}",
            xlabel="Years counted",
            ylabel="Percent of all births",
            legend=analysis.group_name.capitalize(),
            caveats=sensitivity.caveats,
        ),
        "linearity": analysis.linearity["group"].plot,
        "aggregation": analysis.together.plot,
        "delay": analysis.diffusion["group"].plot_delays,
        "delay_by_cohort": analysis.diffusion["group"].plot_cohorts,
        "frontier": targeting.plot_frontier,
        "best_sectors": partial(targeting.plot_sectors, analysis.targets.index),
    }
    if not analysis.modeled:
        drawings["point_drops"] = sensitivity.plot_points
        drawings["parity_drops"] = sensitivity.plot_columns
    return {f"{name}.png": _image(draw) for name, draw in drawings.items()}


def _image(draw: Callable[..., Axes]) -> bytes:
    """A chart drawn with room to spare, which is quicker than fitting its words to a figure."""
    sheet = Figure(figsize=(11, 5), dpi=150)
    sheet.set_layout_engine("none")
    # The middle part sets the width of the small print; tick labels and legends may run past it.
    middle = sheet.add_subfigure(sheet.add_gridspec(1, 3, width_ratios=[1.4, 5.6, 4])[1])
    middle.set_frameon(False)
    with mpl.rc_context({"axes.titley": 1.0}):  # or the title's place is searched for
        return png_bytes(draw(ax=middle.add_axes((0.12, 0.32, 0.85, 0.56))))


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
        "age_drops": sensitivity.rows,
        "horizon": analysis.by_horizon,
        "linearity": by_drop(analysis.linearity),
        "aggregation": pd.concat(sums, names=["group", "part"]).rename("deflection"),
        "fair_shares": analysis.together.shares,
        "delay": by_drop(analysis.diffusion),
        "delay_in_births": analysis.short_delay.table,
        "delay_by_cohort": analysis.diffusion["group"].by_cohort.add_prefix("delay_"),
        "best_sectors": analysis.targets,
    }
    if analysis.modeled:
        labeled["birth_rates"] = rates_table(analysis.model)
        labeled["horizon"] = analysis.by_horizon.add_prefix("ages ")  # a bare 10-14 opens as a date
    else:
        by_women = analysis.effects["starting"] / analysis.base.annual["women"].iloc[0]
        labeled["point_drops"] = show_open(sensitivity.points)
        labeled["parity_drops"] = show_open(sensitivity.columns)
        labeled["parity_drops_by_women"] = by_women.rename("deflection").rename_axis("parity")
    if analysis.mothers is not None:
        labeled["best_sectors_of_mothers"] = analysis.mothers
    return {
        **{f"{name}.csv": csv_bytes(table) for name, table in labeled.items()},
        "frontier.csv": csv_bytes(targeting.frontier, index=False),
    }
