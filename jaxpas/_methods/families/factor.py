"""The method `factor`."""

from jaxtyping import Array

from ... import kernels
from ..records import Method, Model, Pooling


def _pool(p: Pooling) -> Array:
    if p.config.settings.use_meta:  # the fitted noise does not describe the tilted weights
        return p.call(kernels.mean_pool, p.weights)
    return p.call(kernels.factor_pool, p.fit, copies=p.copies, leans=p.config.shared_pair)


METHODS = (
    Method.of(
        Model(
            name="factor",
            fit=lambda e: e.call(kernels.factor_fit, leans=e.config.shared_pair),
            kind=kernels.FactorFit,
            numbers=lambda s: (
                3.5 * s.given + 2 * s.forecasts + 5 * s.by_question + 2 * s.by_forecaster
            ),
            by_pair=("lean",),
            newcomers="weigh as much as someone with one answer",
        ),
        weigh=lambda p: kernels.factor_weights(p.arrays.cells, p.fit, copies=p.copies),
        pool=_pool,
    ),
)
