"""Surrogate scoring rules: accuracy against the others' mean, corrected for its error rates."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from ._accuracy import proxy_scores
from ._masking import Mask, PerForecaster, Probabilities, Values, counted, masked, ratio, with_known

_LEAST_VARIANCE = 1e-5


class ErrorRates(NamedTuple):
    """For each forecaster, how often a random other votes wrongly."""

    e0: PerForecaster
    """The chance of a vote for 1 when the outcome is 0."""
    e1: PerForecaster
    """The chance of a vote for 0 when the outcome is 1."""
    estimated: Bool[Array, " forecaster"]
    """False where the others gave nothing to estimate from, and both rates are 0."""


def _others(cells: Array) -> Array:
    return cells.sum(1, keepdims=True) - cells


@jax.jit
def ssr_error_rates(
    values: Values, mask: Mask, *, copies: PerForecaster | None = None
) -> ErrorRates:
    """Error rates from the chances that one, two and three distinct others all vote 1.

    Those chances are the first three moments of a variable that is `e0` or `1 - e1`. With its
    mean c, variance v and third central moment t, the two points are
    `c + (t/v ± sqrt((t/v)² + 4v)) / 2`. Questions with fewer than three others do not count.
    """
    weight = counted(mask, copies, values)
    centre = ratio((weight * masked(values, mask)).sum(1).sum(), weight.sum(1).sum(), 0)
    x = masked(values - centre, mask)
    n, s1, s2, s3 = (_others(weight * power) for power in (1, x, x * x, x * x * x))
    usable = n >= 3
    share = jnp.where(usable, 1 / jnp.maximum(n * (n - 1) * (n - 2), 1), 0)
    draws = (s1 * (n - 1) * (n - 2), (s1 * s1 - s2) * (n - 2), s1 * (s1 * s1 - 3 * s2) + 2 * s3)
    questions = usable.astype(values.dtype).sum(0)
    m1, m2, m3 = (ratio((draw * share).sum(0), questions, 0) for draw in draws)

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


@jax.jit(static_argnames="rule")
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
    e0, e1, _ = ssr_error_rates(values, mask, copies=copies) if rates is None else rates
    weight = counted(mask, copies, values)
    others = _others(weight)
    mean = _others(weight * masked(values, mask)) / jnp.maximum(others, 1)
    proxy = (mean - e0[None, :]) * ratio(jnp.ones_like(e0), 1 - e0 - e1, 0)[None, :]
    usable = others > 0
    if known is not None:
        proxy, usable = with_known(proxy, known[:, None]), usable | ~jnp.isnan(known)[:, None]
    return proxy_scores(values, mask & usable, proxy, rule=rule)
