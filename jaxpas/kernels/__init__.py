"""The mathematics as pure JAX functions, for use inside your own `jit` or `vmap`.

Kernels take `values[question, forecaster]`, the probabilities of outcome 1, and a boolean `mask`
of the same shape; whatever lies under a false mask is ignored, so padding is just more mask.
Most also take `values[question, forecaster, option]`. Results have the dtype of `values`, or are
floats if those are integers or booleans. Kernels do not check the values they are given.
`option_mask` says which options a question has, and `copies` counts each forecaster, as the
bootstrap does.

- Pair scores: `pair_scores`, `native_pair_scores`, `joint_votes`, `random_peers`, `random_splits`.
- Proxy scores: `ssr_scores`, `ssr_error_rates` (gives `ErrorRates`), `psr_scores`, `proxy_scores`.
- VI: `vi` (gives `VIResult`), `vi_posterior`.
- Dawid-Skene: `dawid_skene` (gives `DawidSkeneResult`, with a `DawidSkeneFit`), `dawid_skene_pool`.
- The default on probabilities without times: `recursive_fit` (gives `RecursiveFit`),
  `recursive_pool`, `recursive_weights`.
- The method `factor`: `factor_fit` (gives `FactorFit`), `factor_pool`, `factor_weights`.
- Weights: `top_k_weights`, `softmax_weights`, `meta_weights`, `ranks`.
- Pools: `mean_pool`, `logit_pool`, `median_pool`, `trimmed_pool`, `neyman_pool`, `mp_pool`.
- Accuracy: `brier_score`, `log_score`.

Put together, they give what `aggregate` and `score` give; with `known` outcomes, for `vi` and
`dawid_skene` that is the `posterior`. With an option axis, `psr_scores` and `native_pair_scores`
compute `scores_from="native"`; for `"all"`, pass each option as a binary question. `adaptive`,
`sp`, `ccm`, `chm`, `statistical-sp`, `glad`, `mace` and whatever needs times have no public kernel;
`aggregate_batch` runs any method on a list of crowds.

`jax.grad` with respect to `values` is 0 for `top_k_weights`, `ranks` and whatever rounds forecasts
to votes, since they are steps. It fails for `vi`, `dawid_skene`, and `psr_scores` with the proxy
`vi`, whose loops have no fixed length. It goes through the other scores, weights, fits and pools.
"""

from ._default.fit import recursive_fit
from ._default.model import RecursiveFit
from ._default.pool import recursive_pool, recursive_weights
from ._models.dawid_skene import DawidSkeneFit, DawidSkeneResult, dawid_skene, dawid_skene_pool
from ._models.factor import FactorFit, factor_fit
from ._models.factor_pool import factor_pool, factor_weights
from ._models.vi import VIResult, vi, vi_posterior
from ._ops.order import ranks
from ._ops.tiles import random_peers
from ._pools.averages import logit_pool, mean_pool, meta_weights, mp_pool, neyman_pool
from ._pools.quantiles import median_pool, trimmed_pool
from ._pools.selection import softmax_weights, top_k_weights
from ._scores.accuracy import brier_score, log_score, proxy_scores
from ._scores.native import native_pair_scores, random_splits
from ._scores.pairs import joint_votes, pair_scores
from ._scores.psr import psr_scores
from ._scores.ssr import ErrorRates, ssr_error_rates, ssr_scores

__all__ = [
    "DawidSkeneFit",
    "DawidSkeneResult",
    "ErrorRates",
    "FactorFit",
    "RecursiveFit",
    "VIResult",
    "brier_score",
    "dawid_skene",
    "dawid_skene_pool",
    "factor_fit",
    "factor_pool",
    "factor_weights",
    "joint_votes",
    "log_score",
    "logit_pool",
    "mean_pool",
    "median_pool",
    "meta_weights",
    "mp_pool",
    "native_pair_scores",
    "neyman_pool",
    "pair_scores",
    "proxy_scores",
    "psr_scores",
    "random_peers",
    "random_splits",
    "ranks",
    "recursive_fit",
    "recursive_pool",
    "recursive_weights",
    "softmax_weights",
    "ssr_error_rates",
    "ssr_scores",
    "top_k_weights",
    "trimmed_pool",
    "vi",
    "vi_posterior",
]
