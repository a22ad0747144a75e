"""The commands report and reproduce."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Literal, cast

from cyclopts import Parameter

import jaxpas

from .._errors import InputError
from .._notes import info
from .._types import MethodName, RankBy
from ._arguments import (
    MORE,
    OUTPUT,
    SETTINGS,
    Method,
    Name,
    Names,
    Output,
    OutputOptions,
    Words,
    split_commas,
)
from ._input import READING, Files, Reading
from ._print import check_outputs, conclude, emit, note, running, tell
from ._start import start
from ._terminal import visible


def report(
    files: Files = (),
    /,
    *,
    output: Annotated[Path, Parameter(alias="-o")],
    outcomes: Path | None = None,
    method: Name = "auto",
    title: str | None = None,
    question_text: Path | None = None,
    hide_names: bool = False,
    rank_by: RankBy = "skill",
    min_answers: Annotated[int | None, MORE] = None,
    known: Path | None = None,
    text_column: Annotated[str | None, MORE] = None,
    against: Annotated[Words, MORE] = None,
    replicates: Annotated[int | None, MORE] = None,
    level: Annotated[float, MORE] = 0.95,
    quiet: Annotated[bool, Parameter(alias="-q")] = False,
    diagnostics: Annotated[Path | None, MORE] = None,
    settings: Method = SETTINGS,
    reading: Reading = READING,
) -> None:
    """Write one HTML page with the verdict, answers and leaderboard.

    Examples:
        jaxpas report forecasts.csv -o report.html
        jaxpas report forecasts.csv --outcomes outcomes.csv -o report.html

    Args:
        output: The page to write, ending in .html.
        outcomes: Outcomes, to judge the aggregates by.
        method: How to combine the forecasts.
        title: The page's heading. By default Forecast report, or Labelling report.
        question_text: A table of question ids and their wording.
        hide_names: Show forecasters by number only.
        rank_by: The leaderboard's order; accuracy needs outcomes, and time_averaged closes too.
        min_answers: Give no rank to those who answered fewer questions.
        known: Outcomes of resolved questions, to learn from.
        text_column: The column of --question-text that holds the wording.
        against: With outcomes, the methods to compare with. By default the paper's, or for
            labels dawid-skene.
        replicates: The draws behind each range. By default 1,000, or fewer for a large crowd.
        level: The share of draws that a range spans.
        quiet: Print no notes and no progress.
        diagnostics: Write the notes to this JSON file. It has names even with --hide-names.
    """
    from ..report._destination import check_destination

    check_destination(output)
    out = OutputOptions(quiet=quiet, diagnostics=diagnostics)
    given = start(
        files,
        reading,
        out,
        outcomes=outcomes,
        known=known,
        outputs=[output],
        others=[question_text],
        methods=[method, *(split_commas(against) or [])],
    )
    with running("Writing the report", quiet):
        found = jaxpas.report.write_report(
            given.crowd,
            output,
            given.outcomes,
            method=cast(MethodName, method),
            against=split_commas(against),
            title=title,
            question_text=question_text,
            text_column=text_column,
            hide_names=hide_names,
            rank_by=rank_by,
            min_answers=min_answers,
            replicates=replicates,
            level=level,
            known=given.known,
            progress=False if quiet else None,
            **asdict(settings),
        )
    conclude(out, lambda: found)
    note([] if quiet else [info("remark", f"Wrote {output}.")])


def _sites(words: list[str] | None) -> dict[str, str]:
    pairs = [word.partition("=") for word in split_commas(words) or []]
    for name, _, site in pairs:
        if not site:
            raise InputError(f"--hfc-site takes a dataset and a site id, as in H1=7, not {name!r}.")
    return {name: site for name, _, site in pairs}


def reproduce(
    folder: Path | None = None,
    /,
    *,
    download: bool = False,
    studies: Words = None,
    methods: Names = None,
    replicates: int = 30,
    seed: int = 0,
    hfc_site: Words = None,
    float64: bool = False,
    device: str | None = None,
    show: Literal["tables", "scores", "wins", "datasets"] = "tables",
    out: Output = OUTPUT,
) -> None:
    """Redo the paper's tables, with its figures beside ours.

    Examples:
        jaxpas reproduce --download --studies binary
        jaxpas reproduce data/ -o scores.csv

    Args:
        folder: Holds any of the MIT, GJP and HFC files, in it or in its subfolders.
        download: Fetch the MIT studies that the folder lacks into your cache, once.
        studies: Any of binary, sample-20x30, sample-20x50, multi and models. By default all.
        methods: By default the paper's.
        replicates: The number of draws of each sub-sample.
        seed: The seed of the sub-samples.
        hfc_site: Which site id each HFC dataset has, as in H1=7.
        float64: Compute in double precision.
        device: Where to compute, such as cpu, gpu or gpu:1.
        show: All the tables as text, or one table as data. With -o or --sort, scores by default.
    """
    import pandas as pd

    from ..study._paper import STUDIES
    from ..study._paper_files import is_dataset
    from ..study._reproduce_text import missing_lines, text_lines

    for path in check_outputs(out):
        if is_dataset(path):
            raise InputError(f"Writing {path} would replace a dataset. Choose another name.")
    watched = sys.stderr.isatty() and not out.quiet
    result = jaxpas.study.reproduce(
        folder,
        download=download,
        studies=split_commas(studies) or STUDIES,
        methods=split_commas(methods) or None,
        replicates=replicates,
        seed=seed,
        hfc_sites=_sites(hfc_site),
        float64=float64,
        device=device,
        on_dataset=(lambda name: note([info("remark", f"Working on {name}.")]))
        if watched
        else None,
    )
    if result.scores.empty:
        reasons = map(visible, [*missing_lines(result), *result.diagnostics])
        raise InputError(" ".join(["Nothing could be reproduced.", *reasons]))
    if show == "tables" and out.output is None and out.sort is None:
        print(*map(visible, text_lines(result)), sep="\n", flush=True)
        tell(out, result.diagnostics)
        conclude(replace(out, quiet=True), lambda: missing_lines(result))  # The text has these.
        return
    table = result.datasets if show == "datasets" else result.scores
    if show == "wins":
        if not result.comparisons:
            raise InputError("--show wins needs the study binary or multi.")
        table = pd.concat({s: c.wins for s, c in result.comparisons.items()}, names=["study"])
    emit(table, out, lambda: [*result.diagnostics, *missing_lines(result)])
