"""What the table of methods says of each one. Nothing else knows a method by its name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jaxtyping import Array

from .._forecast_list import ForecastList
from .._notes import Diagnostic
from .arrays import Arrays
from .config import Config, Loop
from .estimates import Estimates
from .sizes import Sizes

# Scores by their key, and models by theirs.
Fitted = dict[str, Any]


class Review(NamedTuple):
    """What a record's warnings may draw on, once the run is over. Arrays keep their padding."""

    config: Config
    forecasts: ForecastList
    fitted: Fitted
    status: dict[str, Any]
    """What the fits left in `Estimates.status`."""


class Pooling(NamedTuple):
    """What a pool may use."""

    config: Config
    arrays: Arrays
    weights: Any
    """Per cell, of any scale. None while the weights themselves are being found."""
    fit: Any
    """What the method's model fitted, perhaps on other questions."""
    copies: Array | None

    def call(self, kernel: Callable[..., Array], *arguments: Any, **settings: Any) -> Array:
        """One of the public kernels on the crowd."""
        arrays = self.arrays
        return kernel(
            arrays.values, arrays.cells, *arguments, option_mask=arrays.option_mask, **settings
        )


class Needs(NamedTuple):
    """What the forecasts must have."""

    meta: bool = False
    binary: bool = False
    probabilities: bool = False
    """Some forecast other than 0 and 1."""
    order: bool = False
    """The order in which they were made."""


_NOTHING = Needs()


def _no_more(_: Sizes) -> float:
    return 0


def always(_: Any) -> bool:
    return True


def _silent(_: Review) -> Iterable[Diagnostic]:
    return ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Record:
    """Records of one kind are equal if their keys are, so that equal plans compile once.

    Attributes:
        numbers: Its working memory, in numbers, beyond what the plain mean takes.
    """

    name: str
    numbers: Callable[[Sizes], float] = _no_more

    @property
    def key(self) -> str:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.key == self.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.key}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(_Record):
    """What a method learns about the forecasters, if that is more than a score.

    Attributes:
        fit: From `Estimates`, and the fields of `loop` as keywords, to what it learns. With a
            `loop`, that comes in a `Settled`, whose convergence is reported.
        loop: The defaults of an iteration that runs until it settles.
        holds_known: From what it learnt, whether a known outcome fixes its forecast, as it does a
            posterior.
        kind: The model's NamedTuple, if it can be saved. The last axis of each field is the
            forecaster, and NaN stands for someone who is new.
        includes: Another model whose fields are among these, so that a saved fit serves it too.
        shared: The fields that describe the whole crowd, and so have no such axis.
        by_option: For a field, which of its axes run over options. Saved values follow their
            option's name, and are NaN for an option that is new.
        by_pair: The fields that are NaN unless two-option questions name their options as before.
        newcomers: What becomes of forecasters with no fit, to end "Such forecasters ...".
        passes: Its work in passes over the crowd, if that is far more than most methods take. It
            decides whether compiling with care repays.
    """

    fit: Callable[..., Any]
    loop: Loop | None = None
    needs: Needs = _NOTHING
    holds_known: Callable[[Any], Any] | None = None
    kind: Any = None
    includes: Model | None = None
    shared: tuple[str, ...] = ()
    by_option: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    by_pair: tuple[str, ...] = ()
    newcomers: str = "count as typical forecasters"
    passes: float = 0

    @property
    def key(self) -> str:
        return f"{self.name} model"

    def fitted(self, estimates: Estimates) -> Any:
        """What it learns from the crowd. However often it is asked, it is fitted once."""
        return estimates.once(self._settle)

    def _settle(self, estimates: Estimates) -> Any:
        if self.loop is None:
            return self.fit(estimates)
        end = self.fit(estimates, **estimates.config.loop(self.loop)._asdict())
        estimates.status[self.key] = end.converged
        return end.fit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Score(_Record):
    """One number for each forecaster, higher being better.

    Attributes:
        rule: The loss it is built on, or "" if it is built on none.
        fit: From `Estimates` and the rule, to the scores. None for a mean over pairs of
            forecasters, since those are found together.
        model: The model that it is a part of, if any. The paper's scores have none.
        uses_known: Whether it learns from known outcomes.
        absolute: Whether it is a size, such as |covariance|, which any added noise raises.
        proxy: The model that it scores against, where the setting `proxy` is vi.
        warns: Sentences on how it fared.
    """

    rule: str = ""
    fit: Callable[[Estimates, str], Array] | None = None
    model: Model | None = None
    uses_known: bool = False
    absolute: bool = False
    proxy: Model | None = None
    warns: Callable[[Review], Iterable[Diagnostic]] = _silent

    @classmethod
    def of(cls, model: Model) -> Score:
        """The field `score` of a model."""
        return cls(name=model.name, fit=lambda found, _: model.fitted(found).score, model=model)

    @property
    def key(self) -> str:
        return f"{self.name}:{self.rule}" if self.rule else self.name

    @property
    def pairs(self) -> bool:
        return self.fit is None

    @property
    def unscored(self) -> str:
        """What becomes of forecasters with no score."""
        return "rank last" if self.model is None else self.model.newcomers


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Method(_Record):
    """One way to aggregate.

    Attributes:
        score: What it reports of each forecaster, if anything.
        pool: From a `Pooling` to each question's forecast; NaN where nobody answered.
        model: What it fits first. `pool` and `weigh` get the result.
        base: For a method that selects each question's top k by its score, the method that it
            then runs on them.
        weigh: Per-cell weights of its own. Without these or a `base`, forecasts weigh the same.
        needs: What `pool` needs, besides what the model does.
        counts_only: Whether `pool` counts forecasters and takes no other weights.
        half_life: What the setting of that name is if it is left out.
        shortlists: Whether on a crowd of these sizes `pool` gives a `Shortlist`.
        warns: Sentences on how it fared.
    """

    score: Score | None = None
    pool: Callable[[Pooling], Array]
    model: Model | None = None
    base: Method | None = None
    weigh: Callable[[Pooling], Array] | None = None
    needs: Needs = _NOTHING
    counts_only: bool = False
    half_life: str = "none"
    shortlists: Callable[[Sizes], bool] = lambda _: False
    warns: Callable[[Review], Iterable[Diagnostic]] = _silent

    @classmethod
    def of(cls, model: Model, **details: Any) -> Method:
        """The method named after a model, whose score is the model's."""
        return cls(name=model.name, score=Score.of(model), model=model, **details)

    @property
    def key(self) -> str:
        return f"{self.name}:{self.score.rule}" if self.score and self.score.rule else self.name

    @property
    def selects(self) -> bool:
        """Whether `k` and `scheme` apply to it."""
        return self.base is not None

    @property
    def weighs(self) -> bool:
        """Whether it is an average with unequal weights."""
        return self.selects or self.weigh is not None

    @property
    def takes_weights(self) -> bool:
        """Whether a half-life can apply to it."""
        return self.weighs or not (self.model or self.counts_only)

    @property
    def learns(self) -> bool:
        """Whether other questions bear on a question's forecast."""
        return self.score is not None or self.model is not None
