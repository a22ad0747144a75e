"""The mathematics as pure JAX functions, for use inside your own `jit` or `vmap`.

Kernels take `values[question, forecaster]`, the probabilities of outcome 1, and a boolean `mask`
of the same shape; whatever lies under a false mask is ignored, so padding is just more mask.
Most also take `values[question, forecaster, option]`. Results have the dtype of `values`. Kernels
do not check the values they are given.
"""

from ._accuracy import brier_score, log_score, proxy_scores
from ._factor import FactorFit, factor_fit
from ._factor_pool import factor_pool, factor_weights
from ._native import native_pair_scores, random_splits
from ._pairs import joint_votes, pair_scores
from ._pools import logit_pool, mean_pool, meta_weights, mp_pool, neyman_pool
from ._psr import psr_scores
from ._quantiles import median_pool, trimmed_pool
from ._selection import ranks, softmax_weights, top_k_weights
from ._ssr import ErrorRates, ssr_error_rates, ssr_scores
from ._tiles import random_peers
from ._vi import VIResult, vi, vi_posterior

__all__ = [
    "ErrorRates",
    "FactorFit",
    "VIResult",
    "brier_score",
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
    "softmax_weights",
    "ssr_error_rates",
    "ssr_scores",
    "top_k_weights",
    "trimmed_pool",
    "vi",
    "vi_posterior",
]
