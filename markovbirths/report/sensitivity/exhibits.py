"""A report's figures and tables, as the contents of files."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from markovbirths._base.labels import show_open
from markovbirths.io.saving import csv_bytes
from markovbirths.plots.charts import lines
from markovbirths.plots.images import cropped_png
from markovbirths.report.sensitivity.analysis import Analysis


def figures(analysis: Analysis) -> dict[str, bytes]:
    """PNG images by file name."""
    sensitivity, targeting = analysis.sensitivity, analysis.targeting
    base = analysis.base.annual["births"].cumsum().to_numpy()
    drawings: dict[str, Callable[..., Axes]] = {
        "birth_rates": analysis.model.plot,
        "point_drops": sensitivity.plot_points,
        "age_drops": sensitivity.plot_rows,
        "parity_drops": sensitivity.plot_columns,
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
    return {f"{name}.png": cropped_png(draw) for name, draw in drawings.items()}


def tables(analysis: Analysis) -> dict[str, bytes]:
    """CSV files by name."""
    sensitivity, targeting = analysis.sensitivity, analysis.targeting

    def by_drop(results: dict) -> pd.DataFrame:
        return pd.concat({one.description: one.table for one in results.values()}, names=["drop"])

    sums = {
        name: pd.concat([one.parts, pd.Series({"sum of parts": one.summed, "joint": one.joint})])
        for name, one in analysis.sums.items()
    }
    whole = [targeting.sector(parities=one)["births_averted"] for one in analysis.model.parities]
    by_women = pd.Series(whole, sensitivity.columns.index, name="deflection")
    by_women /= analysis.base.annual["women"].iloc[0]
    labeled = {
        "birth_rates": show_open(analysis.model.rates),
        "base_by_year": analysis.base.annual,
        "base_by_cohort": analysis.base.completed_fertility,
        "base_accounts": analysis.base.accounts,
        "point_drops": show_open(sensitivity.points),
        "age_drops": sensitivity.rows,
        "parity_drops": show_open(sensitivity.columns),
        "parity_drops_by_women": show_open(by_women),
        "horizon": analysis.by_horizon,
        "linearity": by_drop(analysis.linearity),
        "aggregation": pd.concat(sums, names=["group", "part"]).rename("deflection"),
        "fair_shares": analysis.together.shares,
        "delay": by_drop(analysis.diffusion),
        "delay_in_births": analysis.short_delay.table,
        "delay_by_cohort": analysis.diffusion["group"].by_cohort.add_prefix("delay_"),
        "best_sectors": analysis.targets,
    }
    if analysis.mothers is not None:
        labeled["best_sectors_of_mothers"] = analysis.mothers
    return {
        **{f"{name}.csv": csv_bytes(table) for name, table in labeled.items()},
        "frontier.csv": csv_bytes(targeting.frontier, index=False),
    }
