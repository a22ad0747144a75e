"""Proxy scoring rules: accuracy against an aggregate that stands in for the outcomes."""

from functools import partial

import jax
import jax.numpy as jnp

from ..._errors import check_choice
from .._models.vi import vi
from .._ops.answers import answers_of
from .._ops.masking import AnyValues, Mask, PerForecaster, Probabilities
from .._ops.order import tie_zero
from .._ops.probabilities import with_known
from .._pools.averages import logit_pool, mean_pool
from .accuracy import proxy_scores
from .clones import tie_clones

PROXIES = ("vi", "mean", "logit")


@partial(jax.jit, static_argnames=("proxy", "rule"))
def psr_scores(
    values: AnyValues,
    mask: Mask,
    *,
    proxy: str = "vi",
    rule: str = "brier",
    copies: PerForecaster | None = None,
    known: Probabilities | None = None,
    alpha: float = 2.0,
    posterior: Probabilities | None = None,
) -> PerForecaster:
    """Minus the mean loss against the VI posterior, the mean or the extremized (Logit) mean.

    `known` outcomes, NaN where unresolved, replace the proxy. `alpha` is Logit's, and `posterior`
    saves running `vi` again. For any other proxy, pass it to `proxy_scores`.

    With an option axis the loss is over all options, as with the setting `scores_from="native"`.
    For `"all"`, pass each option as a binary question.
    """
    check_choice("proxy", proxy, PROXIES)
    answers = answers_of(values, mask)
    weights = answers.cells.counted(copies, answers.dtype)
    if proxy == "mean":
        posterior = mean_pool(values, mask, weights)
    elif proxy == "logit":
        posterior = logit_pool(values, mask, weights, alpha=alpha)
    elif posterior is None:
        posterior = vi(values, mask, copies=copies, known=known).posterior
    scores = proxy_scores(values, mask, with_known(posterior, known), rule=rule)
    return tie_clones(tie_zero(scores, jnp.nanmean(jnp.abs(scores))), answers, copies)
