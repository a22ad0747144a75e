"""What the figures share: colours, axes, and the choice of rule and method."""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import InputError, check_choice
from ._labels import as_labels

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072b2 #e69f00 #009e73 #d55e00 #cc79a7 #56b4e9".split()  # noqa: SIM905
GREY, BLACK = "#767676", "#222222"
SERIES = (BLUE, ORANGE, GREEN, RED, PINK, SKY)
MARKERS = "osD^vP"
_LOSSES = {"brier": "Brier score", "log": "log score"}


def axes(ax: Axes | None, rows: int = 0) -> Axes:
    """`ax`, or the axes of a new figure that is tall enough for `rows` labelled rows."""
    if ax is None:
        height = max(2.0, 0.9 + 0.22 * rows) if rows else 4.0
        ax = Figure((5.2, height), layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def label_rows(ax: Axes, names: Sequence[object]) -> None:
    """Name the rows 0, 1, ... from the top down."""
    labels, style = as_labels(names)
    ax.set_yticks(range(len(names)), labels, **style)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", color="#ebebeb")
    ax.set_axisbelow(True)


def legend_above(ax: Axes, columns: int) -> None:
    """A legend that can cover no data."""
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
    )


def loss_name(rule: str) -> str:
    """A rule as an axis names it, or InputError."""
    check_choice("rule", rule, tuple(_LOSSES))
    return _LOSSES[rule]


def pick(name: str | None, among: Iterable[str], usual: str = "") -> str:
    """The method asked for, or else the usual one, or else the first."""
    among = list(among)
    if not among:
        raise InputError("This figure compares methods. Evaluate at least two.")
    if name is None:
        return usual if usual in among else among[0]
    if (plain := str(name).lower()) not in among:
        raise InputError(f"{name!r} is not among the methods to choose from: {', '.join(among)}.")
    return plain
