"""The mathematics as pure JAX functions, for use inside your own `jit` or `vmap`.

Kernels take `values[question, forecaster]`, the probabilities of outcome 1, and a boolean `mask`
of the same shape; whatever lies under a false mask is ignored, so padding is just more mask.
Most also take `values[question, forecaster, option]`. Results have the dtype of `values`, or are
floats if those are integers or booleans. Kernels do not check the values they are given.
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
