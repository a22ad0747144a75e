"""The commands bootstrap and subsample."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

import jaxpas

from .._errors import InputError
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


@dataclass(frozen=True, kw_only=True)
class LongRunOptions:
    """Surviving a long run.

    Attributes:
        checkpoint: Keep finished work in this folder, so that the same command resumes.
        memory_mb: The working memory to aim for, in megabytes.
        progress: Show the progress bar even when standard error is not a terminal.
    """

    checkpoint: Path | None = None
    memory_mb: float = 1000.0
    progress: bool = False

    def keywords(self, quiet: bool) -> dict[str, Any]:
        return asdict(self) | {"progress": self.progress or (False if quiet else None)}


LongRun = Annotated[LongRunOptions, Parameter(name="*", group="Long runs")]
Words = Annotated[list[str] | None, Parameter(consume_multiple=True)]
LONG_RUN = LongRunOptions()


def bootstrap(
    file: File,
    /,
    *,
    method: Annotated[str, Parameter(alias="-m")] = "auto",
    over: Literal["forecasters", "questions", "both"] = "forecasters",
    replicates: int = 1000,
    level: float = 0.95,
    outcomes: Path | None = None,
    against: Words = None,
    show: Literal["intervals", "forecasters", "accuracy", "differences"] = "intervals",
    known: Path | None = None,
    long_run: LongRun = LONG_RUN,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
    cluster: Cluster = CLUSTER,
) -> None:
    """Print an interval for each aggregate, or for scores and ranks, or for accuracy.

    Args:
        method: The method, as for aggregate.
        over: What to resample.
        replicates: The number of draws.
        level: The share of draws that an interval spans.
        outcomes: A file with the columns question and outcome, for accuracy and differences.
        against: The methods to compare accuracy with. By default, mean.
        show: The table to print. With --checkpoint, a rerun prints another at no cost.
        known: Outcomes of questions already resolved, to score forecasters on.
    """
    from .._engine.methods import method_name, method_of

    if show in ("accuracy", "differences") and outcomes is None:
        raise InputError(f"--show {show} needs --outcomes.")
    if show == "forecasters" and method_of(method_name(method), settings.rule).score is None:
        raise InputError(f"--show forecasters needs a method with scores, and {method} has none.")
    first = join(cluster)
    result = jaxpas.bootstrap(
        start(file, reading, out, outcomes, known),
        method,
        over,
        replicates,
        outcomes=outcomes,
        against=listed(against) or ["mean"],
        level=level,
        known=known,
        **long_run.keywords(out.quiet),
        **asdict(settings),
    )
    if first:
        emit(getattr(result, show), out, lambda: result.diagnostics)


def _sizes(flag: str, words: list[str] | None, default: int) -> int | list[int]:
    try:
        sizes = [int(word) for word in listed(words) or [str(default)]]
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, not {' '.join(words or [])!r}.") from None
    return sizes if len(sizes) > 1 else sizes[0]


def subsample(
    file: File,
    /,
    *,
    outcomes: Path,
    methods: Names = None,
    questions: Words = None,
    forecasters: Words = None,
    replicates: int = 30,
    floors: bool = False,
    per_question: int | None = None,
    per_forecaster: int | None = None,
    show: Literal["table", "spread"] = "table",
    long_run: LongRun = LONG_RUN,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
    cluster: Cluster = CLUSTER,
) -> None:
    """Print each method's accuracy on random subsets of the questions and forecasters.

    Args:
        outcomes: A file with the columns question and outcome.
        methods: By default auto and the paper's methods.
        questions: How many to draw (20), or several numbers for a grid.
        forecasters: How many to draw (30), or several numbers for a grid.
        replicates: The number of draws of each size.
        floors: Require the paper's 10 answers a question and 15 a forecaster in every draw.
        per_question: Another floor on each question's answers.
        per_forecaster: Another floor on each forecaster's answers.
        show: The mean over the draws (table), or their standard deviation (spread).
    """
    sizes = _sizes("--questions", questions, 20), _sizes("--forecasters", forecasters, 30)
    first = join(cluster)
    result = jaxpas.subsample(
        start(file, reading, out, outcomes),
        outcomes,
        listed(methods),
        sizes[0],
        sizes[1],
        replicates,
        floors=floors,
        per_question=per_question,
        per_forecaster=per_forecaster,
        **long_run.keywords(out.quiet),
        **asdict(settings),
    )
    if first:
        emit(getattr(result, show), out, lambda: result.diagnostics)
