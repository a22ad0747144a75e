"""Refuse a run whose results cannot be held, before it fills the disk."""

import shutil
import tempfile

from .._errors import InputError
from .._runtime.memory import Limit
from ._checkpoint import Checkpoint

_SHARE_OF_FREE = 0.95
# Summarising holds one result's replicates, sorted and unsorted, and their temporaries.
_SUMMARY_COPIES = 5


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def _at_most(count: float) -> str:
    """Rounded down to two digits, so that the advice still holds a little later."""
    whole = max(1, int(count))
    return f"at most {whole - whole % 10 ** max(0, len(str(whole)) - 2)} replicates"


def check_room(
    replicates: int,
    columns: int,
    itemsize: int,
    in_memory: float,
    saved: Checkpoint | None,
    limit: Limit,
) -> None:
    """Every replicate is kept, so that percentiles are exact: `in_memory` bytes, then on disk."""
    each = columns * itemsize
    on_disk, by_disk = saved is not None or replicates * each > in_memory, float("inf")
    by_memory = limit.bytes / (_SUMMARY_COPIES * itemsize)
    if on_disk:
        folder = saved.folder if saved else tempfile.gettempdir()
        free, held = shutil.disk_usage(folder).free, saved.size() if saved else in_memory
        by_disk = (_SHARE_OF_FREE * free + held) / each
    advice = f"Use {_at_most(min(by_disk, by_memory))}"
    if replicates > by_disk:
        elsewhere = "put the checkpoint" if saved else "set TMPDIR to a folder"
        raise InputError(
            f"The results of {replicates:,} replicates take {_amount(replicates * each)}, and "
            f"{folder} has {_amount(free)} free. {advice}, or {elsewhere} on a larger disk."
        )
    size = _SUMMARY_COPIES * itemsize * replicates
    limit.check(size, f"Summarising {replicates:,} replicates", f"{advice}.")
