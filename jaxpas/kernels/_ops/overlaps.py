"""Sums over the questions that two forecasters share, where the crowd is a list.

A *meeting* is two forecasts on one question. Meetings are numbered and visited a window at a time,
so time follows their number, and memory does not, however many people answered one question.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from .cells import Sparse
from .masking import align
from .scatter import add_at, joined, rows_for, take
from .steps import WIDER, sized
from .tiles import Peers, Sums, panel_pairs, totals_of

# From the cells on the left and on the right of some meetings, to what each meeting adds.
Terms: TypeAlias = Callable[[Array, Array], Array]

WINDOW = 2**15
# The most entries in the table that finds the meetings of one pair.
TABLE = 2**24
# Where two people may share more than this many questions, a window is summed in so many lanes.
_LONG, _LANES = 8192, 256


class Pairs(NamedTuple):
    """Some pairs of forecasters. The arrays broadcast together."""

    total: Callable[[Terms], Array]
    """For each pair, the sum of the terms over their meetings."""
    left: Array
    right: Array
    counts: Array
    """False for the places that hold no pair."""


# From some pairs to their named rewards, each symmetric in a pair and 0 where there is none.
Rewards: TypeAlias = Callable[[Pairs], Sums]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Windows:
    """Every meeting once, in windows that each hold all the meetings of their left forecasters.

    Attributes:
        order: The cells that have a later one on their question, by forecaster. Then padding.
        edges: Where each window starts in `order`, and where the last one ends.
        size: The most meetings in a window.
        span: A window's left forecasters are among this many in a row.
        lanes: The number of stretches of a window that are summed apart first, against drift.
    """

    order: Array
    edges: Array
    size: int = field(metadata={"static": True})
    span: int = field(metadata={"static": True})
    lanes: int = field(metadata={"static": True})


def _power_of_two(number: float) -> int:
    return 1 << (max(int(np.ceil(number)), 1) - 1).bit_length()


def plan_windows(cells: Sparse, size: int = WINDOW) -> Windows:
    """Windows of about `size` meetings, for cells that are still NumPy arrays."""
    question, forecaster, start = map(np.asarray, (cells.question, cells.forecaster, cells.start))
    later = start[question + 1] - np.arange(1, len(question) + 1, dtype=np.int32)
    order = np.flatnonzero(later > 0).astype(np.int32)
    author = forecaster[order].astype(np.min_scalar_type(cells.forecasters))  # sorts by radix
    meetings = np.bincount(author, later[order], cells.forecasters)
    before = np.concatenate([[0], meetings.cumsum()])

    span = max(1, TABLE // cells.forecasters)
    size = _power_of_two(max(meetings.max(), min(size, before[-1] * span / cells.forecasters), 64))
    size = min(size, _power_of_two(max(before[-1], 64)))
    cuts = [0]
    while cuts[-1] < cells.forecasters:
        fitting = int(np.searchsorted(before, before[cuts[-1]] + size, "right")) - 1
        cuts.append(min(fitting, cuts[-1] + span))

    firsts = np.concatenate([[0], np.bincount(author, minlength=cells.forecasters).cumsum()])
    spare = -(len(cuts) - 1) % max(1, _power_of_two(len(cuts)) // 8)  # to reuse compilations
    return Windows(
        order=np.pad(order[author.argsort(kind="stable")], (0, len(question) - len(order))),  # type: ignore[arg-type]
        edges=np.pad(firsts[cuts], (0, spare), "edge").astype(np.int32),  # type: ignore[arg-type]
        size=size,
        span=_power_of_two(np.diff(cuts).max()),
        lanes=min(_LANES, size) if (np.bincount(forecaster[: start[-1]]) > _LONG).sum() > 1 else 0,
    )


def _deal(counts: Array) -> tuple[Array, Array, Array]:
    """Give each item `counts` places in a row: each place's item, its number within the item, and
    whether it is used. There are as many places as items."""
    place, ends = jnp.arange(len(counts), dtype=jnp.int32), counts.cumsum(dtype=jnp.int32)
    item = jnp.zeros_like(place).at[ends].add(1, mode="drop").cumsum(dtype=jnp.int32)
    used = place < ends[-1]
    item = jnp.where(used, item, 0)
    return item, jnp.where(used, place - take(ends - counts, item), 0), used


def _weighted(cells: Sparse, terms: Terms, left: Array, right: Array, used: Array) -> Array:
    added = terms(left, right)
    if cells.repeats is not None:
        times = take(cells.repeats, take(cells.question, left))
        added = added * align(times, added).astype(added.dtype)
    return jnp.where(align(used, added), added, 0)


def sum_over_overlaps(
    cells: Sparse, rewards: Rewards, *, copies: Array | None = None, peers: Peers | None = None
) -> Sums:
    """`sum_over_peers` for a list: it visits only the pairs that share a question."""
    if peers is None:
        return _over_windows(cells, rewards, copies)
    everyone = jnp.arange(cells.forecasters, dtype=jnp.int32)
    used = panel_pairs(peers, everyone).T
    pairs = Pairs(partial(total_against, cells, peers), everyone[:, None], peers[None, :], used)
    return totals_of(rewards(pairs), None if copies is None else copies[peers], 1)


def _over_windows(cells: Sparse, rewards: Rewards, copies: Array | None) -> Sums:
    windows: Windows = cells.windows
    place, people = jnp.arange(windows.size, dtype=jnp.int32), cells.forecasters

    def pairs_in(table: Array, edges: Array) -> tuple[Array, Pairs]:
        own = windows.order.at[edges[0] + place].get(mode="clip")
        later = take(cells.start, take(cells.question, own) + 1) - own - 1
        item, nth, used = _deal(jnp.where(edges[0] + place < edges[1], later, 0))
        left = take(own, item)
        right = jnp.where(used, left + 1 + nth, left)
        j, k = take(cells.forecaster, left), take(cells.forecaster, right)

        # Each pair's meetings write their places to one entry, and the one that stays stands for
        # the pair. Entries are written before they are read, so the table is never cleared.
        # With lanes, a pair first has such a leader in each.
        leaders, rows = [], [j - j[0]]
        if windows.lanes:
            rows.insert(0, rows[0] + place // (windows.size // windows.lanes))
        for row in rows:
            table = table.at[row * people + k].set(place, mode="promise_in_bounds")
            leaders.append(take(table, row * people + k))

        def total(terms: Terms) -> Array:
            added = _weighted(cells, terms, left, right, used)
            return reduce(partial(add_at, size=windows.size), leaders, added)

        return table, Pairs(total, j, k, used & (leaders[-1] == place))

    def visit(state: tuple[Array, Array], edges: Array) -> tuple[tuple[Array, Array], None]:
        table, pairs = pairs_in(state[0], edges)
        found, totals = rewards(pairs), state[1]
        earned = jnp.stack([found[name] for name in shapes], 1)
        for own, peer in ((pairs.left, pairs.right), (pairs.right, pairs.left)):
            gain = earned if copies is None else earned * take(copies, peer)[:, None]
            totals = totals.at[own].add(gain, mode="promise_in_bounds")
        return (table, totals), None

    table = jnp.zeros((windows.span + windows.lanes) * people, jnp.int32)
    bounds = jnp.stack([windows.edges[:-1], windows.edges[1:]], 1)
    shapes = jax.eval_shape(lambda: rewards(pairs_in(table, bounds[0])[1]))
    blank = jnp.zeros((people, len(shapes)), next(iter(shapes.values())).dtype)
    (_, totals), _ = jax.lax.scan(visit, (table, blank), bounds)
    return dict(zip(shapes, totals.T, strict=True))


def total_against(cells: Sparse, peers: Array, terms: Terms, size: int = WINDOW) -> Array:
    """`[forecaster, peer, ...]` sums of the terms over the meetings with some distinct `peers`.

    A peer meets themselves too. A CPU visits `size` meetings at a time.
    """
    forecasts, panel = len(cells.mask), len(peers)
    seats = jnp.arange(panel, dtype=jnp.int32)
    seat = cells.of_forecaster(jnp.full(cells.forecasters, -1, "i4").at[peers].set(seats))
    seated = cells.mask & (seat >= 0)
    before = jnp.pad(seated.cumsum(dtype=jnp.int32), (1, 0))
    every = jnp.arange(forecasts, dtype=jnp.int32)
    target = jnp.where(seated, before[:-1], forecasts)
    partners = jnp.zeros_like(every).at[target].set(every, mode="drop")
    first = take(before, cells.start)  # where each question's partners start

    row, rows = rows_for(cells.forecaster, cells.forecasters, cells.forecaster_pieces)

    def visit(size: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        (done, sums), place = state, jnp.arange(size, dtype=jnp.int32)
        own = jnp.minimum(done + place, forecasts - 1)
        question = take(cells.question, own)
        counts = take(first, question + 1) - take(first, question)
        counts = jnp.where((done + place < forecasts) & take(cells.mask, own), counts, 0)
        fits = counts.cumsum(dtype=jnp.int32) <= size
        item, nth, used = _deal(jnp.where(fits, counts, 0))
        left = take(own, item)
        right = partners.at[take(first, take(question, item)) + nth].get(mode="clip")
        entry = take(row, left) * panel + jnp.maximum(take(seat, right), 0)
        added = _weighted(cells, terms, left, right, used)
        return done + fits.sum(dtype=jnp.int32), sums.at[entry].add(added, mode="promise_in_bounds")

    def visit_all(size: int) -> Array:
        start = jnp.int32(0), jnp.zeros((rows * panel, *like.shape[1:]), like.dtype)
        return jax.lax.while_loop(lambda at: at[0] < forecasts, partial(visit, size), start)[1]

    like, most = jax.eval_shape(terms, seats, seats), _power_of_two(forecasts)
    sums = sized(visit_all, *(max(min(each, most), panel) for each in (size, WIDER * size)))
    return joined(
        sums.reshape(rows, panel, *like.shape[1:]), cells.forecasters, cells.forecaster_pieces
    )
