"""The method `factor`."""

from jaxtyping import Array

from ... import kernels
from ..estimates import Estimates
from ..records import Method, Model, Pooling


def _fit(estimates: Estimates) -> kernels.FactorFit:
    arrays = estimates.arrays
    return kernels.factor_fit(
        arrays.values,
        arrays.cells,
        option_mask=arrays.option_mask,
        copies=estimates.copies,
        known=arrays.known,
        leans=estimates.config.shared_pair,
    )


def _pool(p: Pooling) -> Array:
    if p.config.settings.use_meta:  # the fitted noise does not describe the tilted weights
        return p.call(kernels.mean_pool, p.weights)
    return p.call(kernels.factor_pool, p.fit, copies=p.copies, leans=p.config.shared_pair)


METHODS = (
    Method.of(
        Model(
            name="factor",
            fit=_fit,
            kind=kernels.FactorFit,
            by_pair=("lean",),
            newcomers="weigh as much as someone with one answer",
        ),
        weigh=lambda p: kernels.factor_weights(p.arrays.cells, p.fit, copies=p.copies),
        pool=_pool,
    ),
)
