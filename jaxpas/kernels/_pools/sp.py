"""The surprisingly popular answer (Prelec, Seung and McCoy, 2017)."""

import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers, answers_of
from .._ops.masking import OptionMask, Probabilities, align, ratio, where_asked

# Shares that are equal in decimals, such as 3 votes of 5 and a prediction of 0.6, differ in floats.
_TIE = 1e-6


def _mean(answers: Answers, copies: Array) -> Probabilities:
    """Each question's mean answer, or a half for every option if it has none."""
    total = answers.by_question(copies)
    people = answers.cells.by_question(answers.cells.counted(copies, answers.dtype))
    return ratio(total, align(people, total), 0.5)


def sp_pool(
    answers: Answers,
    meta: Array,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
) -> Probabilities:
    """Probability 1 on the option whose share of votes most exceeds its mean predicted share.

    Tied options split it. `meta` is the share that each forecaster predicts, NaN where none was
    given. On a question with no prediction at all, the most popular option wins.
    """
    copies = answers.copies(copies)
    predicting = answers.cells.where(~jnp.isnan(meta[..., 0] if answers.options else meta))
    predicted = answers_of(meta, predicting, option_mask)
    surprise = _mean(answers.votes(), copies) - _mean(predicted, copies)
    if answers.options:
        surprise = jnp.where(answers.live(option_mask), surprise, -jnp.inf)
    else:
        surprise = jnp.stack([-surprise, surprise], 1)
    best = (surprise >= surprise.max(1, keepdims=True) - _TIE).astype(answers.dtype)
    split = best / best.sum(1, keepdims=True)
    return where_asked(answers.asked(copies), split if answers.options else split[:, 1])
