"""Compute replicates a segment at a time, and hold the results in bounded memory."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import jax
import numpy as np

from ._checkpoint import Checkpoint

# A segment is the unit of progress and of checkpoints: some seconds of work, and not too large.
_SEGMENT_WORK = 4e9
_SEGMENT_BYTES = 32e6
_SEGMENT_MOST = 8192


def segment_length(chunk: int, work: int, columns: int) -> int:
    """Whole chunks, for replicates that touch `work` bytes and give `columns` numbers each."""
    wanted = min(_SEGMENT_WORK / work, _SEGMENT_BYTES / (4 * columns), _SEGMENT_MOST)
    return chunk * max(1, int(wanted // chunk))


class Samples:
    """`[column, replicate]` results, in memory up to a budget and on disk past it."""

    def __init__(self, budget: float, cleanup: ExitStack) -> None:
        self._budget, self._room, self._cleanup = budget, budget, cleanup
        self._segments: list[np.ndarray | Path] = []
        self._spill: Path | None = None
        self._columns = self._column_bytes = 0
        self.notes: list[str] = []

    def add(self, segment: np.ndarray, saved: Path | None) -> None:
        self._columns = len(segment)
        self._column_bytes += segment[0].nbytes
        self._room -= segment.nbytes
        if self._room < 0 and saved is None:
            if self._spill is None:
                folder = tempfile.TemporaryDirectory(prefix="jaxpas-")
                self._spill = Path(self._cleanup.enter_context(folder))
            saved = self._spill / f"{len(self._segments)}.npy"
            np.save(saved, segment)
        self._segments.append(segment if self._room >= 0 or saved is None else saved)

    def summarise(self, reduce: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """`reduce` over all replicates, applied to as many columns at a time as fit."""
        step = max(1, int(self._budget / 4 // self._column_bytes))

        def rows(segment: np.ndarray | Path, start: int) -> np.ndarray:
            array = np.load(segment, mmap_mode="r") if isinstance(segment, Path) else segment
            return np.array(array[start : start + step])

        with warnings.catch_warnings():  # a column with no finite value is NaN, as it should be
            warnings.simplefilter("ignore", RuntimeWarning)
            return np.concatenate(
                [
                    reduce(np.concatenate([rows(s, start) for s in self._segments], 1))
                    for start in range(0, self._columns, step)
                ]
            )


@contextmanager
def _progress(show: bool | None, total: int) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    hidden = not (console.is_terminal if show is None else show) or jax.process_index() > 0
    with progress.Progress("Replicates", *columns, "left", console=console, disable=hidden) as bar:
        task = bar.add_task("", total=total)
        yield lambda done: bar.advance(task, done)


def _from_all(value: int) -> np.ndarray:
    """Every process's value. They must all make the same calls, so they must agree."""
    if jax.process_count() == 1:
        return np.array([value])
    from jax.experimental.multihost_utils import process_allgather

    return np.asarray(process_allgather(np.int32(value)))


@contextmanager
def collect(
    compute: Callable[[np.ndarray], np.ndarray],
    replicates: int,
    *,
    segment: int,
    run: Callable[[], dict[str, Any]],
    checkpoint: str | os.PathLike[str] | None,
    memory_mb: float,
    progress: bool | None,
) -> Iterator[Samples]:
    """`compute`, which maps replicate numbers to `[replicate, column]`, over all replicates.

    `run` describes the run for a checkpoint.
    """
    saved = None if checkpoint is None else Checkpoint(checkpoint, run(), segment)
    segment = int(_from_all(saved.segment if saved else segment)[0])
    with ExitStack() as cleanup:
        samples, resumed = Samples(memory_mb * 1e6 / 2, cleanup), 0
        with _progress(progress, replicates) as advance:
            for start in range(0, replicates, segment):
                numbers = np.arange(start, min(start + segment, replicates), dtype=np.uint32)
                results = saved.load(start, len(numbers)) if saved else None
                if saved and _from_all(results is not None).all() and results is not None:
                    resumed += len(numbers)
                else:
                    results = np.ascontiguousarray(compute(numbers).T)
                    if saved:
                        saved.save(start, results)
                samples.add(results, saved.path(start) if saved and saved.writes else None)
                advance(len(numbers))
        if resumed:
            samples.notes.append(
                f"{resumed:,} of {replicates:,} replicates came from the checkpoint."
            )
        if saved and saved.damaged:
            samples.notes.append(f"{saved.damaged} damaged checkpoint files were recomputed.")
        yield samples
