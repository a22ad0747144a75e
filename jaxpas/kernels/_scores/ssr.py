"""Surrogate scoring rules: accuracy against the others' mean, corrected for its error rates."""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool

from ..._errors import check_choice
from .._ops.answers import answers_of
from .._ops.cells import Cells, Dense, cells_of
from .._ops.masking import Mask, PerForecaster, Probabilities, Values, floating, ratio
from .._ops.order import tie_zero
from .._ops.probabilities import with_known
from .accuracy import RULES, mean_gain
from .clones import tie_clones

_LEAST_VARIANCE = 1e-5


class ErrorRates(NamedTuple):
    """For each forecaster, how often a random other votes wrongly."""

    e0: PerForecaster
    """The chance of a vote for 1 when the outcome is 0."""
    e1: PerForecaster
    """The chance of a vote for 0 when the outcome is 1."""
    estimated: Bool[Array, " forecaster"]
    """False where the others gave nothing to estimate from, and both rates are 0."""


def _others(cells: Cells, x: Array) -> Array:
    return cells.keep(cells.of_question(cells.by_question(x))) - x


def _per_draw(n: Array) -> list[Array]:
    """One over the number of ordered draws of 0 to 3 from `n`; 0 where n is under 3."""
    share = jnp.where(n >= 3, 1 / jnp.maximum(n * (n - 1) * (n - 2), 1), 0)
    return [(n >= 3).astype(n.dtype), share * (n - 1) * (n - 2), share * (n - 2), share]


def _draws(s1: Array, s2: Array, s3: Array) -> list[Array]:
    """The sums of the products of 0 to 3 distinct terms, in order, from the terms' power sums."""
    return [jnp.ones_like(s1), s1, s1 * s1 - s2, s1 * (s1 * s1 - 3 * s2) + 2 * s3]


def _mean_products(n: Array, *power_sums: Array) -> list[Array]:
    """The mean product of 0 to 3 distinct terms among `n`; 0 where n is under 3."""
    return [a * b for a, b in zip(_per_draw(n), _draws(*power_sums), strict=True)]


def _sums_by_cell(cells: Cells, x: Array, weight: Array) -> list[Array]:
    """For each forecaster, the mean products of the others summed over all questions: what the
    whole crowd gives, and the change from leaving them out of the questions that they answered."""
    powers = [weight * power for power in (1, x, x * x, x * x * x)]
    everyone = _mean_products(*map(cells.by_question, powers))
    others = _mean_products(*(_others(cells, power) for power in powers))
    return [
        cells.over_questions(whole)
        + cells.by_forecaster(cells.keep(own - cells.of_question(whole)))
        for whole, own in zip(everyone, others, strict=True)
    ]


def _sums_by_product(cells: Cells, x: Array, answered: Array) -> list[Array]:
    """The same where everyone counts once. Leaving one forecast out changes a question's terms
    by a cubic in that forecast, so in a dense crowd the sums are matrix products."""
    powers = [answered, x, x * x, x * x * x]
    n, s1, s2, s3 = map(cells.by_question, powers)
    draws = jnp.stack(_draws(s1, s2, s3))
    everyone, without = jnp.stack(_per_draw(n)), jnp.stack(_per_draw(n - 1))
    by_forecaster = jax.vmap(cells.by_forecaster, (None, 0))
    sums = cells.over_questions((everyone * draws).T)[:, None]
    sums += by_forecaster(answered, (without - everyone) * draws)
    for degree in (1, 2, 3):
        factors = np.array([(-1) ** degree * math.perm(r, degree) for r in range(4)], x.dtype)
        change = factors[:, None] * without * jnp.roll(draws, degree, 0)
        sums += by_forecaster(powers[degree], change)
    return list(sums)


@jax.jit
def ssr_error_rates(
    values: Values, mask: Mask, *, copies: PerForecaster | None = None
) -> ErrorRates:
    """Error rates from the chances that one, two and three distinct others all vote 1.

    Those chances are the first three moments of a variable that is `e0` or `1 - e1`. With its
    mean c, variance v and third central moment t, the two points are
    `c + (t/v ± sqrt((t/v)² + 4v)) / 2`. Questions with fewer than three others do not count.
    """
    values, cells = floating(values), cells_of(mask)
    weight = cells.counted(copies, values.dtype)
    total = cells.over_questions(cells.by_question(weight * cells.keep(values)))
    centre = ratio(total, cells.over_questions(cells.by_question(weight)), 0)
    quick = copies is None and isinstance(cells, Dense)
    sums = (_sums_by_product if quick else _sums_by_cell)(
        cells, cells.keep(values - centre), weight
    )
    m1, m2, m3 = (ratio(total, sums[0], 0) for total in sums[1:])

    variance = m2 - m1 * m1
    estimated = variance > _LEAST_VARIANCE
    variance = jnp.where(estimated, variance, 1)
    skew = (m3 - m1 * (3 * m2 - 2 * m1 * m1)) / variance
    spread = jnp.sqrt(skew * skew + 4 * variance)
    # The root nearer the mean comes from their product, -v, since the difference would cancel.
    far = (jnp.abs(skew) + spread) / 2
    down, up = jnp.where(skew > 0, variance / far, far), jnp.where(skew > 0, far, variance / far)
    e0, e1 = (
        jnp.where(estimated, jnp.clip(rate, 0, 1), 0)
        for rate in (centre + (m1 - down), (1 - centre) - (m1 + up))
    )
    return ErrorRates(e0, e1, estimated)


@partial(jax.jit, static_argnames="rule")
def ssr_scores(
    values: Values,
    mask: Mask,
    *,
    rule: str = "brier",
    copies: PerForecaster | None = None,
    known: Probabilities | None = None,
    rates: ErrorRates | None = None,
) -> PerForecaster:
    """Minus the mean loss against `(z - e0) / (1 - e0 - e1)`, with z the others' mean forecast.

    Questions answered alone are left out. `known` outcomes, NaN where unresolved, replace the
    proxy. `rates` saves computing `ssr_error_rates` again.
    """
    check_choice("rule", rule, tuple(RULES))
    e0, e1, _ = ssr_error_rates(values, mask, copies=copies) if rates is None else rates
    answers = answers_of(values, mask)
    cells, values = answers.cells, answers.rows()
    weight = cells.counted(copies, answers.dtype)
    others = _others(cells, weight)
    mean = _others(cells, weight * values) / jnp.maximum(others, 1)
    stretch = ratio(jnp.ones_like(e0), 1 - e0 - e1, 0)
    proxy = (mean - cells.of_forecaster(e0)) * cells.of_forecaster(stretch)
    usable = others > 0
    if known is not None:
        known = cells.of_question(known)
        proxy, usable = with_known(proxy, known), usable | ~jnp.isnan(known)
    scores = mean_gain(cells.where(usable), RULES[rule](values, proxy, False))
    return tie_clones(tie_zero(scores, jnp.nanmean(jnp.abs(scores))), answers, copies)
