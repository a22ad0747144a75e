"""The paper's five peer scores, and its methods that pool the top k by each."""

from collections.abc import Iterator

from jaxtyping import Array

from ... import kernels
from ..._wording import count, unsettled
from ...kernels._ops.masking import with_known
from ...kernels._scores.clones import tie_clones
from ..arrays import Arrays
from ..estimates import Estimates
from ..records import Method, Review, Score
from .pools import LOGIT, MEAN
from .votes import VI_LOOP, run_vi


def _tied(estimates: Estimates, scores: Array, crowd: Arrays) -> Array:
    if estimates.copies is not None:
        return scores
    return tie_clones({"score": scores}, crowd.answers)["score"]


def _error_rates(estimates: Estimates) -> kernels.ErrorRates:
    crowd = estimates.binary
    rates = kernels.ssr_error_rates(crowd.values, crowd.cells, copies=estimates.copies)
    estimates.status["ssr estimated"] = rates.estimated
    return rates


def _ssr(estimates: Estimates, rule: str) -> Array:
    crowd, rates = estimates.binary, estimates.once(_error_rates)
    scores = kernels.ssr_scores(
        crowd.values,
        crowd.cells,
        rule=rule,
        copies=estimates.copies,
        known=crowd.known,
        rates=rates,
    )
    return _tied(estimates, scores, crowd)


def _warn_ssr(review: Review) -> Iterator[str]:
    active = review.forecasts.per_forecaster > 0
    estimated = review.status.get("ssr estimated", active)[: len(active)]
    if unset := (active & ~estimated).sum():
        yield (
            f"SSR could not estimate error rates for {count(unset, 'forecaster')}, and took "
            "them as 0: that needs three others on a question, and questions that differ."
        )


def _proxy(estimates: Estimates) -> Array:
    crowd, settings = estimates.scored, estimates.config.settings
    if settings.proxy == "vi":
        vi = estimates.once(run_vi) if crowd is estimates.crowd else run_vi(estimates, crowd)
        estimates.status["proxy converged"] = vi.converged
        return vi.posterior
    given = crowd.values, crowd.cells, crowd.cells.counted(estimates.copies, crowd.values.dtype)
    if settings.proxy == "mean":
        return with_known(kernels.mean_pool(*given), crowd.known)
    return with_known(kernels.logit_pool(*given, alpha=settings.alpha), crowd.known)


def _psr(estimates: Estimates, rule: str) -> Array:
    crowd = estimates.scored
    scores = kernels.proxy_scores(crowd.values, crowd.cells, estimates.once(_proxy), rule=rule)
    return _tied(estimates, scores, crowd)


def _warn_psr(review: Review) -> Iterator[str]:
    if not review.status.get("proxy converged", True):
        yield unsettled("VI, which PSR scores against,", review.config.loop(VI_LOOP).max_iterations)


SCORES = (
    Score(name="dmi"),
    Score(name="ca"),
    Score(name="pts"),
    Score(name="ssr", rule="brier", fit=_ssr, uses_known=True, warns=_warn_ssr),
    Score(name="psr", rule="brier", fit=_psr, uses_known=True, iterates=True, warns=_warn_psr),
)
BASES = (MEAN, LOGIT)
METHODS = tuple(
    Method(name=f"{score.name}-{base.name}", score=score, pool=base.pool, base=base)
    for base in BASES
    for score in SCORES
)
