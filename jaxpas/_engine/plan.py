"""What a compiled program takes: the arrays of one crowd, and a static plan."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp

from .._settings import Settings
from ..kernels._pairs import PAIR_SCORES


class Arrays(NamedTuple):
    """One crowd, on the host or a device. Every array's first axis is the question."""

    values: Any
    """NaN where there is no forecast."""
    option_mask: Any = None
    binary_slots: Any = None
    """The options of each question that count as binary questions in scoring; -1 for none."""
    meta: Any = None
    known: Any = None
    """Outcomes already known, as probabilities; NaN where unresolved."""

    @property
    def mask(self) -> Any:
        return ~jnp.isnan(self.values if self.values.ndim == 2 else self.values[..., 0])


class Score(NamedTuple):
    """A score, with the rule it is built on if it depends on one."""

    name: str
    rule: str = ""

    @property
    def key(self) -> str:
        return f"{self.name}:{self.rule}" if self.rule else self.name


class Method(NamedTuple):
    """A pool, and the score that weights it if there is one."""

    pool: str
    score: Score | None = None

    @property
    def name(self) -> str:
        if self.score is None or self.score.name == self.pool:
            return self.pool
        return f"{self.score.name}-{self.pool}"

    @property
    def key(self) -> str:
        return f"{self.name}:{self.score.rule}" if self.score and self.score.rule else self.name


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that decides the program besides shapes. Equal plans share one compilation."""

    settings: Settings
    methods: tuple[Method, ...] = ()
    scores: tuple[Score, ...] = ()
    """Every score to compute, those the methods need included."""
    k_is_share: bool = False
    """Tells `k=1` from `k=1.0`, which compare equal."""
    complete: bool = False
    shared_options: bool = True
    shared_pair: bool = True
    """Whether the two-option questions all have the same two."""
    native: bool = False
    on_cpu: bool = True

    @property
    def pair_scores(self) -> tuple[str, ...]:
        return tuple(score.name for score in self.scores if score.name in PAIR_SCORES)

    def tile(self, questions: int) -> int:
        """The tile's width. On a CPU its products should stay in cache, yet repay their set-up."""
        if self.settings.tile is not None:
            return self.settings.tile
        if self.native:
            return 128
        return 1024 if not self.on_cpu else 160 if questions <= 256 else 384
