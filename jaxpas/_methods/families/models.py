"""The published models of a crowd that the paper and crowd-kit compare with."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._notes import Diagnostic, warning
from ..._wording import count
from ...kernels._models import latent, statistical_sp
from ...kernels._models.ccm import Consensus, ccm_fit, ccm_pool
from ...kernels._models.chm import Hierarchy, chm_fit, chm_pool
from ...kernels._models.glad import Glad, glad_fit, glad_pool
from ...kernels._models.mace import Mace, mace_fit, mace_pool
from ...kernels._models.statistical_sp import Respondents, statistical_sp_fit, statistical_sp_pool
from ...kernels._pools.sp import sp_pool
from ..config import Loop
from ..estimates import Estimates
from ..records import Method, Model, Needs, Pooling, Review, always

_LOOP = Loop(latent.MAX_ITERATIONS, latent.TOLERANCE)
_NEWCOMERS = "get the model's prior"


def _evidence(estimates: Estimates) -> dict[str, Any]:
    """What every fit takes."""
    return {"copies": estimates.copies, "known": estimates.arrays.known}


def _options(source: Estimates | Pooling) -> dict[str, Any]:
    return {"option_mask": source.arrays.option_mask}


def _warn_of_gaps(review: Review) -> Iterator[Diagnostic]:
    found = review.forecasts
    if found.meta is None:
        return
    lacking = np.isnan(found.meta if found.meta.ndim == 1 else found.meta[:, 0])
    if lacking.any():
        yield warning(
            "missing-meta",
            f"There is no meta-prediction with {lacking.sum():,} of {count(len(found), 'forecast')}"
            ". Their votes count, and the meta-predictions that exist are used.",
            "forecaster",
            np.unique(found.forecaster[lacking]),
        )
    if len(bare := np.setdiff1d(found.question, found.question[~lacking])):
        yield warning(
            "missing-meta",
            f"With no meta-prediction at all, votes alone decide {count(len(bare), 'question')}.",
            "question",
            bare,
        )


def _warn_mace(review: Review) -> Iterator[Diagnostic]:
    if not review.config.shared_options:
        yield warning(
            "model-simplified",
            "The questions differ in their options, so mace takes all guesses to be even, in "
            "place of learning each forecaster's favourites.",
        )


METHODS = (
    Method(
        name="sp",
        counts_only=True,
        pool=lambda p: sp_pool(p.arrays.answers, p.arrays.meta, copies=p.copies, **_options(p)),
        needs=Needs(meta=True),
        numbers=lambda s: 2 * (s.given + s.by_question),
        warns=_warn_of_gaps,
    ),
    Method.of(
        Model(
            name="ccm",
            fit=lambda e, **loop: ccm_fit(e.arrays.answers, **_evidence(e), **loop),
            loop=_LOOP,
            needs=Needs(binary=True),
            kind=Consensus,
            holds_known=always,
            by_pair=("bias",),
            newcomers=_NEWCOMERS,
            numbers=lambda s: 10 * s.forecasts + 150 * s.questions + 1100 * s.forecasters + 70_000,
            passes=20,
        ),
        pool=lambda p: ccm_pool(p.arrays.answers, p.fit, copies=p.copies),
    ),
    Method.of(
        Model(
            name="chm",
            fit=lambda e, **loop: chm_fit(e.arrays.answers, **_evidence(e), **loop),
            loop=_LOOP,
            needs=Needs(binary=True, probabilities=True),
            kind=Hierarchy,
            newcomers=_NEWCOMERS,
            numbers=lambda s: 10 * s.forecasts + 500 * (s.questions + s.forecasters),
            passes=20,
        ),
        pool=lambda p: chm_pool(p.arrays.answers, p.fit, copies=p.copies),
    ),
    Method.of(
        Model(
            name="statistical-sp",
            fit=lambda e, **loop: statistical_sp_fit(
                e.arrays.answers, e.arrays.meta, **_evidence(e), **loop
            ),
            loop=_LOOP._replace(max_iterations=statistical_sp.MAX_ITERATIONS),
            needs=Needs(binary=True, meta=True),
            kind=Respondents,
            holds_known=always,
            shared=("temperature", "noise"),
            newcomers=_NEWCOMERS,
            numbers=lambda s: 14 * s.cells + 128 * s.forecasters + 200_000,
            passes=20_000,
        ),
        pool=lambda p: statistical_sp_pool(p.arrays.answers, p.arrays.meta, p.fit, copies=p.copies),
        warns=_warn_of_gaps,
    ),
    Method.of(
        Model(
            name="glad",
            fit=lambda e, **loop: glad_fit(e.arrays.answers, **_options(e), **_evidence(e), **loop),
            loop=_LOOP,
            kind=Glad,
            holds_known=always,
            newcomers=_NEWCOMERS,
            numbers=lambda s: (
                s.given
                + 12 * s.forecasts
                + 6 * s.by_question
                + 100 * s.questions
                + 64 * s.forecasters
            ),
            passes=10,
        ),
        pool=lambda p: glad_pool(p.arrays.answers, p.fit, copies=p.copies, **_options(p)),
    ),
    Method.of(
        Model(
            name="mace",
            fit=lambda e, **loop: mace_fit(
                e.arrays.answers,
                shared=e.config.shared_options,
                **_options(e),
                **_evidence(e),
                **loop,
            ),
            loop=_LOOP,
            kind=Mace,
            holds_known=always,
            by_option={"guesses": (0,)},
            newcomers=_NEWCOMERS,
            numbers=lambda s: 2 * s.given + 4 * (s.by_question + s.by_forecaster),
            passes=10,
        ),
        pool=lambda p: mace_pool(
            p.arrays.answers, p.fit, copies=p.copies, shared=p.config.shared_options, **_options(p)
        ),
        warns=_warn_mace,
    ),
)
