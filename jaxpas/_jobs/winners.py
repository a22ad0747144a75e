"""Each question's likeliest option and its nearest rival, from either form of an aggregate."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._forecast_list import ForecastList
from .._forecasts import Forecasts
from ..kernels._ops.probabilities import two_options
from ..kernels._ops.shortlists import Shortlist
from .forms import pad
from .job import Job
from .labelling import TIE, favourites, option_names


class Winners(NamedTuple):
    """By question. A slot is -1, and a probability NaN, where nobody answered.

    Attributes:
        second: The next likeliest slot. Of several, the first that has a vote, or else -1.
        margin: The probability of `slot` less that of the next likeliest.
    """

    slot: np.ndarray
    probability: np.ndarray
    second: np.ndarray
    margin: np.ndarray


def all_votes(found: ForecastList) -> bool:
    """Whether every forecast is a label or a vote."""
    return found.has_labels or bool(((found.values == 0) | (found.values == 1)).all())


def votes_of(found: ForecastList) -> ForecastList:
    """The forecasts as labels, each for its likeliest option. One with a tie has none."""
    if found.has_labels:
        return found
    slot, _, tied = favourites(found.values)
    shape = *found.shape[:2], max(found.shape[2:], default=2)
    return replace(found, shape=shape, values=slot, meta=None).take(~tied)


def spelt_out(job: Job, pooled: Any) -> np.ndarray:
    """A run's padded aggregate as a table, if it is not one already."""
    if not isinstance(pooled, Shortlist):
        return pooled
    found, table = job.forecast_list.in_order(), pooled.of_others(np.s_[:, None], np.s_[None, :])
    table[found.question, found.values] = pooled.given[: len(found)]
    return table


def as_aggregate(job: Job, outcomes: np.ndarray) -> Any:
    """Aligned outcomes in the form of the job's padded aggregate, NaN where unresolved."""
    sizes = job.sizes()
    if not job.plan.brief:
        return pad(job.truth(outcomes), np.nan, sizes.questions)
    found, rest = job.forecast_list.in_order(), np.where(outcomes < 0, np.nan, 0).astype(job.dtype)
    given = (found.values == outcomes[found.question]).astype(job.dtype)
    return Shortlist(pad(given, 0, sizes.forecasts), pad(rest, np.nan, sizes.questions))


def _best(
    question: np.ndarray, slot: np.ndarray, chance: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Of some options in a list, each question's first likeliest and its probability, or -1."""
    top, first = np.full(size, -1, chance.dtype), np.full(size, none := np.iinfo(np.int32).max)
    np.maximum.at(top, question, chance)
    np.minimum.at(first, question, np.where(chance >= top[question] - TIE, slot, none))
    return np.where(top >= 0, first, -1), top


def _commonest_others(votes: ForecastList, pooled: Shortlist) -> np.ndarray:
    """`[question, 3]`: the likeliest options with no vote, or -1. Three show a tie for second."""
    questions, _, options = votes.shape
    given = np.unique(votes.question * np.int64(options) + votes.values)
    slots, found = np.full((questions, 3), -1), np.zeros(questions, int)
    for slot in np.argsort(-np.asarray(pooled.rates), kind="stable"):
        if not len(short := np.flatnonzero(found < 3)):
            break
        places = short * options + slot
        free = short[given[given.searchsorted(places).clip(max=len(given) - 1)] != places]
        slots[free, found[free]] = slot
        found[free] += 1
    return slots


def winners_of(job: Job, pooled: Any) -> Winners:
    """From a run's padded aggregate: a table or a `Shortlist`."""
    size, votes = job.shape[0], votes_of(job.forecast_list.in_order())
    question, voted = votes.question, votes.values
    if isinstance(pooled, Shortlist):
        chance, slots = np.asarray(pooled.given)[: len(votes)], _commonest_others(votes, pooled)
        rows = np.arange(size)[:, None]
        table = np.where(slots < 0, -1, np.nan_to_num(pooled.of_others(rows, slots), nan=-1))
        every = np.r_[question, rows[:, 0]], np.r_[voted, slots[:, 0]], np.r_[chance, table[:, 0]]
        slot, probability = _best(*every, size)
        probability = np.where(slot < 0, np.nan, probability)
        table[slots == slot[:, None]] = -1
    else:
        table = two_options(pooled[:size]) if pooled.ndim == 1 else pooled[:size].copy()
        (slot, probability, _), chance = favourites(table), table[question, voted]
        if job.crowd.option_mask is not None:
            table[~job.crowd.option_mask] = -1
        table[np.arange(size), slot] = -1
        slots = np.broadcast_to(np.arange(table.shape[1]), table.shape)
    place, rest, tied = favourites(table)
    lone = np.where(tied | (rest < 0), -1, slots[np.arange(size), place])
    others = voted != slot[question]
    second, behind = _best(question[others], voted[others], chance[others], size)
    second = np.where((second >= 0) & (behind >= rest - TIE), second, lone)
    margin = probability - np.maximum(behind, rest).clip(0)
    return Winners(slot, probability, np.where(slot < 0, -1, second), margin.clip(0))


def labels_table(crowd: Forecasts, slot: np.ndarray, probability: np.ndarray) -> pd.DataFrame:
    """Question x (label, probability). Plain binary questions have the labels 0 and 1."""
    table = pd.DataFrame({"label": option_names(crowd, slot), "probability": probability})
    return table.set_axis(crowd.questions.rename("question"))


def details_table(job: Job, winners: Winners) -> pd.DataFrame:
    """`labels_table` with (answers, votes, runner_up, margin)."""
    votes = votes_of(job.forecast_list)
    agreeing = votes.question[votes.values == winners.slot[votes.question]]
    return labels_table(job.crowd, winners.slot, winners.probability).assign(
        answers=job.per_question,
        votes=np.bincount(agreeing, minlength=job.shape[0]),
        runner_up=option_names(job.crowd, winners.second).array,
        margin=winners.margin,
    )
