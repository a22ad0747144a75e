"""The commands report and reproduce."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

import jaxpas

from .._errors import InputError
from ._arguments import (
    OUTPUT,
    READING,
    SETTINGS,
    File,
    Method,
    Names,
    Output,
    Reading,
    listed,
    start,
)
from ._cache import enable_cache
from ._print import emit, note, visible
from ._resample import Words


def report(
    file: File,
    /,
    *,
    output: Annotated[Path, Parameter(alias="-o")],
    outcomes: Path | None = None,
    method: Annotated[str, Parameter(alias="-m")] = "auto",
    against: Words = None,
    title: str = "Forecast report",
    replicates: int | None = None,
    level: float = 0.95,
    known: Path | None = None,
    quiet: Annotated[bool, Parameter(alias="-q")] = False,
    settings: Method = SETTINGS,
    reading: Reading = READING,
) -> None:
    """Write one self-contained HTML page: aggregates, leaderboard and, with outcomes, accuracy.

    Args:
        output: The page to write, ending in .html.
        outcomes: A file with the columns question and outcome.
        method: The method, as for aggregate.
        against: With outcomes, the methods to compare with. By default the paper's.
        title: The page's heading.
        replicates: The draws behind each interval. By default 1,000, or fewer for a large crowd.
        level: The share of draws that an interval spans.
        known: Outcomes of questions already resolved, to score forecasters on.
        quiet: Print no diagnostics and no progress.
    """
    from ..report._destination import check_destination

    check_destination(output, file, outcomes, known)
    diagnostics = jaxpas.report.write_report(
        start(file, reading, OUTPUT),
        output,
        outcomes,
        method=method,
        against=listed(against),
        title=title,
        replicates=replicates,
        level=level,
        known=known,
        progress=False if quiet else None,
        **asdict(settings),
    )
    if not quiet:
        note([*diagnostics, f"Wrote {output}."])


def _sites(words: list[str] | None) -> dict[str, str]:
    pairs = [word.partition("=") for word in listed(words) or []]
    for name, _, site in pairs:
        if not site:
            raise InputError(f"--hfc-site takes a dataset and a site id, as in H1=7, not {name!r}.")
    return {name: site for name, _, site in pairs}


def reproduce(
    folder: Path,
    /,
    *,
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
    """Print the paper's tables from its datasets, with the published figures beside ours.

    Args:
        folder: Holds any of the MIT, GJP and HFC files, in it or in its subfolders.
        studies: Any of binary, sample-20x30, sample-20x50 and multi. By default all.
        methods: By default the paper's.
        replicates: The number of draws of each sub-sample.
        seed: The seed of the sub-samples.
        hfc_site: Which site id each HFC dataset has, as in H1=7.
        float64: Compute in double precision.
        device: Where to compute, such as cpu, gpu or gpu:1.
        show: All the tables as text, or one table as data. With -o or --sort, scores by default.
    """
    import pandas as pd

    from ..io import check_output
    from ..study._paper import METHODS, STUDIES
    from ..study._paper_files import is_dataset
    from ..study._reproduce_text import missing_lines, text_lines

    if out.output is not None:
        check_output(out.output)
        if is_dataset(out.output):
            raise InputError(f"Writing {out.output} would replace a dataset. Choose another name.")
    enable_cache()
    watched = sys.stderr.isatty() and not out.quiet
    result = jaxpas.study.reproduce(
        folder,
        studies=listed(studies) or STUDIES,
        methods=listed(methods) or METHODS,
        replicates=replicates,
        seed=seed,
        hfc_sites=_sites(hfc_site),
        float64=float64,
        device=device,
        on_dataset=(lambda name: note([f"Working on {name}."])) if watched else None,
    )
    if result.scores.empty:
        reasons = map(visible, [*missing_lines(result), *result.diagnostics])
        raise InputError(" ".join(["Nothing could be reproduced.", *reasons]))
    if show == "tables" and out.output is None and out.sort is None:
        print(*map(visible, text_lines(result)), sep="\n", flush=True)
        note([] if out.quiet else result.diagnostics)
        return
    table = result.datasets if show == "datasets" else result.scores
    if show == "wins":
        if not result.comparisons:
            raise InputError("--show wins needs the study binary or multi.")
        table = pd.concat({s: c.wins for s, c in result.comparisons.items()}, names=["study"])
    emit(table, out, lambda: [*result.diagnostics, *missing_lines(result)])
