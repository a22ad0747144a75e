"""Proxy scoring rules: accuracy against an aggregate that stands in for the outcomes."""

from functools import partial

import jax

from ..._errors import check_choice
from .._models.vi import vi
from .._ops.cells import cells_of
from .._ops.masking import AnyValues, Mask, PerForecaster, Probabilities, with_known
from .._pools.averages import logit_pool, mean_pool
from .accuracy import proxy_scores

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
) -> PerForecaster:
    """Minus the mean loss against the VI posterior, the mean or the extremized (Logit) mean.

    `known` outcomes, NaN where unresolved, replace the proxy. For any other proxy, pass it to
    `proxy_scores`.
    """
    check_choice("proxy", proxy, PROXIES)
    if proxy == "vi":
        estimate = vi(values, mask, copies=copies, known=known).posterior
    else:
        pool = mean_pool if proxy == "mean" else logit_pool
        estimate = pool(values, mask, cells_of(mask).counted(copies, values.dtype))
    return proxy_scores(values, mask, with_known(estimate, known), rule=rule)
