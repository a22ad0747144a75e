"""Figures of bootstrap intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._errors import InputError, check_count
from ..resampling import Bootstrap
from ._axes import BLUE, ORANGE, SKY, axes, label_rows, legend_above

_MOST_LABELS = 50


def _draw(ax: Axes | None, names: list[str], ends: np.ndarray, noun: str, label: str) -> Axes:
    """A row for each (estimate, low, high), named if there is room."""
    rows, named = np.arange(len(ends)), len(ends) <= _MOST_LABELS
    ax = axes(ax, len(rows) * named)
    ax.hlines(rows, ends[:, 1], ends[:, 2], colors=SKY, linewidths=3 if named else 1)
    ax.plot(ends[:, 0], rows, "o", color=BLUE, markersize=5 if named else 1.5, label=label)
    if named:
        label_rows(ax, names)
    else:
        ax.set(yticks=[], ylim=(len(rows), -1), ylabel=f"{len(rows):,} {noun}, in order")
    return ax


def plot_intervals(
    result: Bootstrap, *, beside: pd.Series | None = None, ax: Axes | None = None
) -> Axes:
    """Each aggregate with its interval, highest first. Up to 50 rows are named.

    Args:
        result: What `bootstrap` returned. Questions nobody answered are left out.
        beside: Other probabilities to mark, such as `aggregate(crowd, "mean").probabilities`.
            The legend shows the Series' name.
        ax: The axes to draw on.
    """
    table = result.intervals.dropna(subset="estimate")
    table = table.sort_values("estimate", ascending=False, kind="stable")
    if beside is not None and not table.index.isin(beside.index).any():
        raise InputError("beside has none of these questions. Label it as the intervals are.")
    nested = table.index.nlevels > 1
    names = [": ".join(map(str, name)) if nested else str(name) for name in table.index]
    ax = _draw(
        ax, names, table.to_numpy(float), "options" if nested else "questions", result.method
    )
    if beside is not None:
        label = str(beside.name or "beside").replace("$", r"\$")
        size = 8 if len(table) <= _MOST_LABELS else 3
        values = beside.reindex(table.index).to_numpy()
        ax.plot(values, range(len(table)), "|", color=ORANGE, ms=size, mew=1.5, label=label)
        legend_above(ax, 2)
    ax.set(xlim=(-0.02, 1.02), xlabel="Probability")
    return ax


def plot_ranks(result: Bootstrap, top: int = 25, *, ax: Axes | None = None) -> Axes:
    """The `top` forecasters' ranks with their intervals.

    Bootstrap with `over="both"` or `over="questions"`: luck in the questions moves ranks most.
    """
    check_count("top", top)
    if result.forecasters is None:
        raise InputError(f"{result.method} does not score forecasters, so there are no ranks.")
    table = result.forecasters.dropna(subset="rank").sort_values("rank", kind="stable").head(top)
    ends = table[["rank", "rank_low", "rank_high"]].to_numpy(float)
    ax = _draw(ax, list(map(str, table.index)), ends, "forecasters", result.method)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.set_xlim(left=0)
    ax.set_xlabel("Rank (1 is best)")
    return ax
