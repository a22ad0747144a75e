"""The methods and scores that one compiled program runs."""

from dataclasses import dataclass

from .config import Config
from .records import Method, Model, Score


@dataclass(frozen=True, kw_only=True)
class Plan(Config):
    """All that decides the program besides shapes. Equal plans share one compilation."""

    methods: tuple[Method, ...] = ()
    scores: tuple[Score, ...] = ()
    """Every score to compute, those the methods need included."""

    @property
    def pair_scores(self) -> tuple[str, ...]:
        return tuple(score.name for score in self.scores if score.pairs)

    @property
    def models(self) -> tuple[Model, ...]:
        """Every model that a method or a score fits."""
        found = [method.model for method in self.methods] + [score.model for score in self.scores]
        return tuple(dict.fromkeys(model for model in found if model))
