"""How questions with named options meet the binary scores. Host side, NumPy."""

import numpy as np

from .._errors import InputError
from .._forecasts import (
    Forecasts,
    as_list,
    has_meta,
    is_anonymous,
    option_lists,
    shares_options,
    timeline_of,
    why_untimed,
)
from .._methods.needs import Offer
from .._methods.table import method_name
from .._notes import Diagnostic, info
from .._types import MethodName
from ..io._cells.text import as_text

# The paper's smallest study scores forecasters on this many questions.
ENOUGH_BINARY = 20


def shared_pair(crowd: Forecasts) -> list[str] | None:
    """The option names of the two-option questions, if they all have the same."""
    pairs = {names for names in option_lists(crowd) if len(names) == 2}
    return list(map(as_text, pairs.pop())) if len(pairs) == 1 else None


def is_binary(crowd: Forecasts) -> bool:
    """Whether the crowd is binary, or binary written as two options."""
    return crowd.options is None or (shares_options(crowd) and len(crowd.options[0]) == 2)


def choose_source(crowd: Forecasts, asked: str) -> tuple[str, Diagnostic]:
    """Where scores come from, and a sentence that says so."""
    assert crowd.options is not None
    binary = sum(len(names) == 2 for names in crowd.options)
    if asked == "native" and not shares_options(crowd):
        raise InputError(
            "scores_from='native' needs every question to have the same options. "
            "Use 'all' or 'binary'."
        )
    if asked == "binary" and not binary:
        raise InputError(
            "scores_from='binary' needs questions with two options, and there are none. Use 'all'."
        )
    source = asked if asked != "auto" else "binary" if binary >= ENOUGH_BINARY else "all"
    said = {
        "binary": f"the {binary:,} binary questions alone",
        "all": "all options, each counted as a binary question",
        "native": "the joint votes over all options (SSR counts each as a binary question)",
    }[source]
    why = ""
    if asked == "auto" and source == "all":
        why = f", because {binary} questions are binary and scoring on those needs {ENOUGH_BINARY}"
    return source, info(
        "scores-source", f"Peer scores come from {said} (scores_from={source!r}){why}."
    )


def binary_slots(crowd: Forecasts, source: str, commoner: int | None = None) -> np.ndarray:
    """`[question, row]`: the options that count as binary questions, and -1 for none.

    Covariances depend on which option of a two-option question is called 1, and names must not
    decide that. Where those questions share their pair, it is the one the crowd finds rarer
    overall. Otherwise both options count.
    """
    assert crowd.options is not None and crowd.option_mask is not None
    counts = crowd.option_mask.copy()
    two = counts.sum(1) == 2
    if source == "binary":
        counts[~two] = False
    if shared_pair(crowd):
        if commoner is None:
            commoner = as_list(crowd).by_question()[two, :2].sum(0).argmax()
        counts[two, commoner] = False
    slots = np.argsort(~counts, 1, kind="stable")[:, : max(counts.sum(1).max(), 1)]
    return np.where(np.take_along_axis(counts, slots, 1), slots, -1).astype(np.int32)


def offer_of(crowd: Forecasts) -> Offer:
    """What the crowd has of the things that methods need."""
    return Offer(
        has_meta(crowd),
        is_binary(crowd),
        lambda: as_list(crowd).values,
        is_anonymous(crowd),
        lambda: why_untimed(crowd) if timeline_of(crowd) is None else "",
    )


def suited(name: str, crowd: Forecasts) -> MethodName:
    """A method's name. Where nobody is named, auto is the mean."""
    return method_name("mean" if is_anonymous(crowd) and method_name(name) == "auto" else name)
