"""Flags on single forecasters, for the diagnostics and the leaderboard alike."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._forecast_list import ForecastList
from .._forecasts import Forecasts, option_counts, shares_options
from .._jobs.winners import all_votes
from .._notes import Diagnostic, warning
from .._wording import some
from .signal import Signal, measure_signal
from .structure import folded, near_copies, peers_met

_FEW_ANSWERS, _FEW_PEERS, _STEADY = 10, 5, 4
_SURE = 2  # standard errors
# A mean correlation of this much shows that a crowd agrees, however small it is.
_AGREES = 0.1
# Agreement is low under this share of the median forecaster's.
_LOW = 0.5
# A constant voter strays from one answer at most this share as often as their peers do, who do so
# on `_FEW_ANSWERS` or more of the same questions, and on this share of them.
_STRAYS, _PEERS_STRAY = 0.05, 0.2
# The flags that say that someone is worse than most. Nobody has two of them.
POOR = ("constant-answers", "contrarian", "low-agreement")
# The flags that bear on ranks and not on the aggregate, of which only the leaderboard speaks.
OF_RANKS = ("few-peers", "low-agreement")

_SENTENCES = {
    "few-answers": (
        "Overlap is thin: {who} shared fewer than {answers} {question}s with anyone, so their "
        "scores and ranks are unsure."
    ),
    "few-peers": (
        "{who} shared {question}s with fewer than {peers} others. Their ranks are unsure, since "
        "much depends on who those were."
    ),
    "constant-answers": (
        "{who} gave one constant answer, or nearly, on {question}s where the others' answers "
        "varied. Look for default submissions."
    ),
    "contrarian": (
        "{who} moved against the crowd more than chance explains. They may have swapped two "
        "answers, or reversed the scale."
    ),
    "low-agreement": (
        "{who} agreed with the others under half as well as is usual here, and may be guessing."
    ),
    "near-copies": (
        "{who} gave near-copies of another's answers. Most methods take copies for independent "
        "support; keep one of each if they are not."
    ),
}


FLAGS = tuple(_SENTENCES)


class Flags(NamedTuple):
    """What was found of a crowd's forecasters.

    Attributes:
        raised: For each flag's code, who has it.
        agrees: Whether the crowd agrees at all. If not, nobody can be told to be worse than most.
        steady: Who gave one probability throughout, and is not seen to be the worse for it.
    """

    raised: dict[str, np.ndarray]
    agrees: bool
    steady: np.ndarray

    def column(self) -> np.ndarray:
        """Each forecaster's codes, with spaces between."""
        text = np.full(len(self.raised["few-answers"]), "", object)
        for code, who in self.raised.items():
            text[who] += f" {code}"
        return np.array([codes[1:] for codes in text], object)

    def poor(self) -> np.ndarray:
        """Who is flagged as worse than most."""
        return np.any([self.raised[code] for code in POOR], axis=0)


_found: WeakKeyDictionary[ForecastList, Flags] = WeakKeyDictionary()


def nouns(found: ForecastList) -> tuple[str, str]:
    """What to call a question and a forecaster."""
    return ("task", "worker") if all_votes(found) else ("question", "forecaster")


def _poor(signal: Signal, answers: np.ndarray, voting: bool) -> tuple[np.ndarray, ...]:
    """Who has each of the `POOR` flags. `voting` is whether all choose among the same labels."""
    enough = answers >= _FEW_ANSWERS
    usual = np.median(signal.correlation[enough]) if enough.any() else 0
    low = enough & (signal.lead < -_SURE) & (signal.correlation < _LOW * usual)
    constant = low & ~signal.varies
    if voting:
        favourite = np.arange(len(answers)), signal.lean.argmax(1)
        own, peers = 1 - signal.lean[favourite], 1 - signal.peers_lean[favourite]
        unlikely = (peers >= _PEERS_STRAY) & (peers * answers >= _FEW_ANSWERS)
        constant |= unlikely & (own <= _STRAYS * peers)
    contrarian = low & ~constant & (signal.correlation * np.sqrt(answers) < -_SURE)
    return constant, contrarian, low & ~constant & ~contrarian


def find_flags(crowd: Forecasts, found: ForecastList) -> Flags:
    """Every flag, from the answers alone, in time and memory linear in their number."""
    if found not in _found:
        _found[found] = _flags(crowd, found)
    return _found[found]


def _flags(crowd: Forecasts, found: ForecastList) -> Flags:
    active, paired = found.per_forecaster > 0, found.per_question[found.question] > 1
    found = replace(found, meta=None, time=None, end=None)
    found = found if paired.all() else found.take(paired)
    answers, raised = found.per_forecaster, dict.fromkeys(_SENTENCES, np.zeros(len(active), bool))
    raised["few-answers"] = active & (answers < _FEW_ANSWERS)
    if not len(found):
        return Flags(raised, False, np.zeros_like(active))
    # To have met everyone in a crowd of three or more is enough.
    wanted = int(np.clip(active.sum() - 1, 2, _FEW_PEERS))
    raised["few-peers"] = (answers >= _FEW_ANSWERS) & (peers_met(found, wanted) < wanted)

    voting, options, rows = all_votes(found), option_counts(crowd), folded(found)
    if len(rows.shape) == 2:
        values = rows.values.astype(np.int8) if voting else rows.values[:, None]
        rows = replace(rows, shape=(*rows.shape, 1 + voting), values=values)
    same = shares_options(crowd)
    signal = measure_signal(
        rows, None if same or options is None else options.clip(max=rows.shape[2])
    )
    # Each pair's product counts once for each of the two, which doubles the variance.
    if agrees := signal.agreement >= min(_AGREES, _SURE * (2 / len(found)) ** 0.5):
        raised |= zip(POOR, _poor(signal, answers, voting and same), strict=True)

    if same and found.shape[2:] == (2,):
        found = replace(found, shape=found.shape[:2], values=found.probabilities()[:, 1])
    between = ((found.values > 0) & (found.values < 1)).reshape(len(found), -1).sum(1)
    eligible = signal.varies & ~raised["constant-answers"]
    raised["near-copies"] = near_copies(found, eligible, found.by_forecaster(between) == 0)
    steady = ~signal.varies & ~raised["constant-answers"] & (answers >= _STEADY) & (not voting)
    return Flags(raised, agrees, steady)


def describe_flags(
    crowd: Forecasts, found: ForecastList, flags: Flags, of_ranks: bool
) -> Iterator[Diagnostic]:
    """A note for each flag that anyone has: those `OF_RANKS`, or the others."""
    question, forecaster = nouns(found)
    for code, who in flags.raised.items():
        if who.any() and (code in OF_RANKS) == of_ranks:
            text = _SENTENCES[code].format(
                who=some(crowd.forecasters, who, forecaster),
                question=question,
                answers=_FEW_ANSWERS,
                peers=_FEW_PEERS,
            )
            yield warning(code, text, "forecaster", crowd.forecasters[who])
