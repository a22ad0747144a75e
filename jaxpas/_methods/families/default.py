"""The method `recursive`, and `adaptive`, which builds on it and which `auto` stands for."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ... import kernels
from ..._notes import Diagnostic, warning
from ...kernels._default.adaptive import AdaptiveFit, adaptive_fit, adaptive_pool, shortlisted
from ...kernels._default.peers import PANEL
from ...kernels._models.loadings import NEWCOMER, shares_by
from ..records import Method, Model, Pooling, Review
from ..sizes import Sizes

AUTO = "adaptive"

# Known outcomes that take this much from the trust in the leading group have overruled it.
_OVERRULED = -1.0


def _numbers(s: Sizes, table: int | None = None) -> float:
    tables = 13 * (table or s.by_question) + 12 * s.by_forecaster + 20 * s.questions
    return 4 * s.given + 5 * s.forecasts + tables + 6 * s.forecasters * min(s.forecasters, PANEL)


def _shortlists(s: Sizes) -> bool:
    return shortlisted(s.labels, s.options, s.known)


def _method(model: Model, kernel: Callable[..., Any], **details: Any) -> Method:
    def pool(p: Pooling) -> Any:
        if p.config.settings.use_meta:  # the fitted noise does not describe the tilted weights
            return p.call(kernels.mean_pool, p.weights)
        return p.call(kernel, p.fit, copies=p.copies, shared=p.config.shared_options)

    def warn(review: Review) -> Iterator[Diagnostic]:
        lessons = review.fitted[model.key].lessons
        if len(lessons) and lessons[0] < _OVERRULED and not review.config.settings.use_meta:
            yield warning(
                "leaders-overruled",
                "The known outcomes speak against the forecasters who agree best, so the forecasts "
                "were moved towards the rest. Scores and weights still favour that group.",
            )

    return Method.of(
        model,
        weigh=lambda p: shares_by(p.arrays.cells, p.fit.weight, p.copies, NEWCOMER),
        pool=pool,
        warns=warn,
        **details,
    )


_RECURSIVE = Model(
    name="recursive",
    fit=lambda e: e.call(kernels.recursive_fit, shared=e.config.shared_options),
    kind=kernels.RecursiveFit,
    shared=("classes", "chance", "dependence", "hedge", "lessons", "shift"),
    by_option={"lean": (0,), "classes": (0,), "shift": (0,)},
    newcomers="weigh as much as someone with one answer",
    numbers=_numbers,
)
_ADAPTIVE = replace(
    _RECURSIVE,
    name=AUTO,
    fit=lambda e: e.call(adaptive_fit, shared=e.config.shared_options),
    kind=AdaptiveFit,
    includes=_RECURSIVE,
    holds_known=lambda fit: fit.voting > 0,  # A task whose true label was given needs no other.
    shared=(*_RECURSIVE.shared, "usual", "rates", "boldness", "voting"),
    by_option={**_RECURSIVE.by_option, "reliability": (0,), "usual": (0,), "rates": (0,)},
    numbers=lambda s: _numbers(s, s.shortlist if _shortlists(s) else None),
)
METHODS = (
    _method(_ADAPTIVE, adaptive_pool, half_life="auto", shortlists=_shortlists),
    _method(_RECURSIVE, kernels.recursive_pool),
)
