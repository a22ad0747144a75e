"""Run one program over many replicates: in chunks of one shape, on every core and device."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import PartitionSpec

from .._errors import check_positive
from .compiling import FULL, Effort, effort_for
from .devices import AXIS, Target, cores, local, put
from .memory import device_bytes
from .processes import least_of_all, shared_out
from .programs import Program

MEMORY_MB = 1000.0
# The share of an accelerator's memory to aim for. A replicate's size is an estimate.
_DEVICE_SHARE = 0.5
# A CPU is quickest on as many replicates at once as stay in its cache, however much memory there
# is. A call takes several such steps, because each call from Python costs a fraction of a step.
_CPU_STEP_BYTES, _CPU_CALL_BYTES = 4e6, 192e6
_MOST = 4096


def host_mb(memory_mb: float | None) -> float:
    """The working memory to aim for on the host."""
    if memory_mb is None:
        return MEMORY_MB
    check_positive("memory_mb", memory_mb)
    return memory_mb


def _budget(device: Any, memory_mb: float | None) -> float:
    """The bytes to aim for on a device: those asked for, or else a share of what it has."""
    limit = device_bytes(device)
    return _DEVICE_SHARE * limit if limit and memory_mb is None else host_mb(memory_mb) * 1e6


def _power_of_two_below(number: float) -> int:
    return 2 ** (int(max(1, number)).bit_length() - 1)


def _chunk(static: tuple[Callable[..., Any], Any, int], shared: Any, items: Any, real: Any) -> Any:
    """The program on each of one device's items, so many at a time."""
    program, fixed, width = static
    one = partial(program, fixed, shared)

    @jax.jit  # traced once, though its shapes are asked for first
    def step(items: Any) -> Any:
        if width > 1:
            return jax.vmap(one)(items)
        # Without vmap, a lone replicate can skip its empty tiles.
        result = one(jax.tree.map(lambda array: array[0], items))
        return jax.tree.map(lambda array: array[None], result)

    def unless_padding(work: tuple[Any, Any]) -> Any:
        blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(step, work[0]))
        return jax.lax.cond(work[1].any(), step, lambda _: blank, work[0])

    if len(real) == width:
        return step(items)
    steps = jax.tree.map(lambda a: a.reshape(len(a) // width, width, *a.shape[1:]), (items, real))
    results = jax.lax.map(unless_padding, steps)
    return jax.tree.map(lambda a: a.reshape(len(real), *a.shape[2:]), results)


def _chunk_on_each(static: Any, shared: Any, items: Any, real: Any) -> Any:
    """`_chunk` on every device that the items are spread over."""
    mesh, whole, split = jax.typeof(real).sharding.mesh, PartitionSpec(), PartitionSpec(AXIS)
    each = jax.shard_map(
        mesh=mesh, in_specs=(whole, split, split), out_specs=split, check_vma=False
    )
    return each(partial(_chunk, static))(shared, items, real)


@dataclass(frozen=True)
class Chunks:
    """How replicates are dealt out. Every process of a cluster has the same numbers here."""

    target: Target
    width: int
    """Replicates that a device works on at once."""
    steps: int
    """How many times it does so in one call."""
    threads: int
    """Calls in flight. XLA runs a small kernel on one core, so a CPU takes several at once."""
    effort: Effort

    @classmethod
    def sized(
        cls,
        target: Target,
        held: float,
        work: float,
        count: int,
        memory_mb: float | None,
        *,
        cache: bool = True,
    ) -> "Chunks":
        """Chunks for `count` replicates, within the budget where one fits in it.

        One replicate takes `held` bytes, and does `work` as `effort_for` counts it.
        A CPU skips the steps that hold only padding, so its chunks are the same for any `count`.
        An accelerator computes them all, so its chunks hold under twice the `count`.
        """
        devices = target.devices
        own, on_cpu = local(devices), target.on_cpu
        budget, steps, threads = min(_budget(device, memory_mb) for device in own), 1, 1
        if on_cpu:
            if len(own) == 1:
                threads = int(max(1, min(cores(), budget // held)))
            budget /= threads * len(own)  # CPU devices draw on one memory
            fitting = min(budget, _CPU_STEP_BYTES) if cache else budget
            width = _power_of_two_below(min(fitting // held, _MOST))
            steps = int(max(1, min(budget, _CPU_CALL_BYTES) // (held * width)))
        else:
            wanted = 2 * -(-count // len(devices)) - 1
            width = _power_of_two_below(min(budget // held, _MOST, wanted))
        width, steps, threads = least_of_all(devices, width, steps, threads)
        return cls(target, width, steps, threads, effort_for(work * count, on_cpu))

    @property
    def hurried(self) -> bool:
        """Whether compiling will take longer than running."""
        return self.effort != FULL

    @property
    def size(self) -> int:
        """Replicates in one call on every device."""
        return self.width * self.steps * len(self.target.devices)

    def bind(self, program: Callable[..., Any], static: Any, shared: Any) -> Callable[[Any], Any]:
        """A function from items to `program(static, shared, item)` for each, NumPy in and out.

        Items are a tree of arrays with the replicate first.
        """
        devices = local(self.target.devices)
        size = self.width * self.steps * len(devices)
        chunk = _chunk if len(devices) == 1 else _chunk_on_each
        compiled = Program(chunk, (program, static, self.width), self.effort, devices)
        with self.target.precision():
            shared = put(shared, devices)

        def run_here(items: Any) -> Any:
            count = len(jax.tree.leaves(items)[0])
            stride = self._stride(count) * len(devices)

            def cut(start: int, array: np.ndarray) -> np.ndarray:
                part = array[start : start + size]
                if len(part) == size:
                    return part
                padded = np.zeros((size, *part.shape[1:]), part.dtype)
                padded[: len(part)] = part
                return padded

            def call(start: int) -> Any:
                with self.target.precision():
                    # The last calls back up to be full, which saves a padded copy.
                    first, real = max(0, min(start, count - size)), np.zeros(size, bool)
                    wanted = slice(start - first, min(start + stride, count) - first)
                    real[wanted] = True
                    given = jax.tree.map(partial(cut, first), items), real
                    results = compiled(shared, *put(given, devices, split=True))
                    return jax.tree.map(lambda array: np.asarray(array)[wanted], results)

            parts = self._each(call, range(0, count, stride))
            return jax.tree.map(lambda *arrays: np.concatenate(arrays), *parts)

        def run(items: Any) -> Any:
            with self.target.precision():
                return shared_out(run_here, items, self.target.devices)

        return run

    def _stride(self, count: int) -> int:
        """How many of a call's places to fill, so that the threads finish together."""
        if self.threads == 1:
            return self.width * self.steps
        steps = -(-count // self.width)
        calls = self.threads * -(-steps // (self.steps * self.threads))
        return self.width * -(-steps // calls)

    def _each(self, call: Callable[[int], Any], starts: range) -> list[Any]:
        if self.threads == 1 or len(starts) == 1:
            return [call(start) for start in starts]
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                return list(pool.map(call, starts))
            finally:  # on Ctrl-C, wait only for the calls in flight
                pool.shutdown(cancel_futures=True)


def within(spare: float, memory_mb: float | None) -> float | None:
    """`memory_mb`, lowered if need be. Chunks take that much, and their results half as much."""
    return memory_mb if 2e6 * host_mb(memory_mb) <= spare else max(spare / 2e6, 1)
