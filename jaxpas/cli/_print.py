"""Results to a file, a pipe or a terminal; notes and progress to standard error."""

import io
import json
import logging
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from .._errors import InputError
from .._notes import Diagnostic, as_note
from .._progress import on_terminal, spinner
from ..io._atomic import atomic_write, check_writable
from ._terminal import visible, width_of, wrap

if TYPE_CHECKING:
    import pandas as pd

    from ._arguments import OutputOptions

FORMAT, VERSION = "jaxpas diagnostics", 1

_said: set[str] = set()
_found: list[Diagnostic] = []


def prepare_streams() -> None:
    """Begin a run. A character that a stream's encoding lacks is spelt out, and is no error."""
    _said.clear()
    _found.clear()
    for name, mode in {"stdin": "r", "stdout": "w", "stderr": "w"}.items():
        if (stream := getattr(sys, name)) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
        elif mode == "w" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def discard(stream: TextIO) -> None:
    """Give up on a stream that cannot be written, so that the exit does not try it again."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _to_stderr(text: str) -> None:
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:  # a full log is no reason to lose the result
        discard(sys.stderr)


def say(label: str, sentence: str) -> None:
    """One message on standard error: a single line in a log, and wrapped on a terminal."""
    text = label + visible(sentence)
    if on_terminal():
        text = wrap(text, width_of(sys.stderr), rest=" " * min(len(label), 6))
    _to_stderr(text + "\n")


def say_as_is(text: str, end: str = "\n") -> None:
    """A line on standard error that is never wrapped, so that it can be pasted."""
    _to_stderr(visible(text) + end)


def note(sentences: Iterable[Diagnostic]) -> None:
    """Say each sentence that this run has not said yet."""
    for sentence in sentences:
        if sentence not in _said:
            _said.add(sentence)
            say("note: ", sentence)


def tell(out: "OutputOptions", diagnostics: Sequence[Diagnostic]) -> None:
    """Say some of the run's diagnostics, and keep them for --diagnostics."""
    _found.extend(diagnostics)
    note([] if out.quiet else diagnostics)


def conclude(out: "OutputOptions", diagnostics: Callable[[], Iterable[str]]) -> None:
    """Tell the last diagnostics, and write all that the run has told where `out` says."""
    if out.quiet and out.diagnostics is None:
        return
    with running("Checking the crowd", out.quiet):
        last = list(map(as_note, diagnostics()))
    tell(out, last)
    if out.diagnostics is not None:
        records = [one.to_dict() for one in {(one, one.ids): one for one in _found}.values()]
        content = {"format": FORMAT, "version": VERSION, "diagnostics": records}
        with atomic_write(out.diagnostics) as temporary:
            temporary.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def restore_cursor() -> None:
    """After another process was ended while its progress display hid the cursor."""
    if on_terminal():
        _to_stderr("\r\x1b[K\x1b[?25h")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note([as_note(record.getMessage())])


@contextmanager
def running(what: str, quiet: bool) -> Iterator[None]:
    """On a terminal, show `what` and the time it has taken until the block ends.

    Advice that the library logs before a long wait becomes a note.
    """
    logger, handler = logging.getLogger("jaxpas"), logging.NullHandler() if quiet else _Notes()
    logger.addHandler(handler)
    try:
        with spinner(visible(what)) if on_terminal() and not quiet else nullcontext():
            yield
    finally:
        logger.removeHandler(handler)


def check_outputs(
    out: "OutputOptions", *others: Path | None, outcomes: Path | None = None
) -> list[Path]:
    """Every file that a command writes, or InputError for one of `out` that it could not.

    `outcomes` is a second table to write.
    """
    from ..io._write import check_output

    tables = [path for path in (out.output, outcomes) if path is not None]
    for path in tables:
        check_output(path)
    if len(set(map(check_writable, tables))) < len(tables):
        raise InputError("--output and --outcomes name the same file. Give two.")
    paths = [*tables, *(path for path in others if path is not None)]
    if out.diagnostics is None:
        return paths
    if check_writable(out.diagnostics) in map(check_writable, paths):
        raise InputError("--diagnostics and another output name the same file. Give two.")
    if out.diagnostics.suffix.lower() != ".json":
        raise InputError(f"Cannot write {out.diagnostics}: the extension must be .json.")
    return [*paths, out.diagnostics]


def check_sort(out: "OutputOptions", columns: Collection[str]) -> None:
    """Refuse a --sort that names none of the columns."""
    if out.ascending and out.sort is None:
        raise InputError("--ascending goes with --sort COLUMN.")
    if out.sort is not None and out.sort not in columns:
        raise InputError(f"--sort must be one of {', '.join(map(str, columns))}, not {out.sort!r}.")


def to_terminal(out: "OutputOptions") -> bool:
    """Whether the result is for a person to read, and so may have more than its fixed columns."""
    return out.output is None and sys.stdout.isatty()


def emit(
    table: "pd.DataFrame | pd.Series",
    out: "OutputOptions",
    diagnostics: Callable[[], Iterable[str]],
    *,
    keep_order: bool = False,
) -> None:
    """Write a labelled result where `out` says, then its diagnostics.

    A terminal gets ids in natural order, unless `keep_order` says that the rows are a ranking.
    """
    from ..io._write import write_csv, write_table
    from ._table import in_natural_order, lines

    frame = table.reset_index()
    check_sort(out, list(frame))
    if to_terminal(out) and not keep_order:
        frame = in_natural_order(frame)
    if out.sort is not None:
        frame = frame.sort_values(out.sort, ascending=out.ascending, kind="stable")
    if out.output is not None:
        with running(f"Writing {out.output}", out.quiet):
            write_table(frame, out.output)
    elif to_terminal(out):
        sys.stdout.writelines(lines(frame, width_of(sys.stdout), sys.stdout.encoding or "utf-8"))
    else:
        write_csv(frame, sys.stdout)
    sys.stdout.flush()
    conclude(out, diagnostics)
