"""Figures of whom the scores select, and what selecting them is worth."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from .._errors import InputError, check_choice
from .._methods.table import BASES, SCORES
from ..study import Evaluation
from ._axes import BLACK, GREY, MARKERS, SERIES, axes, legend_above, loss_name


def _check_scores(evaluation: Evaluation) -> None:
    if evaluation.scores.columns.empty:
        raise InputError("No method here scores forecasters. Evaluate one such as dmi-mean.")


def _style(name: str) -> dict[str, Any]:
    """A score looks the same in every figure, as do the methods built on it."""
    place = list(SCORES).index(name.partition("-")[0]) % len(SERIES)
    return {"color": SERIES[place], "marker": MARKERS[place], "markersize": 3, "label": name}


def plot_top_accuracy(
    evaluation: Evaluation, *, rule: str = "brier", ax: Axes | None = None
) -> Axes:
    """The true loss of the top share of forecasters by each score, and by true Brier score."""
    loss = loss_name(rule)
    _check_scores(evaluation)
    table = evaluation.top_accuracy(rule=rule)
    ax = axes(ax)
    for name in table.columns.drop("true"):
        ax.plot(table[name], **_style(name))
    ax.plot(table["true"], color=BLACK, linestyle="--", label="hindsight")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Top share of forecasters", ylabel=f"Their mean {loss} (lower is better)")
    legend_above(ax, 4)
    return ax


def plot_overlap(evaluation: Evaluation, share: float = 0.1, *, ax: Axes | None = None) -> Axes:
    """How much of each score's top `share` of forecasters is also in each other's."""
    _check_scores(evaluation)
    table = evaluation.overlap(share)
    names = ["hindsight" if name == "true" else name for name in table.columns]
    ax = axes(ax)
    ax.imshow(table.to_numpy(), cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(table.to_numpy()):
        colour = "white" if value > 0.6 else BLACK
        ax.text(column, row, f"{value:.0%}", color=colour, ha="center", va="center")
    ax.set_xticks(range(len(names)), names, fontsize="small")
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_xlabel(f"Forecasters in common among the top {100 * share:g}%")
    return ax


def plot_by_k(
    evaluation: Evaluation,
    ks: Iterable[int] | None = None,
    *,
    base: str | None = None,
    rule: str = "brier",
    hindsight: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The loss of the top-k methods as k varies.

    Args:
        evaluation: An evaluation with methods such as `dmi-mean`.
        ks: As for `Evaluation.by_k`.
        base: The pool whose methods are drawn, `mean` or `logit`. By default `mean` if any method
            uses it. If the pool itself was evaluated, a line marks its loss on the whole crowd.
        rule: `brier` or `log`.
        hindsight: Also draw the loss from selecting by true Brier score, which sees the outcomes.
        ax: The axes to draw on.
    """
    loss = loss_name(rule)
    table = evaluation.by_k(ks)[rule].sort_index()
    pools = {name: name.partition("-")[2] for name in table}
    if base is None:
        base = "mean" if "mean" in pools.values() else "logit"
    check_choice("base", base, BASES)
    if not (names := [name for name, pool in pools.items() if pool == base]):
        raise InputError(f"No method here pools a top k by {base}. Evaluate dmi-{base}, say.")
    ax = axes(ax)
    for name in names:
        ax.plot(table[name], **_style(name))
    if base in evaluation.table.index:
        ax.axhline(evaluation.table.loc[base, rule], color=GREY, ls=":", label=f"{base} of all")
    if hindsight:
        best = evaluation.by_k(table.index, hindsight=True)[rule, names[0]]
        ax.plot(best, color=BLACK, linestyle="--", label="hindsight")
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel="Forecasters kept on each question, k", ylabel=f"Mean {loss} (lower is better)")
    legend_above(ax, 4)
    return ax
