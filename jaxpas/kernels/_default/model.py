"""What `recursive` learns about a crowd, and the constants that were chosen on data."""

from typing import NamedTuple

from jaxtyping import Array, Float


class Constants(NamedTuple):
    """The constants that bench/constants.py varies."""

    sharpness: float = 50.0
    """The log-weight gained per unit of loading."""
    few_peers: float = 10.0
    """The effective number of peers at which sharpness is halved."""
    extremizing: float = 0.75
    """The most that is added to the exponent of the weighted mean."""
    caution: float = 20.0
    """How many times over the measured dependence between voters counts."""
    hedging: float = 1.0
    """The hedge on voters who all load alike and are all noise."""


CONSTANTS = Constants()


class RecursiveFit(NamedTuple):
    """A fitted crowd. A forecaster with fewer than two `answers` has NaN in their other fields."""

    score: Float[Array, " forecaster"]
    """The signed loading, in units of probability, shrunk towards 0 by the number of answers."""
    weight: Float[Array, " forecaster"]
    """The weight in pooling. A typical forecaster with many answers has about 1."""
    voice: Float[Array, " forecaster"]
    """1 over the number of near-copies who answer with them, themselves included."""
    lean: Float[Array, "option forecaster"]
    """The usual answer. It is not used where questions differ in their options."""
    signal: Float[Array, " forecaster"]
    """The part of the variance of the forecasts that peers share."""
    noise: Float[Array, " forecaster"]
    """The rest of that variance."""
    decisive: Float[Array, " forecaster"]
    """1 for someone who only votes, and less the more doubt they state."""
    knows: Float[Array, " forecaster"]
    """The chance that a vote is knowledge and not a guess."""
    answers: Float[Array, " forecaster"]
    """The number of answers that could be compared with a peer or an outcome."""

    classes: Float[Array, " option"]
    """How often each option is expected to come true."""
    chance: Float[Array, ""]
    """How often two answers would agree by chance."""
    dependence: Float[Array, ""]
    """The correlation between voters' errors, times the chance that there is any."""
    hedge: Float[Array, ""]
    """How far dependent votes are drawn back from the leading group."""

    lessons: Float[Array, " lesson"]
    """What known outcomes add to the trust in the leading group and to boldness. Without any it is
    empty, or NaN."""
    shift: Float[Array, " option"]
    """What they add to the log-odds of each option."""
