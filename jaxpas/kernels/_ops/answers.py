"""A crowd's forecasts as vectors over the options, whether held as numbers or as labels.

A *table* has a row like a forecast for each question or forecaster: `[question, option]`, or just
`[question]` in a binary crowd, whose forecasts are single numbers.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .cells import Cells, Dense, Sparse, cells_of
from .masking import align, dot, floating, ratio
from .scatter import take


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Labels:
    """In place of a kernel's `values`: the one option that each forecast of a list chose.

    Every question has the same `options`. Results have the type `dtype`.
    """

    slot: Array
    options: int = field(metadata={"static": True})
    dtype: Any = field(metadata={"static": True})


class Answers(ABC):
    """A vector `x[i,j]` for each cell, 0 where there is no forecast."""

    cells: Cells

    @property
    @abstractmethod
    def options(self) -> int:
        """The length of a vector, or 0 where it is a single number."""

    @property
    @abstractmethod
    def dtype(self) -> Any: ...

    @abstractmethod
    def rows(self) -> Array:
        """The vectors spelt out. For labels this takes `options` numbers each, so avoid it."""

    @abstractmethod
    def map(self, function: Callable[[Array], Array]) -> Self:
        """A function applied to every number of every forecast."""

    @abstractmethod
    def times(self, scale: Array) -> Self:
        """Each vector times its cell's `scale`."""

    @abstractmethod
    def total(self) -> Array:
        """Per cell, the sum over options."""

    @abstractmethod
    def votes(self) -> Self:
        """1 on the option that each forecast favours. Tied options share it."""

    @abstractmethod
    def by_question(self, weight: Array | None = None) -> Array:
        """The table `Σ_j x[i,j] weight[j]`."""

    @abstractmethod
    def by_forecaster(self, weight: Array | None = None) -> Array:
        """The table `Σ_i x[i,j] weight[i]`. A `weight[i,t]` gives `[forecaster, option, t]`."""

    @abstractmethod
    def dot(self, table: Array) -> Array:
        """Per cell, `x[i,j] · table[i]`."""

    @abstractmethod
    def dot_own(self, table: Array) -> Array:
        """Per cell, `x[i,j] · table[j]`."""

    @abstractmethod
    def through(self, matrices: Array) -> Array:
        """`Σ_j Σ_v x[i,j,v] matrices[j,v,t]` as `[question, t]`. It needs an option axis."""

    @abstractmethod
    def distance(self, table: Array, scale: Array) -> Array:
        """Per cell, `|table[i] - scale[i,j] x[i,j]|²`, accurate even where the two nearly match."""

    def copies(self, copies: Array | None) -> Array:
        """How many times each forecaster counts, where None means once."""
        if copies is None:
            return jnp.ones(self.cells.shape[1], self.dtype)
        return jnp.asarray(copies, self.dtype)

    def live(self, option_mask: Array | None) -> Array:
        """The option mask, where None means that every question has every option."""
        if option_mask is None:
            return jnp.ones((self.cells.shape[0], self.options), bool)
        return jnp.asarray(option_mask)

    def asked(self, copies: Array | None) -> Array:
        """Which questions have a forecast that counts."""
        return self.cells.by_question(self.cells.counted(copies, self.dtype)) > 0

    def square(self) -> Array:
        """Per cell, `|x|²`."""
        return self.map(jnp.square).total()

    def dot_by_forecaster(self, table: Array) -> Array:
        """`Σ_i x[i,j] · table[i]`."""
        return self.cells.by_forecaster(self.dot(table))


@dataclass(frozen=True)
class Vectors(Answers):
    """Forecasts as an array with an item per cell, in either form of crowd."""

    cells: Cells
    values: Array

    @property
    def options(self) -> int:
        return self.values.shape[-1] if self.values.ndim > self.cells.mask.ndim else 0

    @property
    def dtype(self) -> Any:
        return self.values.dtype

    def _over_options(self, x: Array) -> Array:
        return x.sum(-1) if self.options else x

    def rows(self) -> Array:
        return self.values

    def map(self, function: Callable[[Array], Array]) -> Self:
        return replace(self, values=self.cells.keep(function(self.values)))

    def times(self, scale: Array) -> Self:
        return replace(self, values=self.values * align(scale, self.values))

    def total(self) -> Array:
        return self._over_options(self.values)

    def votes(self) -> Self:
        if not self.options:
            return self.map(lambda p: (1 + jnp.sign(p - 0.5)) / 2)
        best = (self.values == self.values.max(-1, keepdims=True)) & (self.values > 0)
        chosen = best.astype(self.dtype)
        return replace(self, values=ratio(chosen, chosen.sum(-1, keepdims=True), 0))

    def by_question(self, weight: Array | None = None) -> Array:
        return self.cells.by_question(self.values, weight)

    def by_forecaster(self, weight: Array | None = None) -> Array:
        return self.cells.by_forecaster(self.values, weight)

    def dot(self, table: Array) -> Array:
        return self._over_options(self.values * self.cells.of_question(table))

    def dot_own(self, table: Array) -> Array:
        return self._over_options(self.values * self.cells.of_forecaster(table))

    def dot_by_forecaster(self, table: Array) -> Array:
        return super().dot_by_forecaster(table) if self.options else self.by_forecaster(table)

    def through(self, matrices: Array) -> Array:
        if isinstance(self.cells, Dense):
            flat = self.values.reshape(len(self.values), -1)
            return dot(flat, matrices.reshape(flat.shape[1], -1))
        terms = self.values[:, :, None] * self.cells.of_forecaster(matrices)
        return self.cells.by_question(terms.sum(1))

    def distance(self, table: Array, scale: Array) -> Array:
        gap = self.cells.of_question(table) - self.times(scale).values
        return self.cells.keep(self._over_options(gap * gap))


