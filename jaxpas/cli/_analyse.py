"""The commands aggregate, score and evaluate."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

import jaxpas

from .._errors import InputError
from ..io._atomic import check_apart, check_writable
from ._arguments import (
    CLUSTER,
    OUTPUT,
    READING,
    SETTINGS,
    Cluster,
    File,
    Method,
    Names,
    Output,
    Reading,
    join,
    listed,
    start,
)
from ._print import emit


def aggregate(
    file: File,
    /,
    *,
    method: Annotated[str, Parameter(alias="-m")] = "auto",
    known: Path | None = None,
    save_scores: Path | None = None,
    saved_scores: Path | None = None,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
    cluster: Cluster = CLUSTER,
) -> None:
    """Print one probability per question.

    Args:
        method: auto, factor, mean, median, trimmed-mean, geometric-odds, neyman, logit, vi, mp,
            or one of dmi, ca, pts, ssr and psr followed by -mean or -logit.
        known: Outcomes of questions already resolved, to score forecasters on.
        save_scores: Write the forecasters' scores to this JSON file, for a later round.
        saved_scores: Use the scores in this file, from an earlier round.
    """
    first = join(cluster)
    if save_scores is not None:
        check_apart(save_scores, file, known)
        if out.output is not None and check_writable(save_scores) == check_writable(out.output):
            raise InputError("--output and --save-scores name the same file. Give two.")
    crowd = start(file, reading, out, known, saved_scores)
    options = asdict(settings)
    result = jaxpas.aggregate(crowd, method, known=known, saved_scores=saved_scores, **options)
    if first:
        if save_scores is not None:
            result.save_scores(save_scores)
        emit(result.probabilities, out, lambda: result.diagnostics)


def score(
    file: File,
    /,
    *,
    methods: Names = None,
    known: Path | None = None,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
    cluster: Cluster = CLUSTER,
) -> None:
    """Print each forecaster's peer scores; higher is better.

    Args:
        methods: Any of dmi, ca, pts, ssr, psr and factor. By default the first five.
        known: Outcomes of questions already resolved, to score forecasters on.
    """
    from .._engine.methods import PAPER_SCORES

    first = join(cluster)
    crowd = start(file, reading, out, known)
    names = PAPER_SCORES if methods is None else listed(methods) or []
    table = jaxpas.score(crowd, names, known=known, **asdict(settings))
    if first:
        emit(table, out, lambda: table.attrs["diagnostics"])


def evaluate(
    file: File,
    /,
    *,
    outcomes: Path,
    methods: Names = None,
    show: Literal[
        "table", "per-question", "t-tests", "hindsight", "top-accuracy", "overlap", "by-k"
    ] = "table",
    known: Path | None = None,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
) -> None:
    """Print each method's Brier and log score against the outcomes; lower is better.

    Args:
        outcomes: A file with the columns question and outcome.
        methods: By default auto and the paper's methods.
        show: The analysis to print.
        known: Outcomes that the methods may learn from. Those questions are not evaluated.
    """
    crowd = start(file, reading, out, outcomes, known)
    result = jaxpas.evaluate(crowd, outcomes, listed(methods), known=known, **asdict(settings))
    table = getattr(result, show.replace("-", "_"))
    table = table() if callable(table) else table
    if table.columns.nlevels > 1:
        table = table.stack("method")
    emit(table, out, lambda: result.diagnostics)
