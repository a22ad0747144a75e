"""Work shared between the processes of a cluster.

Each computes its share by itself, on its own devices and threads, and they exchange only results.
Every process must make these calls in the same order, from one thread.
"""

import hashlib
import json
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from .._errors import InputError
from .devices import Devices, local


def _gather(tree: Any) -> Any:
    """Every process's arrays, one after another along the first axis."""
    from jax.experimental.multihost_utils import process_allgather

    return process_allgather(tree, tiled=True)


def least_of_all(devices: Devices, *numbers: int) -> list[int]:
    """Each number's lowest value among the processes that own the devices."""
    if local(devices) == devices:
        return list(numbers)
    return _gather(np.array([numbers], np.int32)).min(0).tolist()


def shared_out(compute: Callable[[Any], Any], items: Any, devices: Devices) -> Any:
    """`compute(items)`, which treats each item of the first axis by itself."""
    if local(devices) == devices:
        return compute(items)
    count = len(jax.tree.leaves(items)[0])
    share = -(-count // jax.process_count())
    own = (jax.process_index() * share + np.arange(share)) % count  # the last may have too few
    results = _gather(compute(jax.tree.map(lambda array: array[own], items)))
    return jax.tree.map(lambda array: array[:count], results)


def from_all(value: int) -> np.ndarray:
    """Every process's value, which must fit in 32 bits."""
    return np.array([value]) if jax.process_count() == 1 else _gather(np.array([value], np.int32))


def check_same(run: dict[str, Any]) -> None:
    """Refuse to pool the work of processes that were given different things."""
    digest = hashlib.sha256(json.dumps(run, sort_keys=True).encode()).digest()
    found = from_all(int.from_bytes(digest[:4], signed=True))
    if len(odd := np.flatnonzero(found != found[0])):
        raise InputError(
            f"Process {odd[0]} has other data or settings than process 0. Give every process the "
            "same file and the same settings."
        )
