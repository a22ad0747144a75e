"""The work that scores share, each piece traced at most once and only if a score asks for it."""

from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .. import kernels
from ..kernels._clones import tie_clones
from ..kernels._masking import counted, with_known
from ..kernels._native import native_pair_sums
from ..kernels._pairs import pair_means, pair_sums
from ..kernels._tiles import Part, Sums
from .plan import Arrays, Plan


def vi_model(plan: Plan) -> dict[str, Any]:
    """The arguments that `vi` and `vi_posterior` must agree on."""
    coins = plan.settings.vi_coins if plan.shared_options else 1
    return {"coins": coins, "soft": plan.settings.vi_votes == "soft"}


def stream(seed: Array, purpose: int) -> Array:
    """A key for one use of the seed, whatever JAX's default generator is."""
    return jax.random.fold_in(jax.random.key(seed, impl="threefry2x32"), purpose)


class Estimates:
    """Lazy estimates on one crowd.

    `copies` counts each forecaster, for the bootstrap. `sums` are the pair rewards' totals, if an
    earlier program found them.
    """

    def __init__(
        self,
        plan: Plan,
        crowd: Arrays,
        seed: Array,
        copies: Array | None = None,
        sums: Sums | None = None,
    ) -> None:
        self.plan, self.crowd, self.seed, self.copies = plan, crowd, seed, copies
        self.sums = sums
        self.status: dict[str, Array] = {}

    @cached_property
    def binary(self) -> Arrays:
        """The crowd as binary questions."""
        crowd, slots = self.crowd, self.crowd.binary_slots
        if crowd.values.ndim == 2:
            return crowd

        def pick(by_option: Array) -> Array:
            rows = by_option[jnp.arange(len(slots))[:, None], jnp.maximum(slots, 0)]
            rows = jnp.where((slots >= 0)[:, :, None], rows, jnp.nan)
            return rows.reshape(slots.size, -1)

        known = None if crowd.known is None else pick(crowd.known[:, :, None])[:, 0]
        return Arrays(pick(crowd.values.swapaxes(1, 2)), known=known)

    @property
    def scored(self) -> Arrays:
        """What the pair scores and PSR see."""
        return self.crowd if self.plan.native else self.binary

    def sum_pairs(self, part: Part | None = None) -> Sums:
        """The totals of the pair rewards, over all tiles or a part of them."""
        plan, crowd = self.plan, self.scored
        given = crowd.values, crowd.mask, plan.pair_scores
        tiling: dict[str, Any] = {
            "copies": self.copies,
            "part": part,
            "tile": plan.tile(len(self.crowd.values)),
        }
        if plan.settings.peers is not None:
            tiling["peers"] = kernels.random_peers(
                stream(self.seed, 0), crowd.mask, plan.settings.peers
            )
        if plan.native:
            splits = kernels.random_splits(stream(self.seed, 1), len(crowd.values))
            return native_pair_sums(*given, splits, **tiling)
        return pair_sums(*given, complete=plan.complete, **tiling)

    @cached_property
    def pairs(self) -> dict[str, Array]:
        sums = self.sum_pairs() if self.sums is None else self.sums
        return pair_means(sums, self.scored.values, self.scored.mask, self.copies)

    def _run_vi(self, crowd: Arrays, label: str) -> kernels.VIResult:
        model = vi_model(self.plan)
        if crowd.values.ndim == 2:
            model["coins"] = self.plan.settings.vi_coins
        result = kernels.vi(
            crowd.values,
            crowd.mask,
            option_mask=crowd.option_mask,
            copies=self.copies,
            known=crowd.known,
            digamma=self.plan.settings.vi_update == "digamma",
            **model,
        )
        self.status[label] = result.converged
        return result

    @cached_property
    def vi(self) -> kernels.VIResult:
        return self._run_vi(self.crowd, "vi converged")

    @cached_property
    def factor(self) -> kernels.FactorFit:
        crowd = self.crowd
        return kernels.factor_fit(
            crowd.values,
            crowd.mask,
            option_mask=crowd.option_mask,
            copies=self.copies,
            known=crowd.known,
            leans=self.plan.shared_pair,
        )

    @cached_property
    def _error_rates(self) -> kernels.ErrorRates:
        rates = kernels.ssr_error_rates(self.binary.values, self.binary.mask, copies=self.copies)
        self.status["ssr estimated"] = rates.estimated
        return rates

    def ssr(self, rule: str) -> Array:
        crowd, rates = self.binary, self._error_rates
        scores = kernels.ssr_scores(
            crowd.values, crowd.mask, rule=rule, copies=self.copies, known=crowd.known, rates=rates
        )
        return self._tied(scores, crowd)

    def _tied(self, scores: Array, crowd: Arrays) -> Array:
        if self.copies is not None:
            return scores
        return tie_clones({"score": scores}, crowd.values, crowd.mask)["score"]

    @cached_property
    def _proxy(self) -> Array:
        crowd, settings = self.scored, self.plan.settings
        if settings.proxy == "vi":
            vi = self.vi if crowd is self.crowd else self._run_vi(crowd, "proxy converged")
            return vi.posterior
        given = (crowd.values, crowd.mask, counted(crowd.mask, self.copies, crowd.values))
        if settings.proxy == "mean":
            estimate = kernels.mean_pool(*given)
        else:
            estimate = kernels.logit_pool(*given, alpha=settings.alpha)
        return with_known(estimate, crowd.known)

    def psr(self, rule: str) -> Array:
        crowd = self.scored
        return self._tied(
            kernels.proxy_scores(crowd.values, crowd.mask, self._proxy, rule=rule), crowd
        )
