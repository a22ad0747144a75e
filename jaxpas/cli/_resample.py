"""The commands bootstrap and subsample."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from cyclopts import Parameter

import jaxpas

from .._errors import InputError
from .._types import MethodName
from ._arguments import (
    CLUSTER,
    MORE,
    OUTPUT,
    SETTINGS,
    Cluster,
    Method,
    Name,
    Names,
    Output,
    Words,
    split_commas,
)
from ._input import READING, Files, Reading
from ._print import check_sort, emit, running
from ._start import start

# Known beforehand, so that a mistyped --sort does not come to light after hours of work.
_ENDS = ("estimate", "low", "high")
_COLUMNS = {
    "intervals": ("question", "option", *_ENDS),
    "forecasters": (
        "forecaster",
        *(f"{name}{end}" for name in ("score", "rank") for end in ("", "_low", "_high")),
        "selected",
    ),
    "accuracy": ("method", "rule", *_ENDS),
    "differences": ("method", "rule", *_ENDS),
}


@dataclass(frozen=True, kw_only=True)
class LongRunOptions:
    """Surviving a long run.

    Attributes:
        checkpoint: Keep finished work in this folder, so that the same command resumes.
        memory_mb: The working memory to aim for, in megabytes: 1000, or half of a GPU's.
        progress: Report progress even when standard error is not a terminal.
    """

    checkpoint: Annotated[Path | None, Parameter(group="Parameters")] = None
    memory_mb: float | None = None
    progress: bool = False

    def keywords(self, quiet: bool) -> dict[str, Any]:
        return asdict(self) | {"progress": self.progress or (False if quiet else None)}


LongRun = Annotated[LongRunOptions, Parameter(name="*", group="Long runs")]
LONG_RUN = LongRunOptions()


def bootstrap(
    files: Files = (),
    /,
    *,
    method: Name = "auto",
    over: Literal["forecasters", "questions", "both"] = "forecasters",
    replicates: int = 1000,
    level: Annotated[float, MORE] = 0.95,
    outcomes: Path | None = None,
    against: Annotated[Words, MORE] = None,
    show: Literal["intervals", "forecasters", "accuracy", "differences"] = "intervals",
    known: Annotated[Path | None, MORE] = None,
    long_run: LongRun = LONG_RUN,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
    cluster: Cluster = CLUSTER,
) -> None:
    """Put an interval on each aggregate, or on scores and ranks, or on accuracy.

    Examples:
        jaxpas bootstrap forecasts.csv
        jaxpas bootstrap forecasts.csv --checkpoint run --show forecasters

    Args:
        method: The method, as for aggregate.
        over: What to resample.
        replicates: The number of draws.
        level: The share of draws that an interval spans.
        outcomes: A file with the columns question and outcome, for accuracy and differences.
        against: The methods to compare accuracy with. By default, mean.
        show: The table to print.
        known: Outcomes of resolved questions, to learn from.
    """

    def check() -> None:
        from .._methods.table import method_name, method_of

        if show == "forecasters" and method_of(method_name(method), settings.rule).score is None:
            raise InputError(f"--show forecasters needs a method with scores; {method} has none.")

    check_sort(out, _COLUMNS[show])
    others, judged = split_commas(against) or ["mean"], show in ("accuracy", "differences")
    given = start(
        files, reading, out, outcomes=outcomes, known=known, methods=[method, *others], check=check
    )
    if judged and given.outcomes is None:
        raise InputError(f"--show {show} needs --outcomes.")
    # Outcomes that merely lie in the forecasts file are no reason to run more methods.
    asked = judged or outcomes is not None or reading.outcome_column is not None
    with running(f"Resampling {method}", out.quiet):
        result = jaxpas.bootstrap(
            given.crowd,
            cast(MethodName, method),
            over,
            replicates,
            outcomes=given.outcomes if asked else None,
            against=others,
            level=level,
            known=given.known,
            **long_run.keywords(out.quiet),
            **asdict(settings),
        )
    emit(getattr(result, show), out, lambda: result.diagnostics)


def _sizes(flag: str, words: list[str] | None, default: int) -> int | list[int]:
    try:
        sizes = [int(word) for word in split_commas(words) or [str(default)]]
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, not {' '.join(words or [])!r}.") from None
    return sizes if len(sizes) > 1 else sizes[0]


def subsample(
    files: Files = (),
    /,
    *,
    outcomes: Path | None = None,
    methods: Names = None,
    questions: Words = None,
    forecasters: Words = None,
    replicates: int = 30,
    floors: Annotated[bool, MORE] = False,
    per_question: Annotated[int | None, MORE] = None,
    per_forecaster: Annotated[int | None, MORE] = None,
    show: Literal["table", "spread"] = "table",
    long_run: LongRun = LONG_RUN,
    out: Output = OUTPUT,
    settings: Method = SETTINGS,
    reading: Reading = READING,
    cluster: Cluster = CLUSTER,
) -> None:
    """Compare methods on random subsets of the questions and forecasters.

    Examples:
        jaxpas subsample forecasts.csv --outcomes outcomes.csv -m mean,ca-mean

    Args:
        outcomes: A file with the columns question and outcome, unless the forecasts have them.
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
    check_sort(out, ("questions", "forecasters", "method", "brier", "log"))
    given = start(files, reading, out, outcomes=outcomes, methods=split_commas(methods))
    with running("Drawing sub-samples", out.quiet):
        result = jaxpas.subsample(
            given.crowd,
            given.outcomes,
            split_commas(methods),
            sizes[0],
            sizes[1],
            replicates,
            floors=floors,
            per_question=per_question,
            per_forecaster=per_forecaster,
            **long_run.keywords(out.quiet),
            **asdict(settings),
        )
    emit(getattr(result, show), out, lambda: result.diagnostics)
