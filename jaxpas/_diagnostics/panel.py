"""A dense sample of a crowd, of bounded size, in which pairs of forecasters can be compared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._forecast_list import ForecastList

_FORECASTERS, _CELLS = 256, 3_000_000
# More options than this are projected onto as many random directions, which keeps the products
# of answers right on average.
_DIRECTIONS = 16


class Panel(NamedTuple):
    """The busiest forecasters, on the questions that most of them answered.

    Attributes:
        members: Their positions in the crowd.
        answered: `[question, member]`, 1 or 0.
        answers: `[question, direction, member]`, as `departures` gives them; 0 where unanswered.
        favourite: The option that most of them chose on each question, by slot.
    """

    members: np.ndarray
    answered: np.ndarray
    answers: np.ndarray
    favourite: np.ndarray

    def on(self, questions: np.ndarray) -> "Panel":
        """The panel on some of its questions."""
        return Panel(self.members, *(field[questions] for field in self[1:]))

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """`[member, member]`: the questions in common, and the sum of products over them."""
        rows = self.answers.reshape(-1, len(self.members))
        others = 1 - np.eye(len(self.members))
        return others * (self.answered.T @ self.answered), others * (rows.T @ rows)


def _directions(found: ForecastList) -> np.ndarray:
    """`[option, direction]`. Two options are one direction."""
    options = found.shape[2] if len(found.shape) == 3 else 2
    if options == 2:
        return np.array([[-1], [1]], np.float32)
    if options <= _DIRECTIONS:
        return np.eye(options, dtype=np.float32)
    return np.random.default_rng(0).standard_normal((options, _DIRECTIONS), np.float32)


def sums_by(index: np.ndarray, rows: np.ndarray, size: int) -> np.ndarray:
    """`[size, column]`: the sum of the rows that have each index."""
    return np.stack([np.bincount(index, column, size) for column in rows.T], 1, dtype=np.float32)


def departures(found: ForecastList) -> np.ndarray:
    """`[forecast, direction]`: each forecast less its author's usual one, in their own spread.

    So neither a lean towards an option nor boldness counts as agreeing, and the mean product of
    two forecasters' departures is their correlation.
    """
    if len(found.shape) == 2:
        rows = found.values[:, None].astype(np.float32)
    elif found.has_labels:
        rows = _directions(found)[found.values]
    else:
        rows = found.values.astype(np.float32, copy=False) @ _directions(found)
    author, size = found.forecaster, found.shape[1]
    answers = np.maximum(found.per_forecaster, 1).astype(np.float32)
    rows -= (sums_by(author, rows, size) / answers[:, None])[author]
    spread = np.sqrt(np.bincount(author, np.einsum("fd,fd->f", rows, rows), size) / answers)
    scale = np.divide(1, spread, out=np.zeros(size), where=spread > 1e-5)
    rows *= scale.astype(np.float32)[author, None]
    return rows


def _most(counts: np.ndarray, limit: int) -> np.ndarray:
    """The positions of the highest counts of 2 or more, in order. Ties are drawn by lot."""
    lot = np.random.default_rng(0).random(len(counts))
    able = np.flatnonzero(counts >= 2)
    return np.sort(able[np.argsort(-(counts + lot)[able])[:limit]])


def _favourites(found: ForecastList) -> np.ndarray:
    """The option that is most often a forecast's likeliest, on each question."""
    options, chosen = found.shape[2] if len(found.shape) == 3 else 2, found.values
    if not found.has_labels:
        chosen = (chosen > 0.5).astype(int) if chosen.ndim == 1 else chosen.argmax(1)
    votes = replace(found, shape=(*found.shape[:2], options), values=chosen).support()
    most = np.zeros(found.shape[0], np.int64)
    np.maximum.at(most, found.question, votes * options + chosen)
    return most % options


def draw_panel(found: ForecastList, most: int = _FORECASTERS) -> Panel:
    """A panel of up to `most` forecasters. The same crowd always gives the same panel."""
    compared = found.per_question[found.question] > 1
    members = _most(np.bincount(found.forecaster[compared], minlength=found.shape[1]), most)
    place = np.full(found.shape[1], -1)
    place[members] = range(len(members))
    theirs = np.flatnonzero(place[found.forecaster] >= 0)
    width = _directions(found).shape[1]
    questions = _most(
        np.bincount(found.question[theirs], minlength=found.shape[0]),
        _CELLS // (width * max(len(members), 1)),
    )
    row = np.full(found.shape[0], -1)
    row[questions] = range(len(questions))
    part = found.take(theirs[row[found.question[theirs]] >= 0])

    answered = np.zeros((len(questions), len(members)), np.float32)
    answers = np.zeros((len(questions), width, len(members)), np.float32)
    answered[row[part.question], place[part.forecaster]] = 1
    answers[row[part.question], :, place[part.forecaster]] = departures(part)
    return Panel(members, answered, answers, _favourites(part)[questions])
