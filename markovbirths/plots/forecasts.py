"""Past rates, fans of future ones, and a method's record."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markovbirths.plots.canvas import COLORS, GRAY, axes, panels, plain, with_caveats
from markovbirths.plots.charts import lines

_CHILDREN = "Children per woman"


def past_rates(age_specific: pd.DataFrame, caveats: Sequence[str]) -> Figure:
    """Total fertility by year beside the first and last years' rates by age."""
    figure, (left, right) = panels(1, 2)
    totals, ends = age_specific.sum(axis=1), age_specific.index[[0, -1]].unique()
    lines(totals, title="Total fertility", xlabel="Year", ylabel=_CHILDREN, ax=left)
    lines(
        age_specific.loc[ends].T,
        title=f"Birth rates by age in {' and '.join(map(str, ends))}",
        xlabel="Age",
        ylabel="Births per woman-year",
        ax=right,
    )
    return with_caveats(figure, caveats)


def fans(
    past: pd.Series, annual: pd.DataFrame, completed: pd.DataFrame, caveats: Sequence[str]
) -> Figure:
    """Total fertility after its `past`, beside completed fertility by cohort."""
    figure, (left, right) = panels(1, 2)
    annual = annual.reindex([past.index[-1], *annual.index], fill_value=past.iloc[-1])
    by_year = pd.DataFrame({"Forecast": annual["total_fertility"], "Observed": past})
    by_cohort = pd.DataFrame({"Forecast": completed["completed"], "Born so far": completed["born"]})
    _fan(left, by_year, annual, "Total fertility", "Year")
    _fan(right, by_cohort, completed, "Completed fertility of each cohort", "Women's year of birth")
    return with_caveats(figure, caveats)


def _fan(ax: Axes, table: pd.DataFrame, future: pd.DataFrame, title: str, xlabel: str) -> None:
    """The forecast and the known line of `table`, over the intervals that `future` has."""
    lines(table, title=title, xlabel=xlabel, ylabel=_CHILDREN, ax=ax)
    ax.lines[0].set_linestyle("--")
    ax.lines[1].set(color="black", linestyle="-")
    for level, alpha in ((80, 0.22), (95, 0.12)):
        if f"low_{level}" in future:
            band = future.index, future[f"low_{level}"], future[f"high_{level}"]
            ax.fill_between(*band, color=COLORS[0], alpha=alpha, lw=0, label=f"{level}% interval")
    ax.autoscale(axis="y")
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="lower left")


def error_ratios(ratios: pd.Series, method: str, caveats: Sequence[str], ax: Axes | None) -> Axes:
    """A level bar for each measure, against a line at 1."""
    title = f"Error of {method!r} against frozen rates"
    ax = axes(ax, title, "Ratio of mean absolute errors (under 1 is better)", "")
    colors = [COLORS[0] if ratio <= 1 else COLORS[1] for ratio in ratios]
    drawn = ax.barh(range(len(ratios)), ratios.fillna(0.0), color=colors)
    ax.set_yticks(range(len(ratios)), [plain(name) for name in ratios.index], fontsize=9)
    labels = ["no ratio" if pd.isna(ratio) else f"{ratio:.2f}" for ratio in ratios]
    ax.bar_label(drawn, labels, padding=3, fontsize=9, bbox={"color": "white", "pad": 1})
    ax.axvline(1, color=GRAY, linestyle="--", linewidth=1, zorder=0)
    ax.invert_yaxis()
    ax.margins(x=0.15)
    return with_caveats(ax, caveats)
