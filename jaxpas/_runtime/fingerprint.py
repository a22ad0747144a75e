"""All that decides a compiled program, as one key that is the same in every process."""

import hashlib
import io
import os
import pickle
import platform
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np

from .._lazy import IMPORTED
from .devices import Devices, cores

_PACKAGE = Path(__file__).parents[1]
_FLAGS = ("XLA_FLAGS", "LIBTPU_INIT_ARGS")
_CPU = re.compile(r"^(?:vendor_id|model|cpu family|flags|Features|CPU part|isa|cpu\s*:).*", re.M)
# JAX's settings that only say what it prints, or where it looks for devices.
_IDLE = re.compile("_log_|logging|explain|traceback|_dump_|_platform")


@cache
def _setting_names() -> list[str]:
    """Those that exist at first. Others come with modules that no kernel uses."""
    return sorted(name for name in jax.config.values if not _IDLE.search(name))


def jax_settings() -> str:
    """JAX's settings in this thread, the precision among them."""
    values = jax.config.values
    return repr([values[name] for name in _setting_names()])


@cache
def _sources() -> tuple[list[Path], bytes]:
    files, digest = sorted(_PACKAGE.rglob("*.py")), hashlib.sha256()
    for file in files:
        digest.update(file.relative_to(_PACKAGE).as_posix().encode() + file.read_bytes())
    return files, digest.digest()


def _source() -> bytes:
    """A digest of this package. OSError if the files may not be the code that is running."""
    files, digest = _sources()
    if not files or max(file.stat().st_ctime for file in files) > IMPORTED:
        raise OSError("The source is missing, or has changed since it was imported.")
    return digest


@cache
def _cpu() -> str:
    """The CPU's model and features; or where Linux does not list them, the machine's name."""
    found = []
    with suppress(OSError):
        found = sorted(set(_CPU.findall(Path("/proc/cpuinfo").read_text())))
    return repr((platform.system(), platform.machine(), found or platform.node()))


def fingerprint(devices: Devices, *parts: Any) -> str:
    """The key of a program on these devices. In `parts`, a function stands for its name."""
    versions = sys.version, jax.__version__, jaxlib.__version__, np.__version__
    hardware = [
        (d.id, d.device_kind, d.client.platform_version, getattr(d, "compute_capability", ""))
        for d in devices
    ]
    flags = [os.environ.get(name) for name in _FLAGS]
    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.fast = True  # Equal things then give equal bytes, whether or not they are one object.
    pickler.dump((_source(), versions, _cpu(), cores(), hardware, flags, parts))
    return hashlib.sha256(buffer.getvalue()).hexdigest()
