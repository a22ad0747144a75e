"""`adaptive`: `recursive` with votes calibrated, and with no leans where options are many."""

from functools import partial
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers, Chosen, answers_of
from .._ops.masking import AnyValues, Mask, OptionMask, PerForecaster, Probabilities, quotient
from .._ops.shortlists import Shortlist
from .calibration import Calibration, calibrated, calibration_of, complete
from .fit import learn_crowd, with_lessons
from .model import CONSTANTS, RecursiveFit
from .pool import filled, finished, unfinished
from .tables import ShortTables, Tables

MANY_OPTIONS = 100
"""Beyond this nobody has a lean, so that a list of labels needs no table over the options."""

# One flat record, as saved scores are.
AdaptiveFit = NamedTuple(  # type: ignore[misc]
    "AdaptiveFit", [(name, Array) for name in RecursiveFit._fields + Calibration._fields]
)


def parts_of(fit: AdaptiveFit) -> tuple[RecursiveFit, Calibration]:
    first = len(RecursiveFit._fields)
    return RecursiveFit(*fit[:first]), Calibration(*fit[first:])


def shortlisted(labels: bool, options: int, known: bool) -> bool:
    """Whether tables are shortlists. What known outcomes teach applies to a whole table."""
    return labels and options > MANY_OPTIONS and not known


def _tables(
    answers: Answers, option_mask: Array | None, copies: Array | None, shared: bool, known: bool
) -> Tables:
    if shortlisted(isinstance(answers, Chosen), answers.options, known):
        return ShortTables.of_labels(cast(Chosen, answers), copies)
    return Tables.of(answers, option_mask, copies, shared and answers.options <= MANY_OPTIONS)


@partial(jax.jit, static_argnames="shared")
def adaptive_fit(
    values: AnyValues,
    mask: Mask,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    known: Probabilities | None = None,
    shared: bool = True,
) -> AdaptiveFit:
    """What `adaptive` learns about a crowd. The arguments are as for `recursive_fit`."""
    answers = answers_of(values, mask, option_mask)
    tables = _tables(answers, option_mask, copies, shared, known is not None)
    fit, outcomes = learn_crowd(tables, known, CONSTANTS)
    lead, forecast = unfinished(tables, filled(fit), CONSTANTS)
    learnt = calibration_of(tables, filled(fit), forecast, outcomes, shared)
    if outcomes is not None:
        forecast = calibrated(tables, filled(fit), learnt, forecast, shared)[0]
        fit = with_lessons(tables, fit, lead, forecast, outcomes)
    return AdaptiveFit._make((*fit, *learnt))


@partial(jax.jit, static_argnames="shared")
def adaptive_pool(
    values: AnyValues,
    mask: Mask,
    fit: AdaptiveFit,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    shared: bool = True,
) -> Probabilities | Shortlist:
    """The forecast of `adaptive`: for a list of labels over many options, a `Shortlist`."""
    answers = answers_of(values, mask, option_mask)
    crowd, learnt = parts_of(jax.tree.map(lambda x: jnp.asarray(x, answers.dtype), fit))
    tables = _tables(answers, option_mask, copies, shared, bool(len(crowd.lessons)))
    lead, forecast = unfinished(tables, crowd := filled(crowd), CONSTANTS)
    forecast, part = calibrated(tables, crowd, learnt := complete(learnt), forecast, shared)
    result = finished(tables, crowd, lead, forecast)
    if not isinstance(tables, ShortTables):
        return result
    # Of what goes to the options that nobody gave, the posterior's part follows their rates.
    by_rate, mean = (
        tables.lists.parts(x).rest
        for x in (quotient(part, forecast), tables.of_options(learnt.rates))
    )
    return result._replace(even=1 - by_rate, tilt=by_rate / mean, rates=learnt.rates)
