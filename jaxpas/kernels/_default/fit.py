"""Learn a crowd: its weights, then the independence of its votes, then what outcomes teach."""

from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._models.loadings import belief_in
from .._ops.answers import answers_of
from .._ops.masking import AnyValues, Mask, OptionMask, PerForecaster, Probabilities, dot, quotient
from .departures import departures, leans
from .known import Outcomes, learn, outcomes_of
from .model import CONSTANTS, Constants, RecursiveFit
from .pool import Leading, contrast, filled, leading, unfinished
from .tables import Tables
from .votes import dependence, hedge, if_independent, knowledge
from .weights import weigh


def _rates(tables: Tables, forecast: Array, usual: Array) -> tuple[Array, Array, Array]:
    """The options' rates, the chance of agreeing, and the variance of a certain forecast."""
    total, asked = tables.cells.over_questions, tables.asked
    uniform = quotient(tables.by_option(tables.each(asked) * tables.uniform), total(asked))
    classes = (tables.by_option(forecast) + uniform) / (total(asked) + 1)
    if tables.shared:
        return classes, dot(usual, usual), (1 - dot(classes, classes)) / 2
    chance = quotient(total(asked * tables.chance), total(asked))
    return classes, chance, (1 - chance) / 2


def learn_crowd(
    tables: Tables, known: Array | None, constants: Constants
) -> tuple[RecursiveFit, Outcomes | None]:
    """The fit without its lessons, and the `known` outcomes as tables."""
    lean, usual = leans(tables)
    x = departures(tables, lean)
    outcomes = None if known is None else outcomes_of(tables, known, usual)
    weighed = weigh(x, outcomes, constants)

    def if_scored(field: Array) -> Array:
        return jnp.where(jnp.broadcast_to(weighed.answers >= 2, field.shape), field, jnp.nan)

    zero, per_option = jnp.zeros_like(usual[0]), jnp.zeros_like(usual)
    fit = RecursiveFit(
        score=if_scored(belief_in(weighed.answers) * weighed.loading),
        weight=if_scored(weighed.weight),
        voice=if_scored(weighed.voice),
        lean=if_scored(tables.widen(lean, 1).T),
        signal=if_scored(weighed.signal),
        noise=if_scored(weighed.noise),
        decisive=if_scored(weighed.decisive),
        knows=jnp.zeros_like(weighed.weight),
        answers=weighed.answers,
        classes=per_option,
        chance=zero,
        dependence=zero,
        hedge=zero,
        lessons=jnp.zeros(0, zero.dtype),
        shift=per_option,
    )

    lead = leading(tables, filled(fit), constants)
    classes, chance, certain = _rates(tables, lead.forecast, usual)
    knows = if_scored(knowledge(x, lead.forecast, classes, certain))
    fit = fit._replace(knows=knows, classes=classes, chance=chance)
    posterior = if_independent(tables, filled(fit), lead.anchor)

    # The leading forecast understates what voters know, and the rest would pass for shared error.
    refitted = fit._replace(knows=if_scored(knowledge(x, posterior, classes, certain)))
    settled = if_independent(tables, filled(refitted), lead.anchor)
    fit = fit._replace(
        dependence=dependence(tables, filled(fit), settled),
        hedge=hedge(tables, weighed, chance, constants),
    )
    return fit, outcomes


def with_lessons(
    tables: Tables, fit: RecursiveFit, lead: Leading, forecast: Array, outcomes: Outcomes
) -> RecursiveFit:
    """The fit with what `outcomes` teach about a `forecast`."""
    lessons, shift = learn(tables, forecast, contrast(tables, filled(fit), lead), outcomes)
    return fit._replace(lessons=lessons, shift=shift)


@partial(jax.jit, static_argnames="shared")
def recursive_fit(
    values: AnyValues,
    mask: Mask,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    known: Probabilities | None = None,
    shared: bool = True,
    _constants: Constants = CONSTANTS,
) -> RecursiveFit:
    """What `recursive` learns about a crowd. `recursive_pool` applies it.

    Args:
        values: Probabilities of outcome 1, or of each option. A label is a 1 among 0s.
        mask: True where there is a forecast.
        option_mask: True for the options that a question has. By default, all.
        copies: How many times each forecaster counts. Copies are not one another's peers, and a
            forecaster with none is still scored against the rest.
        known: Outcomes as probabilities, NaN where unresolved.
        shared: Whether an option means the same on every question. If not, nobody has a lean and
            the order of a question's options never matters.
    """
    tables = Tables.of(answers_of(values, mask, option_mask), option_mask, copies, shared)
    fit, outcomes = learn_crowd(tables, known, _constants)
    if outcomes is None:
        return fit
    return with_lessons(tables, fit, *unfinished(tables, filled(fit), _constants), outcomes)
