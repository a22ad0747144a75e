"""The surprisingly popular answer (Prelec, Seung and McCoy, 2017)."""

import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers
from .._ops.masking import OptionMask, Probabilities
from .._ops.probabilities import where_asked
from .averages import average, meta_answers

# Shares that are equal in decimals, such as 3 votes of 5 and a prediction of 0.6, differ in floats.
_TIE = 1e-6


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
    weights = answers.cells.counted(copies, answers.dtype)
    predicted = average(meta_answers(answers, meta, option_mask), weights)
    surprise = average(answers.votes(), weights) - jnp.nan_to_num(predicted, nan=0.5)
    if answers.options:
        surprise = jnp.where(answers.live(option_mask), surprise, -jnp.inf)
    else:
        surprise = jnp.stack([-surprise, surprise], 1)
    best = (surprise >= surprise.max(1, keepdims=True) - _TIE).astype(answers.dtype)
    split = best / best.sum(1, keepdims=True)
    return where_asked(answers.asked(copies), split if answers.options else split[:, 1])
