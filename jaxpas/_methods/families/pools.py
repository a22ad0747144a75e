"""The methods that pool each question by itself."""

from ... import kernels
from ..records import Method, Needs
from ..sizes import Sizes

MEAN = Method(name="mean", pool=lambda p: p.call(kernels.mean_pool, p.weights))
LOGIT = Method(
    name="logit",
    pool=lambda p: p.call(kernels.logit_pool, p.weights, alpha=p.config.settings.alpha),
)


def _sorted(s: Sizes) -> float:
    return (7 if s.forecasts else 4) * s.spelt


METHODS = (
    MEAN,
    LOGIT,
    Method(name="median", pool=lambda p: p.call(kernels.median_pool, p.weights), numbers=_sorted),
    Method(
        name="trimmed-mean", pool=lambda p: p.call(kernels.trimmed_pool, p.weights), numbers=_sorted
    ),
    Method(name="geometric-odds", pool=lambda p: p.call(kernels.logit_pool, p.weights, alpha=1.0)),
    Method(name="neyman", pool=lambda p: p.call(kernels.neyman_pool, p.weights)),
    Method(
        name="mp",
        pool=lambda p: p.call(kernels.mp_pool, p.arrays.meta, p.weights),
        needs=Needs(meta=True),
        numbers=lambda s: s.given,
    ),
)
