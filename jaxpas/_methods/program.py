"""The two halves of every method, as pure functions of one crowd."""

import math
from fractions import Fraction
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from .. import kernels
from ..kernels._ops.probabilities import with_known
from ..kernels._ops.shortlists import Shortlist, spelt_out
from ..kernels._ops.tiles import Sums
from ..kernels._pools.selection import shares, top_k_places
from ..kernels._time import half_life
from ..kernels._time.decay import decayed, refreshed
from .arrays import Arrays
from .estimates import Estimates
from .pairs import score_pairs, sum_pairs
from .plan import Plan
from .records import Fitted, Method, Pooling

HALVINGS = "halvings"
"""In `Fitted`: how often a weight halves between a question's first forecast and its latest."""

_LEAST_K, _SHARE = 10, 0.1
_DENOMINATORS = [10**digits for digits in range(1, 9)]


def learn_halvings(_: Plan, arrays: Arrays) -> Array:
    """What the crowd's evidence says of `HALVINGS`."""
    assert arrays.evidence is not None
    return half_life.halvings(arrays.cells, arrays.evidence)


def fit(plan: Plan, estimates: Estimates, sums: Sums | None = None) -> Fitted:
    """The plan's scores, and what its methods pool with. `sums` are as for `score_pairs`."""
    fitted: Fitted = score_pairs(estimates, plan.pair_scores, sums) if plan.pair_scores else {}
    fitted |= {score.key: score.fit(estimates, score.rule) for score in plan.scores if score.fit}
    if estimates.arrays.evidence is not None:
        fitted[HALVINGS] = learn_halvings(plan, estimates.arrays)
    return fitted | {m.model.key: m.model.fitted(estimates) for m in plan.methods if m.model}


def share_of(size: Any, share: float) -> Any:
    """`ceil(share * size)` in whole numbers: in floats a tenth of 30 rounds up to 4.

    `size` is a NumPy or a JAX array, and so is the result.
    """
    tolerance = 1e-7 if float(np.float32(share)) == share else 1e-14
    near = (Fraction(float(share)).limit_denominator(most) for most in _DENOMINATORS)
    simplest = next((f for f in near if math.isclose(f, share, rel_tol=tolerance)), None)
    top, bottom = (simplest or Fraction(round(share * 2**29), 2**29)).as_integer_ratio()
    times, part = divmod(size.astype("int32"), bottom)
    whole = rest = 0 * part
    for bit in map(int, f"{top:b}"):  # long multiplication, which stays within 32 bits
        carry, rest = divmod(2 * rest + bit * part, bottom)
        whole = 2 * whole + bit * times + carry
    return (whole + (rest > 0)).clip(min=1)


def places_among(plan: Plan, answers: Any, people: Any) -> Any:
    """k, one number or one for each question, from NumPy or JAX counts of each question's answers
    and of all the forecasters."""
    k = plan.settings.k
    if k is not None and not plan.k_is_share:
        return k
    size = answers if plan.settings.k_of == "question" else people
    return share_of(size, _SHARE).clip(min=_LEAST_K) if k is None else share_of(size, k)


def places(plan: Plan, arrays: Arrays, copies: Array | None = None) -> Array:
    """k for a crowd on the device."""
    cells, dtype = arrays.cells, arrays.values.dtype
    answers = cells.by_question(cells.counted(copies, dtype))
    return places_among(plan, answers, cells.present(copies, dtype).sum())


def _selection(plan: Plan, arrays: Arrays, scores: Array, copies: Array | None) -> Array:
    if plan.settings.scheme == "softmax":
        return kernels.softmax_weights(
            scores, arrays.cells, plan.settings.temperature, copies=copies
        )
    return top_k_places(scores, arrays.cells, places(plan, arrays, copies), copies=copies)


def with_meta(plan: Plan, arrays: Arrays, weights: Array) -> Array:
    """`weights`, tilted by the meta-predictions if the settings ask for that."""
    if not plan.settings.use_meta:
        return weights
    return kernels.meta_weights(arrays.values, arrays.cells, arrays.meta, weights)


def _fit_of(method: Method, fitted: Fitted) -> Any:
    return fitted[method.model.key] if method.model else None


