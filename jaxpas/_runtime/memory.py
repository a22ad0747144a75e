"""How much memory there is, and the one refusal of whatever would take more. It needs no JAX."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from .._errors import InputError

_ROOT = Path("/")
# Of the addresses that the libraries have mapped, about this many bytes will be put to use.
_LOADED = 420e6
# By the controllers named in /proc/self/cgroup: where version 2 and version 1 keep their limits.
_GROUPS = {
    "": ("sys/fs/cgroup", "memory.max"),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
}


def _group_limits(root: Path) -> Iterator[int]:
    """The limits of this process's control groups, and of every group above them."""
    lines = ["0::/", "0:memory:/"]
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines()
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        for mount, name in filter(None, map(_GROUPS.get, controllers.split(","))):
            own = PurePosixPath(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # not mounted here, or "max"
                    yield int((root / mount / folder / name).read_text())


@lru_cache(maxsize=1)
def _installed(root: Path) -> float:
    sizes = [math.inf, *_group_limits(root)]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(size for size in sizes if size > 0)


def _under_ulimit() -> Iterator[float]:
    """What `ulimit -v` and `-d` leave. They also count addresses that are reserved and unused."""
    with suppress(ImportError, OSError):
        import resource

        for kind, field in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                pages = list(map(int, Path("/proc/self/statm").read_text().split()))
                mapped, used = (pages[i] * resource.getpagesize() for i in (field, 1))
                yield max(limit - mapped, 0) + max(used, _LOADED)


def machine_bytes() -> float:
    """The memory that this process may have; infinite where that cannot be told."""
    return min([_installed(_ROOT), *_under_ulimit()])


def device_bytes(device: Any) -> float | None:
    """An accelerator's own memory, if it says."""
    return None if device.platform == "cpu" else (device.memory_stats() or {}).get("bytes_limit")


def megabytes(size: float) -> str:
    """So many bytes, for a message."""
    return f"{size / 1e6:,.0f} MB" if size >= 1e8 else f"{size / 1e6:.3g} MB"


class Limit(NamedTuple):
    """The value of the setting that limits some memory, and its name. None means the machine's."""

    chosen_mb: float | None = None
    setting: str = "max_memory_mb"

    @property
    def bytes(self) -> float:
        return machine_bytes() if self.chosen_mb is None else self.chosen_mb * 1e6

    def check(self, size: float, what: str, advice: str = "", when: str = "") -> None:
        """Refuse `size` bytes if they are too many. `what` comes before "would take"."""
        if size <= self.bytes:
            return
        if self.chosen_mb is not None and size <= machine_bytes():
            wanted, flag = math.ceil(size / 1e6), "--" + self.setting.replace("_", "-")
            advice += f" Allow it with {self.setting}={wanted} ({flag} {wanted})."
        else:
            if (most := machine_bytes()) < _installed(_ROOT):
                advice = f"That is under its ulimit, of which JAX reserves 2.5 GB or so. {advice}"
            advice = f"This process can have {megabytes(most)} at most. {advice}"
        limit = "" if self.chosen_mb is None else f", above the limit of {megabytes(self.bytes)}"
        raise InputError(f"{what} would take {megabytes(size)}{when}{limit}. {advice.strip()}")


def check_array(size: float, what: str, max_dense_mb: float | None, advice: str = "") -> None:
    """Refuse one array that is larger than `max_dense_mb`, or than the machine."""
    for limit in (Limit(max_dense_mb, "max_dense_mb"), Limit()):
        limit.check(size, what, advice)
