"""The methods that learn how each forecaster errs in voting: the paper's VI, and Dawid-Skene."""

from collections.abc import Iterator
from typing import Any

from jaxtyping import Array

from ... import kernels
from ..._notes import Diagnostic, warning
from ...kernels._models import dawid_skene
from ...kernels._models.vi import MAX_ITERATIONS, TOLERANCE
from ...kernels._ops.iterate import Settled
from ..arrays import Arrays
from ..config import Config, Loop
from ..estimates import Estimates
from ..records import Method, Model, Pooling, Review, always
from ..sizes import Sizes

VI_LOOP = Loop(MAX_ITERATIONS, TOLERANCE)


def confusions(s: Sizes) -> float:
    """A matrix for each forecaster, and in a list its products with each forecast."""
    products = s.spelt if s.labels else 3 * s.options * s.spelt if s.forecasts else 0
    return 1.5 * s.given + 4 * s.options * s.by_forecaster + products + s.by_question


def _vi_voters(config: Config, arrays: Arrays) -> dict[str, Any]:
    """The arguments that `vi` and `vi_posterior` must agree on."""
    comparable = config.shared_options or arrays.option_mask is None
    coins = config.settings.vi_coins if comparable else 1
    return {"coins": coins, "soft": config.settings.vi_votes == "soft"}


def run_vi(estimates: Estimates, arrays: Arrays | None = None) -> Settled:
    """VI on the estimates' crowd, or on another view of it."""
    config, arrays = estimates.config, estimates.arrays if arrays is None else arrays
    settings = _vi_voters(config, arrays) | config.loop(VI_LOOP)._asdict()
    exact = config.settings.vi_update == "digamma"
    return Settled(*estimates.call(kernels.vi, arrays, digamma=exact, **settings))


def _pool_vi(p: Pooling) -> Array:
    return p.call(kernels.vi_posterior, p.fit, copies=p.copies, **_vi_voters(p.config, p.arrays))


def _pool_dawid_skene(p: Pooling) -> Array:
    return p.call(kernels.dawid_skene_pool, p.fit, copies=p.copies, shared=p.config.shared_options)


def _warn_dawid_skene(review: Review) -> Iterator[Diagnostic]:
    found = review.forecasts
    cells = max(found.shape[2:], default=2) ** 2
    few = (found.per_forecaster > 0) & (found.per_forecaster < 2 * cells)
    if not review.config.shared_options:
        yield warning(
            "model-simplified",
            "The questions differ in their options, so dawid-skene fits one accuracy for each "
            "forecaster, in place of a confusion matrix and class priors.",
        )
    elif found.per_forecaster[few].sum() > len(found) / 2:
        yield warning(
            "overfitted",
            f"Most answers come from forecasters who gave under {2 * cells:,}, too few to fit the "
            f"{cells:,} cells of a confusion matrix. auto is likely to do better than dawid-skene.",
            "forecaster",
            few.nonzero()[0],
        )


METHODS = (
    Method(
        name="vi",
        model=Model(
            name="vi",
            fit=lambda e, **_: e.once(run_vi),
            loop=VI_LOOP,
            holds_known=always,
            numbers=confusions,
        ),
        pool=_pool_vi,
    ),
    Method.of(
        Model(
            name="dawid-skene",
            fit=lambda e, **loop: e.call(
                kernels.dawid_skene, shared=e.config.shared_options, **loop
            ),
            loop=Loop(dawid_skene.MAX_ITERATIONS, dawid_skene.TOLERANCE),
            kind=kernels.DawidSkeneFit,
            holds_known=always,
            shared=("crowd", "classes"),
            by_option={"counts": (0, 1), "crowd": (0, 1), "classes": (0,)},
            numbers=confusions,
        ),
        pool=_pool_dawid_skene,
        warns=_warn_dawid_skene,
    ),
)