def weigh(
    plan: Plan, arrays: Arrays, fitted: Fitted, method: Method, copies: Array | None = None
) -> Array:
    """Each cell's weight, of any scale."""
    if method.weigh:
        weights = method.weigh(Pooling(plan, arrays, None, _fit_of(method, fitted), copies))
    elif method.selects and method.score:
        weights = _selection(plan, arrays, fitted[method.score.key], copies)
    else:
        return arrays.cells.counted(copies, arrays.values.dtype)
    return with_meta(plan, arrays, weights)


def aged(plan: Plan, arrays: Arrays, fitted: Fitted, method: Method, weights: Array) -> Array:
    """`weights`, less for older forecasts if the method has a half-life."""
    if (kind := plan.half_life(method)) == "none":
        return weights
    halvings = fitted[HALVINGS] if kind == "auto" else None
    return decayed(arrays.cells, weights, arrays.elapsed, halvings)


def _pool_selections(
    plan: Plan, arrays: Arrays, fitted: Fitted, copies: Array | None
) -> dict[str, Array]:
    """The methods that select, in one loop over their scores. It is quicker to compile and to
    load, and slower on small crowds."""
    chosen = [(m.key, m.score.key, m.base) for m in plan.methods if m.score and m.base]
    scores = list(dict.fromkeys(score for _, score, _ in chosen))
    if not plan.hurried or plan.timed or len(scores) < 2:
        return {}

    def on_selection(score: Array) -> dict[str, Array]:
        weights = with_meta(plan, arrays, _selection(plan, arrays, score, copies))
        pooling = Pooling(plan, arrays, weights, None, copies)
        return {base.key: base.pool(pooling) for base in dict.fromkeys(m[2] for m in chosen)}

    pooled = jax.lax.map(on_selection, jnp.stack([fitted[score] for score in scores]))
    return {key: pooled[base.key][scores.index(score)] for key, score, base in chosen}


def pool(
    plan: Plan, arrays: Arrays, fitted: Fitted, copies: Array | None = None
) -> dict[str, Array]:
    """Each method's forecasts. `fitted` may come from other questions."""
    weights: dict[Any, Array] = {}
    pooled = _pool_selections(plan, arrays, fitted, copies)
    for method in plan.methods:
        if method.key in pooled:
            continue
        if (kind := (method.score, method.weigh)) not in weights:
            weights[kind] = weigh(plan, arrays, fitted, method, copies)
        fresh = aged(plan, arrays, fitted, method, weights[kind])
        if method.model is None:
            found: Any = method.pool(Pooling(plan, arrays, fresh, None, copies))
        else:  # Its fit describes the weights before they aged.
            found = method.pool(
                Pooling(plan, arrays, weights[kind], _fit_of(method, fitted), copies)
            )
            if fresh is not weights[kind]:
                found = refreshed(arrays.answers, found, weights[kind], fresh)
        if isinstance(found, Shortlist) and not plan.brief:
            found = spelt_out(arrays.answers, found)
        if arrays.known is not None and method.model and (holds := method.model.holds_known):
            held = holds(_fit_of(method, fitted)) & ~jnp.isnan(found)
            found = jnp.where(held, with_known(found, arrays.known), found)
        pooled[method.key] = found
    return pooled


def run(
    plan: Plan, arrays: Arrays, seed: Array, sums: dict[str, Array] | None = None
) -> tuple[dict[str, Array], Fitted, dict[str, Array]]:
    """Fit and pool one crowd: the forecasts, what was fitted, and how the estimates went."""
    estimates = Estimates(plan, arrays, seed)
    fitted = fit(plan, estimates, sums)
    return pool(plan, arrays, fitted), fitted, estimates.status


def weight_shares(plan: Plan, arrays: Arrays, fitted: Fitted) -> tuple[Array, Array]:
    """Under the plan's one method, each cell's share of its question, and each forecaster's sum."""
    (method,) = plan.methods
    weights = weigh(plan, arrays, fitted, method)
    each = shares(arrays.cells, aged(plan, arrays, fitted, method, weights))
    return each, arrays.cells.by_forecaster(each)


def part_of_pairs(static: tuple[Plan, int], given: tuple[Arrays, Array], index: Array) -> Sums:
    """One of so many parts of the `sums` that `run` takes."""
    plan, parts = static
    return sum_pairs(Estimates(plan, *given), plan.pair_scores, (index, parts))


def stopped_short(plan: Plan, status: dict[str, Array]) -> Array:
    """For each of the plan's `loops`, whether it failed to converge."""
    return ~jnp.array([status[model.key] for model in plan.loops], bool)