@dataclass(frozen=True)
class Chosen(Answers):
    """Forecasts that each name one option: `floor` on every option, and `step` more on that one."""

    cells: Sparse
    labels: Labels
    step: Array
    floor: Array | None = None

    @property
    def options(self) -> int:
        return self.labels.options

    @property
    def dtype(self) -> Any:
        return self.step.dtype

    def _place(self, owner: Array) -> Array:
        """Each label's position in a flattened table."""
        return owner * self.options + self.labels.slot

    def _floor(self) -> Array:
        return jnp.zeros_like(self.step) if self.floor is None else self.floor

    def rows(self) -> Array:
        chosen = self.labels.slot[:, None] == jnp.arange(self.options)[None, :]
        return jnp.where(chosen, self.step[:, None], 0) + self._floor()[:, None]

    def map(self, function: Callable[[Array], Array]) -> Self:
        low, high = (self.cells.keep(function(self._floor() + x)) for x in (0, self.step))
        return replace(self, step=high - low, floor=low)

    def times(self, scale: Array) -> Self:
        floor = None if self.floor is None else self.floor * scale
        return replace(self, step=self.step * scale, floor=floor)

    def total(self) -> Array:
        return self.step + self.options * self._floor()

    def votes(self) -> Self:
        return replace(self, step=self.cells.mask.astype(self.dtype), floor=None)

    def by_question(self, weight: Array | None = None) -> Array:
        cells = self.cells
        sums = cells.by_question(self.step, weight, slot=self.labels.slot, slots=self.options)
        return sums if self.floor is None else sums + cells.by_question(self.floor, weight)[:, None]

    def by_forecaster(self, weight: Array | None = None) -> Array:
        cells = self.cells
        sums = cells.by_forecaster(self.step, weight, slot=self.labels.slot, slots=self.options)
        if self.floor is None:
            return sums
        return sums + cells.by_forecaster(self.floor, weight)[:, None]

    def _dot(self, table: Array, owner: Array) -> Array:
        chosen = self.step * take(table.ravel(), self._place(owner))
        return chosen if self.floor is None else chosen + self.floor * take(table.sum(1), owner)

    def dot(self, table: Array) -> Array:
        return self._dot(table, self.cells.question)

    def dot_own(self, table: Array) -> Array:
        return self._dot(table, self.cells.forecaster)

    def through(self, matrices: Array) -> Array:
        rows = take(matrices.reshape(-1, matrices.shape[2]), self._place(self.cells.forecaster))
        terms = self.step[:, None] * rows
        if self.floor is not None:
            terms += self.floor[:, None] * self.cells.of_forecaster(matrices.sum(1))
        return self.cells.by_question(terms)

    def distance(self, table: Array, scale: Array) -> Array:
        # The options not chosen are summed through their mean and spread, without the table's
        # largest entry: a near match has its label there, and taking it off again would cancel.
        of_question, others = self.cells.of_question, self.options - 1
        best = table.argmax(1)
        rest = jnp.arange(self.options)[None, :] != best[:, None]
        mean = jnp.where(rest, table, 0).sum(1) / others
        spread = jnp.where(rest, (table - mean[:, None]) ** 2, 0).sum(1)

        floor, own = scale * self._floor(), take(table.ravel(), self._place(self.cells.question))
        unchosen = of_question(spread) + others * (of_question(mean) - floor) ** 2
        swap = (of_question(table.max(1)) - floor) ** 2 - (own - floor) ** 2
        unchosen += jnp.where(self.labels.slot == of_question(best), 0, swap)
        return self.cells.keep(unchosen + (own - floor - scale * self.step) ** 2)


def answers_of(
    values: Array | Labels, mask: Array | Cells, option_mask: Array | None = None
) -> Answers:
    """A kernel's arguments as answers, with zeros in the options that a question lacks."""
    cells = cells_of(mask)
    if isinstance(values, Labels):
        assert isinstance(cells, Sparse)
        return Chosen(cells, values, cells.mask.astype(values.dtype))
    values = floating(values)
    if option_mask is not None and values.ndim > cells.mask.ndim:
        values = jnp.where(cells.of_question(jnp.asarray(option_mask)), values, 0)
    return Vectors(cells, cells.keep(values))
