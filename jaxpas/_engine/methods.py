"""The table from names to kernels. A new score or pool is one kernel file and one line here."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

from jaxtyping import Array

from .. import kernels
from .._errors import InputError
from .estimates import Estimates, vi_model
from .plan import Arrays, Method, Plan, Score

AUTO = "factor"
PAPER_SCORES = ("dmi", "ca", "pts", "ssr", "psr")
BENCHMARKS = ("mean", "logit", "vi")
BASES = ("mean", "logit")
AIDED = tuple(f"{score}-{base}" for base in BASES for score in PAPER_SCORES)
PAPER_METHODS = BENCHMARKS + AIDED

# The scores built on a loss, and the scores and pools that can learn from known outcomes.
ON_A_RULE = ("ssr", "psr")
USE_KNOWN = ("ssr", "psr", "vi", "factor")


class Pooling(NamedTuple):
    """What a pool may use."""

    plan: Plan
    crowd: Arrays
    weights: Array
    fitted: dict[str, Any]
    copies: Array | None

    def call(self, kernel: Callable[..., Array], *arguments: Any, **options: Any) -> Array:
        crowd = self.crowd
        return kernel(
            crowd.values, crowd.mask, *arguments, option_mask=crowd.option_mask, **options
        )


def _factor(p: Pooling) -> Array:
    if p.plan.settings.use_meta:  # the fitted noise does not describe the tilted weights
        return p.call(kernels.mean_pool, p.weights)
    return p.call(
        kernels.factor_pool, p.fitted["factor model"], copies=p.copies, leans=p.plan.shared_pair
    )


SCORES: dict[str, Callable[[Estimates, str], Array]] = {
    "dmi": lambda estimates, _: estimates.pairs["dmi"],
    "ca": lambda estimates, _: estimates.pairs["ca"],
    "pts": lambda estimates, _: estimates.pairs["pts"],
    "ssr": Estimates.ssr,
    "psr": Estimates.psr,
    "factor": lambda estimates, _: estimates.factor.score,
}

# Pools that need more about each forecaster than a score.
MODELS: dict[str, Callable[[Estimates], Any]] = {
    "vi": lambda estimates: estimates.vi.evidence,
    "factor": lambda estimates: estimates.factor,
}

POOLS: dict[str, Callable[[Pooling], Array]] = {
    "mean": lambda p: p.call(kernels.mean_pool, p.weights),
    "logit": lambda p: p.call(kernels.logit_pool, p.weights, alpha=p.plan.settings.alpha),
    "median": lambda p: p.call(kernels.median_pool, p.weights),
    "trimmed-mean": lambda p: p.call(kernels.trimmed_pool, p.weights),
    "geometric-odds": lambda p: p.call(kernels.logit_pool, p.weights, alpha=1.0),
    "neyman": lambda p: p.call(kernels.neyman_pool, p.weights),
    "mp": lambda p: p.call(kernels.mp_pool, p.crowd.meta, p.weights),
    "vi": lambda p: p.call(
        kernels.vi_posterior, p.fitted["vi model"], copies=p.copies, **vi_model(p.plan)
    ),
    "factor": _factor,
}

METHOD_NAMES = ("auto", *POOLS, *AIDED)


def _known_name(kind: str, name: object, names: Iterable[str]) -> str:
    names = list(names)
    plain = name.strip().lower().replace("_", "-") if isinstance(name, str) else ""
    if plain not in names:
        close = get_close_matches(plain, names, 1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise InputError(f"Unknown {kind} {name!r}.{hint} The {kind}s are {', '.join(names)}.")
    return plain


def _names(kind: str, given: str | Iterable[str], names: Iterable[str]) -> tuple[str, ...]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not listed:
        raise InputError(f"Give at least one {kind}: {', '.join(names)}.")
    return tuple(dict.fromkeys(_known_name(kind, name, names) for name in listed))


def method_name(given: str) -> str:
    """One method's name in its usual spelling, or InputError."""
    return _known_name("method", given, METHOD_NAMES)


def method_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """Method names in their usual spelling and without repeats, or InputError."""
    return _names("method", given, METHOD_NAMES)


def score_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """Score names in their usual spelling and without repeats, or InputError."""
    return _names("score", given, SCORES)


def score_of(name: str, rule: str) -> Score:
    """The score called `name`, built on `rule` if it is built on one."""
    return Score(name, rule if name in ON_A_RULE else "")


def method_of(name: str, rule: str) -> Method:
    """The method called `name`, its score built on `rule`."""
    name = AUTO if name == "auto" else name
    if name in POOLS:
        return Method(name, score_of(name, rule) if name in SCORES else None)
    score, pool = name.split("-")
    return Method(pool, score_of(score, rule))
