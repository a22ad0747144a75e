"""The work that methods share, each piece traced at most once and only if one asks for it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .arrays import Arrays
from .config import Config


def stream(seed: Array, purpose: int) -> Array:
    """A key for one use of the seed, whatever JAX's default generator is."""
    return jax.random.fold_in(jax.random.key(seed, impl="threefry2x32"), purpose)


class Estimates:
    """Lazy estimates on one crowd.

    For the bootstrap, `copies` counts each forecaster and `rows` are the questions drawn.
    """

    def __init__(
        self,
        config: Config,
        arrays: Arrays,
        seed: Array,
        copies: Array | None = None,
        rows: Array | None = None,
    ) -> None:
        self.config, self.seed, self.copies, self.rows = config, seed, copies, rows
        self.arrays = arrays if rows is None else arrays.drawn(rows)
        self.status: dict[str, Array] = {}
        self._found: dict[Any, Any] = {}

    def once(self, work: Callable[["Estimates"], Any]) -> Any:
        """`work(self)`, for whoever asks first."""
        if work not in self._found:
            self._found[work] = work(self)
        return self._found[work]

    def call(self, kernel: Callable[..., Any], on: Arrays | None = None, **settings: Any) -> Any:
        """A public kernel that fits a model, on the crowd or `on` another view of it."""
        arrays = self.arrays if on is None else on
        given = {"option_mask": arrays.option_mask, "copies": self.copies, "known": arrays.known}
        return kernel(arrays.values, arrays.cells, **given, **settings)

    @cached_property
    def binary(self) -> Arrays:
        """The crowd as binary questions."""
        arrays, slots = self.arrays, self.arrays.binary_slots
        if slots is None:
            return arrays

        def pick(by_option: Array) -> Array:
            rows = by_option[jnp.arange(len(slots))[:, None], jnp.maximum(slots, 0)]
            rows = jnp.where((slots >= 0)[:, :, None], rows, jnp.nan)
            return rows.reshape(slots.size, -1)

        known = None if arrays.known is None else pick(arrays.known[:, :, None])[:, 0]
        if arrays.coordinates is None:
            return Arrays(pick(arrays.values.swapaxes(1, 2)), known=known)
        own = arrays.coordinates.of_question(jnp.maximum(slots, 0))
        values = jnp.take_along_axis(arrays.answers.rows(), own, 1, mode="promise_in_bounds")
        return Arrays(values.ravel(), known=known, coordinates=arrays.coordinates.split(slots >= 0))

    @property
    def scored(self) -> Arrays:
        """What the pair scores and PSR see."""
        return self.arrays if self.config.native else self.binary
