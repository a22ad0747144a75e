"""The command datasets."""

from pathlib import Path
from typing import Literal

import jaxpas

from .._errors import InputError
from ._arguments import OUTPUT, Output
from ._print import check_outputs, emit, running

_COLUMNS = {
    "list": ["kind", "questions", "forecasters", "about"],
    "terms": ["credit", "terms"],
    "sources": ["bytes", "source"],
}


def datasets(
    name: str | None = None,
    /,
    *,
    outcomes: Path | None = None,
    whole: bool = False,
    folder: Path | None = None,
    show: Literal["list", "terms", "sources"] = "list",
    out: Output = OUTPUT,
) -> None:
    """List the real crowds to try, or download one.

    Examples:
        jaxpas datasets
        jaxpas datasets bluebirds -o birds.csv
        jaxpas datasets manifold -o bets.csv --outcomes resolved.csv

    Args:
        name: The dataset to download, once, and write in the plain long layout.
        outcomes: Write the outcomes to this file, and not as a column of the forecasts.
        whole: Keep questions with no outcome, late bets and workers with few tasks.
        folder: Where to keep the publisher's files. By default JAXPAS_DATA, or your cache.
        show: What to tell of the datasets. With a name, terms and sources download nothing.
    """
    from ..datasets._download import data_folder, published
    from ..datasets._load import dataset_named
    from ..io._tidy import tidy_frame
    from ..io._write import write_table

    kept = [data_folder(folder) / file.name for files in published().values() for file in files]
    for path in check_outputs(out, outcomes=outcomes):
        if path.expanduser().resolve() in map(Path.resolve, kept):
            raise InputError(f"Cannot write {path}: a publisher's file is kept under that name.")
    if name is not None:
        dataset_named(name)
    if name is None or show != "list":
        if outcomes is not None or whole:
            raise InputError("--outcomes and --whole go with a dataset's name, and no --show.")
        table = jaxpas.datasets.available()[_COLUMNS[show]]
        emit(table if name is None else table.loc[[name]], out, list)
        return
    with running(f"Fetching {name}", out.quiet):
        crowd, truth = jaxpas.datasets.load(name, whole=whole, folder=folder)
    frame, notes = tidy_frame(crowd, truth if outcomes is None else None)
    if outcomes is not None:
        write_table(truth.reset_index(), outcomes)
    # Other notes tell how the crowd is read, and would say that rows in the file are left out.
    told = [note for note in crowd.diagnostics if note.code in ("credit", "dataset-trimmed")]
    emit(frame.set_index("question"), out, lambda: [*told, *notes])
