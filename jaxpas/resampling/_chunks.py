"""Run one program over many replicates: in chunks of one shape, on every core and device."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import jax
import numpy as np
from jax.sharding import NamedSharding, PartitionSpec

from .._engine.devices import AXIS, Devices, find_devices, mesh_of, precision, put
from .._engine.plan import Plan
from .._settings import Settings, check_positive
from ..kernels._pairs import PAIR_SCORES, TILE

MEMORY_MB = 1000.0

# Arrays the size of the crowd, and of a tile of pairs, that a replicate keeps alive at once.
_CROWD_COPIES, _TILE_COPIES = 16, 16
# A CPU is quickest on chunks that stay in its cache, however much memory there is.
_CPU_CHUNK_BYTES = 16e6
_MOST = 4096


def replicate_bytes(plan: Plan, shape: tuple[int, ...], *, pairs: bool = True) -> int:
    """Roughly the working memory of one replicate whose values have this shape."""
    cells = _CROWD_COPIES * int(np.prod(shape))
    if pairs and any(score.name in PAIR_SCORES for score in plan.scores):
        side = min(shape[1], plan.settings.tile or TILE)
        options = shape[2] ** 2 if plan.native else 1
        cells += _TILE_COPIES * options * side * max(side, min(plan.settings.peers or 0, shape[1]))
    return cells * (8 if plan.settings.float64 else 4)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@lru_cache(maxsize=256)
def _compiled(program: Callable[..., Any], static: Any, devices: Devices, width: int) -> Any:
    one = partial(program, static)

    def chunk(shared: Any, items: Any) -> Any:
        if width > 1:
            return jax.vmap(one, (None, 0))(shared, items)
        # Without vmap, a lone replicate can skip its empty tiles.
        result = one(shared, jax.tree.map(lambda array: array[0], items))
        return jax.tree.map(lambda array: array[None], result)

    if len(devices) == 1:
        return jax.jit(chunk)
    mesh, whole, split = mesh_of(devices), PartitionSpec(), PartitionSpec(AXIS)
    sharded = jax.shard_map(
        chunk, mesh=mesh, in_specs=(whole, split), out_specs=split, check_vma=False
    )
    gathered = NamedSharding(mesh, whole if jax.process_count() > 1 else split)
    return jax.jit(sharded, out_shardings=gathered)


@dataclass(frozen=True)
class Chunks:
    """How replicates are dealt out. Nothing here depends on how many there are."""

    settings: Settings
    devices: Devices
    width: int
    """Replicates per device in one call."""
    threads: int
    """Calls in flight. XLA runs a small kernel on one core, so a CPU takes several at once."""

    @classmethod
    def sized(
        cls, settings: Settings, each: int, memory_mb: float, *, cache: bool = True
    ) -> "Chunks":
        """Chunks of replicates that need `each` bytes, within the budget where one fits in it."""
        check_positive("memory_mb", memory_mb)
        devices, budget = find_devices(settings), memory_mb * 1e6
        cpu = devices[0].platform == "cpu"
        threads = 1
        if cpu and len(devices) == 1:
            threads = int(max(1, min(_cores(), budget // each)))
        if cpu:  # CPU devices draw on one memory
            budget /= threads * sum(d.process_index == jax.process_index() for d in devices)
            budget = min(budget, _CPU_CHUNK_BYTES) if cache else budget
        fitting = int(max(1, min(budget // each, _MOST)))
        return cls(settings, devices, 2 ** (fitting.bit_length() - 1), threads)

    @property
    def size(self) -> int:
        """Replicates in one call."""
        return self.width * len(self.devices)

    def bind(self, program: Callable[..., Any], static: Any, shared: Any) -> Callable[[Any], Any]:
        """A function from items to `program(static, shared, item)` for each, NumPy in and out.

        Items are a tree of arrays with the replicate first.
        """
        compiled = _compiled(program, static, self.devices, self.width)
        with precision(self.settings):
            shared = put(shared, self.devices)

        def run(items: Any) -> Any:
            count = len(jax.tree.leaves(items)[0])

            def cut(start: int, array: np.ndarray) -> np.ndarray:
                part = array[start : start + self.size]
                if len(part) < self.size:
                    part = part[np.arange(self.size) % len(part)]
                return part

            def call(start: int) -> Any:
                with precision(self.settings):
                    chunk = put(jax.tree.map(partial(cut, start), items), self.devices, split=True)
                    return jax.tree.map(np.asarray, compiled(shared, chunk))

            parts = self._each(call, range(0, count, self.size))
            return jax.tree.map(lambda *arrays: np.concatenate(arrays)[:count], *parts)

        return run

    def _each(self, call: Callable[[int], Any], starts: range) -> list[Any]:
        if self.threads == 1 or len(starts) == 1:
            return [call(start) for start in starts]
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                return list(pool.map(call, starts))
            finally:  # on Ctrl-C, wait only for the calls in flight
                pool.shutdown(cancel_futures=True)
