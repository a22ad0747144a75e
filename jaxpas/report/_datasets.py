"""Figures of methods across several datasets."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..study import Comparison
from ._axes import BLUE, GREY, RED, axes, label_rows, legend_above, loss_name, pick


def plot_datasets(comparison: Comparison, *, rule: str = "brier", ax: Axes | None = None) -> Axes:
    """Each method's mean loss and standard deviation over the datasets, with a tick for each.

    A method that ran on only some of the datasets has their number after its name.
    """
    loss = loss_name(rule)
    summary = comparison.summary.xs(rule).sort_values("mean", kind="stable")
    each, rows = comparison.table[rule][summary.index].to_numpy(), np.arange(len(summary))
    ax = axes(ax, len(rows) + 1)
    ax.plot(each.ravel(), np.tile(rows, len(each)), "|", color=GREY, label="one dataset")
    spread = summary["std"].fillna(0)
    ax.errorbar(summary["mean"], rows, xerr=spread, fmt="o", color=BLUE, label="mean and spread")
    ran = summary["datasets"]
    label_rows(ax, [m if n == len(each) else f"{m} ({n} of {len(each)})" for m, n in ran.items()])
    ax.set_xlabel(f"Mean {loss} (lower is better)")
    legend_above(ax, 2)
    return ax


def plot_wins(
    comparison: Comparison,
    benchmark: str | None = None,
    *,
    rule: str = "brier",
    ax: Axes | None = None,
) -> Axes:
    """The datasets on which each method is significantly better or worse than a benchmark."""
    loss = loss_name(rule)
    benchmark = pick(benchmark, comparison.wins.index.unique("benchmark"), "mean")
    counts = comparison.wins.xs((rule, benchmark), level=("rule", "benchmark"))
    counts = counts.iloc[np.argsort((counts["losses"] - counts["wins"]).to_numpy(), kind="stable")]
    ax = axes(ax, len(counts) + 1)
    left = np.zeros(len(counts))
    parts = ("wins", "better", BLUE), ("ties", "unclear", "#d4d4d4"), ("losses", "worse", RED)
    for column, label, colour in parts:
        ax.barh(range(len(counts)), counts[column], 0.7, left, color=colour, label=label)
        left = left + counts[column].to_numpy()
    label_rows(ax, list(counts.index))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(f"Datasets, by {loss} against {benchmark}")
    legend_above(ax, 3)
    return ax
