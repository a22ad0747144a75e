"""What DMI, CA and PTS pay a pair of forecasters, from sums over the questions they share."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers, Vectors
from .._ops.masking import align, quotient, ratio
from .._ops.tiles import Sums

# From u and v to each pair's `Σ x^u y^v`, with x and y less their authors' own centres.
Moments: TypeAlias = Callable[[int, int], Array]
# In a draw of questions, each drawn w times, these are the p, u and v of the sums `Σ w^p x^u y^v`.
DRAW_POWERS = (
    *((1, u, v) for u in range(2) for v in range(2)),
    *((2, u, v) for u in range(3) for v in range(3)),
    (3, 0, 0),
    (4, 0, 0),
)


def centre_forecasters(answers: Answers) -> tuple[Array, Array]:
    """Each forecaster's deviations, and their mean. A constant forecaster deviates by exactly 0."""
    cells, values = answers.cells, answers.rows()
    count = cells.by_forecaster(cells.mask.astype(answers.dtype))

    def mean(x: Answers) -> Array:
        total = x.by_forecaster()
        return ratio(total, align(count, total), 0)

    def less(centre: Array) -> Array:
        return cells.keep(values - cells.of_forecaster(centre))

    centre = mean(answers)
    centre += mean(Vectors(cells, less(centre)))
    return less(centre), centre


def _at_least(n: Array, least: int) -> Array:
    """1 where the whole number `n` is at least `least`, in a form that fuses into a sum."""
    return jnp.clip(n - (least - 1), 0, 1)


def pair_rewards(
    moment: Moments,
    centres: tuple[Array, Array],
    counts: Array,
    scores: tuple[str, ...],
    whole: int = 0,
) -> Sums:
    """Each pair's rewards, and 1 where it has the overlap for them. `counts` marks real pairs.

    `whole` says how many sides answered everything, the left first. The other side's mean on the
    shared questions is then its centre, and the terms in that mean vanish.
    """
    n = jnp.where(counts, moment(0, 0), 0)
    sum_x, sum_y, xy = moment(1, 0), moment(0, 1), moment(1, 1)
    share = 1 / jnp.maximum(n, 1)
    a, b = sum_x * share, sum_y * share
    sxy = xy - sum_x * b
    out = {}
    if "dmi" in scores:
        xx, yy, s22 = moment(2, 0), moment(0, 2), moment(2, 2)
        if whole < 2:
            s22 += a * (a * yy - 2 * moment(1, 2))
        if whole < 1:
            s22 += b * (b * xx - 2 * moment(2, 1)) + a * b * (4 * xy - 3 * sum_x * b)
        top = (n - 1) * ((n - 2) * sxy**2 - n * s22) + (xx - sum_x * a) * (yy - sum_y * b)
        out["dmi"] = jnp.where(n >= 4, top / jnp.maximum(n * (n - 1) * (n - 2) * (n - 3), 1), 0)
        out["dmi peers"] = _at_least(n, 4)
    if "ca" in scores:
        out["ca"] = jnp.where(n >= 2, 4 * jnp.abs(sxy) * share, 0)
        out["ca peers"] = _at_least(n, 2)
    if "pts" in scores:
        x, y = centres
        out["both 1"] = jnp.where(n >= 1, sxy * share + (x + a) * (y + b), 0)
        out["both 0"] = jnp.where(n >= 1, sxy * share + ((1 - x) - a) * ((1 - y) - b), 0)
        out["pts peers"] = _at_least(n, 1)
    return out


def draw_rewards(
    moments: dict[tuple[int, int, int], Array],
    centres: tuple[Array, Array],
    counts: Array,
    scores: tuple[str, ...],
) -> Sums:
    """`pair_rewards` on questions drawn with replacement, from the sums of `DRAW_POWERS`.

    DMI is the mean of `(x1-x2)(y1-y2)(x3-x4)(y3-y4) / 4` over sets of four questions. A question
    agrees with itself whatever the skill, so only sets of four *distinct* questions count, each by
    the product of their w. Below, `m(u, v)` is `Σ w² dx^u dy^v` about the pair's own means.
    """
    others = tuple(name for name in scores if name != "dmi")
    out = pair_rewards(lambda u, v: moments[1, u, v], centres, counts, others)
    n, w2, w3, w4 = (moments[p, 0, 0] for p in (1, 2, 3, 4))
    a, b = quotient(moments[1, 1, 0], n), quotient(moments[1, 0, 1], n)
    sxy = moments[1, 1, 1] - moments[1, 1, 0] * b

    def m(u: int, v: int) -> Any:
        return sum(
            math.comb(u, i) * math.comb(v, j) * (-a) ** (u - i) * (-b) ** (v - j) * moments[2, i, j]
            for i in range(u + 1)
            for j in range(v + 1)
        )

    top = (n * n - w2) * (sxy * sxy - m(2, 2)) + 2 * m(1, 1) * (m(1, 1) - n * sxy)
    top += m(2, 0) * m(0, 2) - 2 * (m(2, 1) * m(0, 1) + m(1, 2) * m(1, 0))
    sets = n**4 - 6 * n * n * w2 + 3 * w2 * w2 + 8 * n * w3 - 6 * w4
    enough = counts & (sets > 0)
    return out | {
        "dmi": jnp.where(enough, quotient(top, sets), 0),
        "dmi peers": enough.astype(n.dtype),
    }
