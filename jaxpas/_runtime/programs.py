"""Compiled programs, kept in memory and on disk, so that a later call or process neither traces
nor compiles. Any trouble with the disk's copy means compiling afresh."""

import gc
import pickle
import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.stages import Compiled

from . import cache
from .compiling import Effort, compile_at
from .devices import Devices
from .fingerprint import fingerprint, jax_settings

_MOST_HELD = 256
# A program takes up to thousands of memory maps, and XLA crashes if Linux refuses it one.
_MAPS, _MAPS_ALLOWED = Path("/proc/self/maps"), Path("/proc/sys/vm/max_map_count")
_SHARE_OF_MAPS = 0.5


@dataclass
class _Slot:
    """One program for one set of shapes. The first thread to want it fills it."""

    compiled: Compiled | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


_held: OrderedDict[Hashable, _Slot] = OrderedDict()
_held_lock = threading.Lock()


@dataclass(frozen=True)
class Program:
    """`function(static, *arrays)`, compiled for these devices. Equal ones share their code."""

    function: Callable[..., Any]
    static: Hashable
    effort: Effort
    devices: Devices

    def __call__(self, *arguments: Any) -> Any:
        with jax.default_device(self.devices[0]):
            if jax.config.jax_disable_jit:  # type: ignore[attr-defined]
                return jax.jit(partial(self.function, self.static))(*arguments)
            return self._compiled(arguments)(*arguments)

    def _compiled(self, arguments: tuple[Any, ...]) -> Compiled:
        leaves, tree = jax.tree.flatten(arguments)
        signature = tree, tuple(map(_outline, leaves)), jax_settings()
        with _held_lock:
            slot = _held.setdefault((self, signature), _Slot())
            _held.move_to_end((self, signature))
        with slot.lock:
            if slot.compiled is None:
                _make_room()
                slot.compiled = self._find(signature, arguments)
            return slot.compiled

    def _find(self, signature: Hashable, arguments: tuple[Any, ...]) -> Compiled:
        entry = None
        with suppress(Exception):
            if self._may_be_kept() and (folder := cache.usable_folder()):
                parts = self.function, self.static, self.effort, signature
                entry = folder, fingerprint(self.devices, *parts)
                if content := cache.read(*entry):
                    return _loaded(content, self.devices)
        effort = self.effort if self.devices[0].platform == "cpu" else ()
        compiled = compile_at(effort, partial(self.function, self.static), *arguments)
        if entry:
            with suppress(Exception):
                cache.write(*entry, _serialized(compiled))
        return compiled

    def _may_be_kept(self) -> bool:
        """The key covers only our own source. What JAX's own cache has loaded cannot be saved."""
        ours = self.function.__module__.startswith("jaxpas.")
        theirs = jax.config.jax_compilation_cache_dir  # type: ignore[attr-defined]
        return ours and not theirs and not jax.distributed.is_initialized()


def _outline(array: Any) -> Hashable:
    kind = jax.typeof(array)
    place = (str(array.sharding), array.committed) if isinstance(array, jax.Array) else None
    return kind.shape, kind.dtype.name, kind.weak_type, place


def _serialized(compiled: Compiled) -> bytes:
    from jax.experimental.serialize_executable import serialize

    return zlib.compress(pickle.dumps(serialize(compiled)), 1)


def _loaded(content: bytes, devices: Devices) -> Compiled:
    from jax.experimental.serialize_executable import deserialize_and_load

    code, given, returned = pickle.loads(zlib.decompress(content))
    if b"lapack_" in code:  # JAX binds LAPACK as it lowers a call. One that is unbound crashes.
        jax.jit(jax.lax.linalg.lu).lower(np.eye(2, dtype=np.float32))
    return deserialize_and_load(code, given, returned, devices[0].client, devices)


def _short_of_maps() -> bool:
    try:
        return _MAPS.read_bytes().count(b"\n") > _SHARE_OF_MAPS * int(_MAPS_ALLOWED.read_text())
    except (OSError, ValueError):
        return False


def _make_room() -> None:
    """If programs are too many, let go of the half that has gone unused for longest."""
    if len(_held) > _MOST_HELD or _short_of_maps():
        with _held_lock:
            for _ in range(len(_held) // 2):
                _held.popitem(last=False)
        gc.collect()
