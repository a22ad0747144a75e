"""One bootstrap replicate, as a pure function of its number."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from .. import kernels
from .._jobs.scoring import loss
from .._methods import program
from .._methods.arrays import Arrays
from .._methods.estimates import Estimates
from .._methods.pairs import sum_pairs
from .._methods.plan import Plan
from .._methods.records import Method
from ..kernels._ops.masking import ratio
from ..kernels._pools.selection import top_k_places
from ._draws import draw_copies, draw_questions


@dataclass(frozen=True)
class Scheme:
    """What is resampled and what is recorded."""

    plan: Plan
    over: str
    method: Method
    judged: tuple[tuple[Method, str], ...] = ()
    """The methods and rules whose accuracy is recorded; the first of each rule is `method`."""
    distinct: bool = True
    """False only to finish a checkpoint in which DMI took a question's repeats for others."""


class Data(NamedTuple):
    arrays: Arrays
    seed: Any
    truth: Any


def reweighted_pairs(scheme: Scheme, data: Data, number: Array) -> dict[str, Array]:
    """The pair rewards' totals on a draw of forecasters. Under vmap they share the rewards."""
    copies = draw_copies(data.seed, number, data.arrays.cells.shape[1])
    estimates = Estimates(
        scheme.plan, data.arrays, data.seed, copies.astype(data.arrays.values.dtype)
    )
    return sum_pairs(estimates, scheme.plan.pair_scores)


def _selected(plan: Plan, arrays: Arrays, scores: Array, copies: Array | None) -> Array:
    """The share of a forecaster's questions on which they hold a top-k place; NaN if not drawn."""
    cells = arrays.cells
    held = top_k_places(scores, cells, program.places(plan, arrays, copies), copies=copies)
    answers = cells.by_forecaster(cells.mask.astype(held.dtype))
    return ratio(cells.by_forecaster(held), answers if copies is None else answers * copies)


def replicate(
    scheme: Scheme, data: Data, item: tuple[Array, dict[str, Array] | None]
) -> dict[str, Array]:
    """The results on draw `item[0]`, given its pair totals if those are known."""
    (number, pairs), plan, arrays = item, scheme.plan, data.arrays
    questions, forecasters = arrays.cells.shape
    copies = rows = None
    if scheme.over != "questions":
        copies = draw_copies(data.seed, number, forecasters).astype(arrays.values.dtype)
    if scheme.over != "forecasters":
        rows = draw_questions(data.seed, number, questions)

    estimates = Estimates(plan, arrays, data.seed, copies, rows)
    if rows is not None and plan.pair_scores:
        pairs = sum_pairs(estimates, plan.pair_scores, distinct=scheme.distinct)
    fitted = program.fit(plan, estimates, pairs)
    pooled = program.pool(plan, arrays, fitted, copies)

    out = {"probability": pooled[scheme.method.key]}
    out["unsettled"] = program.stopped_short(plan, estimates.status)
    if scheme.method.score:
        scores = fitted[scheme.method.score.key]
        out["score"] = scores
        out["rank"] = kernels.ranks(scores)
        out["selected"] = _selected(plan, arrays, scores, copies)
    if data.truth is not None:
        losses = jnp.stack([loss(rule, pooled[m.key], data.truth) for m, rule in scheme.judged])
        accuracy = jnp.nanmean(losses if rows is None else losses[:, rows], 1).reshape(-1, 2)
        out["accuracy"], out["difference"] = accuracy, accuracy[:1] - accuracy[1:]
    return out
