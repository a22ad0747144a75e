"""The two halves of every method, as pure functions of one crowd."""

from fractions import Fraction
from typing import Any

from jaxtyping import Array

from .. import kernels
from ..kernels._masking import counted
from ..kernels._selection import top_k_places
from .estimates import Estimates
from .methods import MODELS, POOLS, SCORES, Pooling
from .plan import Arrays, Method, Plan

Fitted = dict[str, Any]

_LEAST_K, _SHARE = 10, 0.1


def fit(estimates: Estimates) -> Fitted:
    """The plan's scores and models. Each array's last axis is the forecaster."""
    plan = estimates.plan
    fitted: Fitted = {score.key: SCORES[score.name](estimates, score.rule) for score in plan.scores}
    for method in plan.methods:
        if method.pool in MODELS:
            fitted[f"{method.pool} model"] = MODELS[method.pool](estimates)
    return fitted


def share_of(size: Any, share: float) -> Any:
    """`ceil(share * size)` in whole numbers: in floats a tenth of 30 rounds up to 4.

    `size` is a NumPy or a JAX array, and so is the result.
    """
    top, bottom = Fraction(float(share)).limit_denominator(40_000).as_integer_ratio()
    size = size.astype("int32")
    return (size // bottom * top - (-(size % bottom) * top) // bottom).clip(min=1)


def places_among(plan: Plan, weight: Any) -> Any:
    """k, one number or one for each question, from NumPy or JAX counts of each forecast."""
    k = plan.settings.k
    if k is not None and not plan.k_is_share:
        return k
    size = weight.sum(1) if plan.settings.k_of == "question" else weight.max(0).sum()
    return share_of(size, _SHARE).clip(min=_LEAST_K) if k is None else share_of(size, k)


def places(plan: Plan, crowd: Arrays, copies: Array | None = None) -> Array:
    """k for a crowd on the device."""
    return places_among(plan, counted(crowd.mask, copies, crowd.values))


def _by_score(
    plan: Plan, crowd: Arrays, fitted: Fitted, method: Method, copies: Array | None = None
) -> Array:
    if method.score is None:
        return counted(crowd.mask, copies, crowd.values)
    if method.pool == "factor":
        return kernels.factor_weights(crowd.mask, fitted["factor model"], copies=copies)
    scores = fitted[method.score.key]
    if plan.settings.scheme == "softmax":
        return kernels.softmax_weights(scores, crowd.mask, plan.settings.temperature, copies=copies)
    return top_k_places(scores, crowd.mask, places(plan, crowd, copies), copies=copies)


def with_meta(plan: Plan, crowd: Arrays, weights: Array) -> Array:
    """`weights`, tilted by the meta-predictions if the settings ask for that."""
    if not plan.settings.use_meta:
        return weights
    return kernels.meta_weights(crowd.values, crowd.mask, crowd.meta, weights)


def weigh(
    plan: Plan, crowd: Arrays, fitted: Fitted, method: Method, copies: Array | None = None
) -> Array:
    """`[question, forecaster]` weights, of any scale."""
    weights = _by_score(plan, crowd, fitted, method, copies)
    return with_meta(plan, crowd, weights) if method.score else weights


def pool(
    plan: Plan, crowd: Arrays, fitted: Fitted, copies: Array | None = None
) -> dict[str, Array]:
    """Each method's forecasts. `fitted` may come from other questions."""
    weights: dict[Any, Array] = {}
    pooled = {}
    for method in plan.methods:
        if method.score not in weights:
            weights[method.score] = weigh(plan, crowd, fitted, method, copies)
        pooling = Pooling(plan, crowd, weights[method.score], fitted, copies)
        pooled[method.key] = POOLS[method.pool](pooling)
    return pooled


def run(
    plan: Plan, crowd: Arrays, seed: Array, sums: dict[str, Array] | None = None
) -> tuple[dict[str, Array], Fitted, dict[str, Array]]:
    """Fit and pool one crowd: the forecasts, what was fitted, and how the estimates went."""
    estimates = Estimates(plan, crowd, seed, sums=sums)
    fitted = fit(estimates)
    return pool(plan, crowd, fitted), fitted, estimates.status
