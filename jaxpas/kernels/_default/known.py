"""What a few known outcomes teach about a crowd."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._models.loadings import FEW_ANSWERS, FLAT
from .._ops.masking import dot, quotient
from .._ops.probabilities import from_log_odds
from .departures import Departures
from .model import RecursiveFit
from .tables import Tables

# Prior standard deviations: of trust in the leading group, of boldness, and of an option's shift.
_TRUST, _BOLDNESS, _SHIFT = 1.4, 0.3, 0.35

# Spread over the options before taking logs, so that outcomes can overturn a certainty.
_DOUBT = 0.02

_STEPS = 16


class Outcomes(NamedTuple):
    """The known outcomes of questions that someone answered."""

    resolved: Array
    """1 where a question's outcome is known, else 0."""
    truth: Array
    """`[question, option]`, with zeros where it is not."""
    surprise: Array
    """`truth` less the usual outcome."""


def outcomes_of(tables: Tables, known: Array, usual: Array) -> Outcomes:
    """`known` as tables. The usual outcome starts from the crowd's `usual` answer."""
    truth = tables.widen(jnp.asarray(known, usual.dtype), 1)
    truth = jnp.where(tables.uniform > 0, truth, 0)
    resolved = ~jnp.isnan(truth).any(1) & (tables.asked > 0)
    truth, resolved = jnp.where(resolved[:, None], truth, 0), resolved.astype(usual.dtype)
    total = tables.cells.over_questions
    rate = (total(truth) + FEW_ANSWERS * usual) / (total(resolved) + FEW_ANSWERS)
    expected = rate[None] if tables.shared else tables.uniform
    return Outcomes(resolved, truth, resolved[:, None] * (truth - expected))


def loading_on(x: Departures, outcomes: Outcomes) -> tuple[Array, Array]:
    """Each forecaster's loading on the outcomes, and the number of them that it rests on."""
    tables, total = x.tables, x.tables.cells.over_questions
    surprise, resolved = tables.narrow(outcomes.surprise), tables.by_forecaster(outcomes.resolved)
    variance = quotient(total(tables.length(surprise)), total(outcomes.resolved))
    return quotient(x.dot_by_forecaster(surprise), resolved) / jnp.sqrt(variance + FLAT), resolved


def _start(tables: Tables, forecast: Array) -> Array:
    return jnp.log(forecast + jnp.where(tables.uniform > 0, _DOUBT * tables.uniform, 1))


def _corrected(
    tables: Tables, start: Array, contrast: Array, lessons: Array, shift: Array
) -> Array:
    odds = lessons[0] * contrast + (1 + lessons[1]) * start + shift[None]
    return from_log_odds(odds, tables.uniform > 0)


def correct(tables: Tables, forecast: Array, contrast: Array, fit: RecursiveFit) -> Array:
    """`q ∝ forecast^(1 + boldness) exp(trust contrast + shift)`, if any outcome was known."""
    corrected = _corrected(tables, _start(tables, forecast), contrast, fit.lessons, fit.shift)
    return jnp.where(jnp.isnan(fit.lessons[0]), forecast, corrected)


def learn(tables: Tables, forecast: Array, contrast: Array, known: Outcomes) -> tuple[Array, Array]:
    """The likeliest lessons and shift for `correct`, by damped Newton steps on each in turn."""
    start = _start(tables, forecast)
    features = jnp.stack([contrast, start])
    precision = jnp.asarray([_TRUST**-2, _BOLDNESS**-2], forecast.dtype)

    def total(table: Array) -> Array:
        return tables.cells.over_questions(known.resolved[:, None] * table)

    def step(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        lessons, shift = state
        q = _corrected(tables, start, contrast, lessons, shift)
        a, b = features - (features * q[None]).sum(2, keepdims=True)
        slope = jnp.stack([total((known.truth - q) * z).sum() for z in (a, b)])
        aa, ab, bb = (total(q * z).sum() for z in (a * a, a * b, b * b))
        aa, bb = aa + precision[0], bb + precision[1]
        inverse = jnp.array([[bb, -ab], [-ab, aa]]) / (aa * bb - ab * ab)
        move = 0.7 * dot(inverse, slope - precision * lessons)
        lessons += move / jnp.maximum(jnp.abs(move).max(), 1)
        if tables.shared:
            q = _corrected(tables, start, contrast, lessons, shift)
            slope = total(known.truth - q) - shift / _SHIFT**2
            shift += jnp.clip(0.5 * slope / (total(q * (1 - q)) + _SHIFT**-2), -0.5, 0.5)
        return lessons, shift

    blank = jnp.zeros_like(precision), jnp.zeros_like(forecast[0])
    lessons, shift = jax.lax.fori_loop(0, _STEPS, step, blank)
    return jnp.where(known.resolved.any(), lessons, jnp.nan), shift
