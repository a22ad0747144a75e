"""Where and at what precision programs run. Nothing here changes a global JAX setting."""

import os
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from .._errors import InputError

AXIS = "devices"
# Before JAX 0.8 this switch was experimental.
enable_x64 = import_module("jax" if hasattr(jax, "enable_x64") else "jax.experimental").enable_x64
Devices = tuple[Any, ...]


def find_devices(wanted: Any) -> Devices:
    """The devices of a name such as gpu or gpu:1, a `jax.Device`, or for None all of JAX's."""
    if isinstance(wanted, jax.Device):
        return (wanted,)
    if wanted is None:
        default = jax.config.jax_default_device  # type: ignore[attr-defined]
        return (default,) if isinstance(default, jax.Device) else tuple(jax.devices(default))
    platform, _, number = str(wanted).lower().partition(":")
    try:
        if number:
            return (jax.local_devices(backend=platform)[int(number)],)
        return tuple(jax.devices(platform))
    except (RuntimeError, ValueError, IndexError):
        found = ", ".join(f"{d.platform}:{i}" for i, d in enumerate(jax.local_devices()))
        raise InputError(
            f"There is no device {wanted!r} here; JAX sees {found}. "
            "A GPU needs the cuda extra installed, and a TPU the tpu extra."
        ) from None


def local(devices: Devices) -> Devices:
    """Those of the devices that are this process's."""
    return tuple(device for device in devices if device.process_index == jax.process_index())


class Target(NamedTuple):
    """Where programs run, and at what precision."""

    devices: Devices
    """Those of every process."""
    float64: bool = False

    @property
    def on_cpu(self) -> bool:
        return self.devices[0].platform == "cpu"

    def precision(self) -> AbstractContextManager[Any]:
        """Allow float64 in this thread, if it is wanted."""
        return enable_x64(True) if self.float64 else nullcontext()

    @property
    def first(self) -> Devices:
        """This process's first device, alone."""
        return local(self.devices)[:1]


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def put(tree: Any, devices: Devices, *, split: bool = False) -> Any:
    """Host arrays on the devices: a copy on each, or with `split` a share of the first axis."""
    if len(devices) == 1:
        return jax.device_put(tree, devices[0])
    mesh = Mesh(np.array(devices), (AXIS,))
    sharding = NamedSharding(mesh, PartitionSpec(AXIS) if split else PartitionSpec())
    return jax.tree.map(
        lambda array: jax.make_array_from_callback(array.shape, sharding, array.__getitem__), tree
    )
