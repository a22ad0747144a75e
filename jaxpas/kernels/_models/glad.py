"""GLAD, a model of labels, abilities and difficulties (Whitehill and others, 2009).

A forecaster of ability a is right on a question of easiness b with chance `sigmoid(a b)`, and
otherwise picks evenly among its wrong options. Outcomes are uniform a priori.

    a ~ Normal(1, 1)        log b ~ Normal(1, 1)
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._ops.answers import Answers, Chosen
from .._ops.iterate import Settled
from .._ops.masking import OptionMask, PerForecaster, Probabilities, dot, quotient
from .._ops.probabilities import where_asked
from . import latent

_PRIOR_MEAN = 1.0
_NODES, _REACH = 16, 3.5  # of log b, which they cover to this many standard deviations
_MOST_ABLE, _HALVINGS = 32.0, 30


class Glad(NamedTuple):
    """Each forecaster's most probable ability. Below 0, they are more often wrong than right."""

    score: PerForecaster


class _Questions(NamedTuple):
    outcome: Float[Array, "question option"]
    """P(outcome)."""
    easiness: Float[Array, "question node"]
    """P(b)."""
    moment: Float[Array, "question option"]
    """E[b | outcome] P(outcome)."""


def _prior(votes: Answers) -> Glad:
    return Glad(jnp.full(votes.cells.shape[1], _PRIOR_MEAN, votes.dtype))


def _easiness(like: Array) -> tuple[Array, Array]:
    """The nodes of b, and their log prior."""
    spread = jnp.linspace(-_REACH, _REACH, _NODES, dtype=like.dtype)
    return jnp.exp(_PRIOR_MEAN + spread), -(spread**2) / 2


class _Candidates(NamedTuple):
    """The outcomes that got votes, laid out in a table of options or in a list of labels."""

    support: Array
    head_start: Array
    """-inf where there is no candidate."""
    of_question: Callable[[Array], Array]
    log_sum: Callable[[Array], Array]
    """`logsumexp` over each question's candidates."""
    as_table: Callable[[Array], Array]


def _candidates(
    votes: Answers, support: Array, tally: Array, live: OptionMask, possible: Array, copies: Array
) -> _Candidates:
    """Among many options, few get a vote. Each label then stands for its share of an option."""
    cells, voted = votes.cells, possible & (tally > 0)
    rivals = jnp.maximum(live.sum(1, keepdims=True) - 1, 1).astype(votes.dtype)
    head_start = tally * jnp.log(rivals)
    if not isinstance(votes, Chosen) or cells.mask.size >= tally.size:
        head_start = jnp.where(voted, head_start, -jnp.inf)
        log_sum = partial(jax.nn.logsumexp, axis=1)
        return _Candidates(support, head_start, lambda x: x[:, None], log_sum, lambda x: x)

    def log_sum_of_cells(x: Array) -> Array:
        peak = jnp.nan_to_num(cells.max_by_question(x), neginf=0)
        return peak + jnp.log(cells.by_question(jnp.exp(x - cells.of_question(peak))))

    share = votes.dot(quotient(voted.astype(votes.dtype), tally)) * cells.of_forecaster(copies)
    return _Candidates(
        votes.dot(support),
        votes.dot(head_start) + jnp.log(share),
        cells.of_question,
        log_sum_of_cells,
        lambda x: votes.times(x).by_question(),
    )


def _questions(
    votes: Answers, ability: Array, live: OptionMask, copies: Array, known: Array | None
) -> _Questions:
    """The posterior of outcome z and easiness b, from, with K options and up to a constant,

    log P(votes | z, b) = Σ_{j voting z} (a[j] b + log(K-1)) - Σ_j softplus(a[j] b)
    """
    cells, (nodes, log_prior) = votes.cells, _easiness(ability)
    support, tally = votes.by_question(ability * copies), votes.by_question(copies)
    possible = latent.possible(live, known)
    voted = _candidates(votes, support, tally, live, possible, copies)
    unvoted = (possible & (tally == 0)).astype(votes.dtype)  # their first sum is 0

    def log_odds(b: Array) -> Array:
        return b * voted.support + voted.head_start

    cost = copies[:, None] * jax.nn.softplus(ability[:, None] * nodes[None, :])
    cost = latent.by_question(cells, cells.counted(None, ability.dtype), cost)
    # One node at a time, so that memory stays that of the answer however many options there are.
    totals = jax.lax.map(lambda b: voted.log_sum(log_odds(b)), nodes).T
    log_unvoted = jnp.log(unvoted.sum(1, keepdims=True))
    totals = jnp.logaddexp(totals, log_unvoted)
    easiness = jax.nn.softmax(totals - cost + log_prior[None, :])

    def add(sums: tuple[Array, Array], node: tuple[Array, ...]) -> tuple[tuple[Array, Array], None]:
        b, chance, total = node
        joint = voted.of_question(chance) * jnp.exp(log_odds(b) - voted.of_question(total))
        return (sums[0] + joint, sums[1] + b * joint), None

    blank = jnp.zeros_like(voted.support)
    sums, _ = jax.lax.scan(add, (blank, blank), (nodes, easiness.T, totals.T))
    each = quotient(easiness * jnp.exp(log_unvoted - totals), unvoted.sum(1, keepdims=True))
    outcome = voted.as_table(sums[0]) + unvoted * each.sum(1)[:, None]
    moment = voted.as_table(sums[1]) + unvoted * dot(each, nodes)[:, None]
    total = outcome.sum(1, keepdims=True)
    return _Questions(outcome / total, easiness, moment / total)


def _ability(votes: Answers, questions: _Questions) -> PerForecaster:
    """The root of `Σ_i E[b (sigmoid(-a b) - wrong)] = a - 1`, whose left side falls with a.

    Bisection cannot overshoot, as Newton's method does on the steep curves of easy questions.
    """
    cells, (nodes, _) = votes.cells, _easiness(questions.easiness)
    missed = votes.dot_by_forecaster(questions.moment.sum(1, keepdims=True) - questions.moment)
    faced = latent.by_forecaster(cells, cells.counted(None, votes.dtype), questions.easiness)

    def halve(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        a, stride = state
        expected = dot(faced * jax.nn.sigmoid(-a[:, None] * nodes[None, :]), nodes)
        return a + stride * jnp.sign(expected - missed - (a - _PRIOR_MEAN)), stride / 2

    start = jnp.zeros_like(missed), jnp.asarray(_MOST_ABLE / 2, votes.dtype)
    return jax.lax.fori_loop(0, _HALVINGS, halve, start)[0]


def glad_fit(
    answers: Answers,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
    known: Probabilities | None = None,
    **loop: Any,
) -> Settled:
    """Each forecaster's ability, by EM with each question's outcome and easiness summed out."""
    votes, copies = latent.option_votes(answers), answers.copies(copies)

    def step(fit: Glad) -> tuple[Probabilities, Glad]:
        questions = _questions(votes, fit.score, votes.live(option_mask), copies, known)
        return questions.outcome, Glad(_ability(votes, questions))

    return latent.learn(step, _prior(votes), votes.cells, chance=jax.nn.sigmoid, **loop)


def glad_pool(
    answers: Answers,
    fit: Glad,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
) -> Probabilities:
    """The posterior of each outcome, averaged over the question's easiness."""
    votes, copies = latent.option_votes(answers), answers.copies(copies)
    ability = latent.or_prior(fit, _prior(votes)).score
    outcome = _questions(votes, ability, votes.live(option_mask), copies, None).outcome
    return where_asked(answers.asked(copies), outcome if answers.options else outcome[:, 1])
