"""The `factor` method, second half: pool forecasts with what was learnt about their authors."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Real

from .._ops.answers import answers_of
from .._ops.masking import align, quotient
from .._ops.probabilities import normalised, two_options, where_asked
from .factor import FactorFit
from .leans import uniform_and_sides
from .loadings import NEWCOMER, extremized, shares_by


@jax.jit
def factor_weights(
    mask: Bool[Array, "question forecaster"],
    fit: FactorFit,
    *,
    copies: Real[Array, " forecaster"] | None = None,
    newcomer: float = NEWCOMER,
) -> Float[Array, "question forecaster"]:
    """Each forecaster's share of each question's weighted mean: `copies weight / Σ copies weight`.

    Rows sum to 1, or to 0 where nobody answered. A NaN weight counts as `newcomer`.
    """
    return shares_by(mask, fit.weight, copies, newcomer)


@partial(jax.jit, static_argnames="leans")
def factor_pool(
    values: Float[Array, "question forecaster *option"],
    mask: Bool[Array, "question forecaster"],
    fit: FactorFit,
    *,
    option_mask: Bool[Array, "question option"] | None = None,
    copies: Real[Array, " forecaster"] | None = None,
    leans: bool = True,
    extremizing: float = 0.5,
    newcomer: float = NEWCOMER,
) -> Float[Array, "question *option"]:
    """The weighted mean, shrunk where it is unreliable and extremized where people are noisy.

    With a question's weights `w` summing to 1, `p = Σ w forecast`, `S = Σ w signal`,
    `N = Σ w noise`, and the anchor `a = Σ w lean` (uniform for three or more options):

        r = a + (p - a) S / (S + Σ w² noise)
        q ∝ r (r / a) ^ (extremizing N / (S + N))

    The fit may come from other questions. The result is NaN where nobody answered, and otherwise
    0 under a false `option_mask`.

    Args:
        values: Probabilities of outcome 1, or of each option.
        mask: True where there is a forecast.
        fit: From `factor_fit`, for the same forecasters in the same order.
        option_mask: True for the options that a question has. By default, all.
        copies: How many times each forecaster counts.
        leans: As for `factor_fit`.
        extremizing: The most that is added to the exponent.
        newcomer: The weight of a forecaster whose fit is NaN; by default that of a typical
            forecaster with one answer. Their forecast is neither shrunk nor extremized.
    """
    answers = answers_of(values, mask, option_mask)
    fit = FactorFit(*(jnp.asarray(field, answers.dtype) for field in fit))
    each = jnp.where(jnp.isnan(fit.weight), newcomer, fit.weight)
    weight = each * answers.copies(copies)
    terms = jnp.stack([jnp.ones_like(each), fit.lean, fit.signal, fit.noise, each * fit.noise], 1)
    present = answers.cells.mask.astype(answers.dtype)
    total, *sums = answers.cells.by_question(present, jnp.nan_to_num(terms) * weight[:, None]).T
    lean, signal, noise, error = (quotient(part, total) for part in sums)

    def mean_by(weight: Array) -> Array:
        sums = answers.by_question(weight)
        return quotient(sums, align(total, sums))

    # Whoever has no lean is their own anchor, hence the second mean.
    mean, unfitted = mean_by(weight), mean_by(jnp.where(jnp.isnan(fit.lean), weight, 0))
    if answers.options:
        uniform, side = uniform_and_sides(answers, option_mask, leans)
        second = lean + jnp.where(side > 0, unfitted, 0).sum(1)
        mean, anchor = mean.T, (uniform + side * (second[:, None] - 0.5)).T
    else:
        mean, anchor = two_options(mean, 0), two_options(lean + unfitted, 0)

    traits = signal[None], noise[None], quotient(error, total)[None]
    pooled = normalised(extremized(mean, jnp.maximum(anchor, 0), *traits, extremizing), axis=0)
    return where_asked(total > 0, pooled.T if answers.options else pooled[1])
