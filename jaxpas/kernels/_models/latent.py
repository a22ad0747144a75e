"""What the latent-variable models share: their loop, their grids and their view of votes.

A fit is a NamedTuple of what was learnt, whose first field is each forecaster's `score`: NaN for
someone who answered nothing. A pool reads any NaN as the prior's value.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from .._ops.answers import Answers, Vectors
from .._ops.cells import Cells
from .._ops.iterate import Settled, settle
from .._ops.masking import Probabilities, dot
from .._ops.probabilities import two_options

# Rounding in float32 keeps a large crowd's sums moving by a few times 1e-5.
TOLERANCE = 1e-4
MAX_ITERATIONS = 2000
_COLUMNS = 16

Fit = TypeVar("Fit")


def learn(
    step: Callable[[Fit], tuple[Probabilities, Fit]],
    start: Fit,
    cells: Cells,
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    chance: Callable[[Array], Array] = jnp.asarray,
) -> Settled:
    """Repeat `posterior, fit = step(fit)` until neither moves by more than `tolerance`.

    In a large crowd the posterior reaches 0 and 1 long before the scores have settled, so they
    are watched too, on the scale of a `chance`. The result's `posterior` is all that was watched.
    """

    def advance(_: Array | None, fit: Any) -> tuple[Array, Any]:
        posterior, fit = step(fit)
        return jnp.concatenate([posterior.ravel(), chance(fit.score)]), fit

    watched = jax.eval_shape(advance, None, start)[0]
    unset, everything = jnp.full(watched.shape, jnp.inf, watched.dtype), jnp.array(True)
    end = settle(
        advance, unset, start, everything, tolerance=tolerance, max_iterations=max_iterations
    )
    score = jnp.where(cells.active(), end.fit.score, jnp.nan)
    return end._replace(fit=end.fit._replace(score=score))


def or_prior(fit: Fit, prior: Fit) -> Fit:
    """`fit`, with the prior's values for the forecasters of whom nothing is known."""
    return jax.tree.map(lambda own, usual: jnp.where(jnp.isnan(own), usual, own), fit, prior)


class _Pair(Vectors):
    """Votes on two options, summed one option at a time: a last axis of 2 is slow on a CPU."""

    def _sides(self) -> tuple[Array, Array]:
        return self.values[..., 0], self.values[..., 1]

    def _against(self, spread: Callable[[Array], Array], table: Array) -> Array:
        no, yes = self._sides()
        return no * spread(table[:, 0]) + yes * spread(table[:, 1])

    def times(self, scale: Array) -> "_Pair":
        return _Pair(self.cells, jnp.stack([side * scale for side in self._sides()], -1))

    def by_question(self, weight: Array | None = None) -> Array:
        return jnp.stack([self.cells.by_question(side, weight) for side in self._sides()], 1)

    def by_forecaster(self, weight: Array | None = None) -> Array:
        if weight is not None and weight.ndim > 1:  # one matrix product is quicker still
            return super().by_forecaster(weight)
        weight = jnp.ones(self.cells.shape[0], self.dtype) if weight is None else weight
        return jnp.stack([self.cells.by_forecaster(side, weight) for side in self._sides()], 1)

    def dot(self, table: Array) -> Array:
        return self._against(self.cells.of_question, table)

    def dot_own(self, table: Array) -> Array:
        return self._against(self.cells.of_forecaster, table)


def option_votes(answers: Answers) -> Answers:
    """Each forecast as a vote on options. A binary question's options are 0 and 1."""
    votes = answers.votes()
    if votes.options:
        return votes
    return _Pair(votes.cells, jnp.stack([votes.cells.keep(1 - votes.rows()), votes.rows()], -1))


def possible(live: Array, known: Probabilities | None) -> Bool[Array, "question option"]:
    """The options that may be each question's outcome: the `live` ones, or the known one."""
    if known is not None:
        known = two_options(known) if known.ndim == 1 else known
        live &= jnp.isnan(known) | (known > 0)
    return live | ~live.any(1, keepdims=True)  # padding has no options


def midpoints(size: int, dtype: Any) -> Array:
    """The centres of `size` equal parts of (0, 1)."""
    return (jnp.arange(size, dtype=dtype) + 0.5) / size


def posterior_mean(log_density: Array, nodes: Array) -> Array:
    """The mean of `nodes[node, ...]` under each row of `log_density[row, node]`, of any scale."""
    return dot(jax.nn.softmax(log_density), nodes)


def by_question(cells: Cells, x: Array, table: Array) -> Array:
    """`Σ_j x[i,j] table[j, node]`."""
    return cells.in_columns(partial(cells.by_question, x), table, _COLUMNS)


def by_forecaster(cells: Cells, x: Array, table: Array) -> Array:
    """`Σ_i x[i,j] table[i, node]`."""
    return cells.in_columns(partial(cells.by_forecaster, x), table, _COLUMNS)
