"""Loops take larger steps on an accelerator, and reach the same results."""

import re
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas import _staleness
from jaxpas._forecasts import as_list, timeline_of
from jaxpas._guard import prepare
from jaxpas._jobs.forms import sparse_form
from jaxpas._jobs.planning import make_plan
from jaxpas._methods.table import score_of
from jaxpas.kernels._ops.iterate import settle
from jaxpas.kernels._ops.overlaps import total_against
from jaxpas.kernels._ops.steps import ROUNDS, WIDER
from jaxpas.kernels._pools.selection import top_k_places
from jaxpas.kernels._scores.pair_counts import count_shared, packed

from ...crowds import crowd
from ...time.reference import tournament


def lowered(platform, function, *arguments):
    return jax.jit(function).trace(*arguments).lower(lowering_platforms=(platform,)).as_text()


def step_counts(platform, function, *arguments):
    """The length of each loop, longest first, after None for each that must ask the host."""
    text, counts = lowered(platform, function, *arguments), []
    for condition in re.findall(r"stablehlo\.while.*?cond \{(.*?)\} do", text, re.DOTALL):
        fixed = re.fullmatch(
            r"\s*(%\w+) = stablehlo.constant dense<(\d+)>.*\n.*compare\s+LT, %\w+, \1,.*\n.*\n\s*",
            condition,
        )
        counts.append(int(fixed[2]) if fixed else None)
    return sorted(counts, key=lambda count: -(count or np.inf))


@pytest.fixture
def as_accelerator(monkeypatch):
    monkeypatch.setattr(jax.lax, "platform_dependent", lambda *given, cpu, default: default(*given))


def listed(p):
    found = jaxpas.read(p)
    arrays = sparse_form(found, as_list(found), (*p.shape, len(as_list(found))), np.float32)
    return arrays["values"], arrays["coordinates"]


def halve(start, limit):
    def step(x, total):
        return x / 2, total + x.sum()

    asked = np.ones(2, bool)
    return settle(step, start, jnp.float32(0), asked, tolerance=0.01, max_iterations=limit)


def test_a_model_asks_the_host_only_after_several_rounds():
    run, start = partial(halve, limit=50), np.ones(2, "f4")
    assert step_counts("cpu", run, start) == [None]
    assert step_counts("cuda", run, start) == [None, ROUNDS]


@pytest.mark.parametrize(("limit", "rounds"), [(50, [7, 5, 1]), (6, [6, 5, 1])])
def test_rounds_past_the_end_change_nothing(as_accelerator, limit, rounds):
    starts = np.float32([[1, 1], [0.25, 0], [0, 0]])
    found = jax.jit(jax.vmap(partial(halve, limit=limit)))(starts)
    left = 0.5 ** np.array(rounds)
    assert_array_equal(found.iterations, rounds)
    assert_array_equal(found.converged, [limit > 6, True, True])
    assert_array_equal(found.posterior, starts * left[:, None])
    assert_array_equal(found.fit, starts.sum(1) * 2 * (1 - left))


def test_a_lists_best_are_found_in_one_go(request):
    p, scores = crowd(6, 40)[0], np.random.default_rng(0).permutation(40).astype("f4")
    (_, cells), places = listed(p), lambda cells: top_k_places(scores, cells, 3)
    assert step_counts("cuda", places, cells) == [None, 6]  # six halvings tell 40 ranks apart

    request.getfixturevalue("as_accelerator")
    held = np.asarray(jax.jit(lambda cells: places(cells))(cells))[np.asarray(cells.mask)]
    best = np.sort(np.where(np.isnan(p), -1, scores), 1)[:, -3:]
    chosen = np.asarray(cells.forecaster)[np.asarray(cells.mask)][held == 1]
    assert_array_equal(np.sort(scores[chosen].reshape(6, 3), 1), best)


def test_shared_bits_are_counted_without_a_loop():
    bits = jax.eval_shape(packed, np.ones((8192, 5), bool))
    (on_cpu,) = step_counts("cpu", count_shared, bits, bits)
    assert on_cpu > 1
    assert step_counts("cuda", count_shared, bits, bits) == []


def test_meetings_with_a_panel_are_visited_in_wider_steps(request):
    p, peers = crowd(14, 28)[0], np.arange(3, dtype=np.int32)
    values, cells = listed(p)

    def products(values, cells):
        return total_against(cells, peers, lambda j, k: values[j] * values[k], 7)

    wide = f"stablehlo.iota dim = 0 : tensor<{7 * WIDER}xi32>"
    assert wide in lowered("cuda", products, values, cells)
    assert wide not in lowered("cpu", products, values, cells)

    request.getfixturevalue("as_accelerator")
    found = jax.jit(lambda *given: products(*given))(values, cells)
    assert_allclose(found, np.nan_to_num(p).T @ np.nan_to_num(p[:, :3]), rtol=1e-5)


def test_a_lists_pairs_are_visited_in_fewer_windows():
    settings = jaxpas.Settings(form="sparse")
    plan = make_plan(settings, [], [score_of("ca", "brier")])
    job = prepare(jaxpas.read(crowd(100, 300)[0]), settings, plan)
    wider = replace(job, plan=replace(job.plan, on_cpu=False))
    on_cpu, elsewhere = (len(x.padded().coordinates.windows.edges) for x in (job, wider))
    assert 1 < elsewhere <= on_cpu / WIDER * 2


def test_staleness_is_probed_many_tiles_at_a_time(monkeypatch):
    given = []

    def noting(*arguments):
        given.extend(arguments)
        return jax.jit(one_by_one)(*arguments)

    one_by_one, together = (partial(_staleness._errors, on_cpu) for on_cpu in (True, False))
    monkeypatch.setattr(_staleness, "Program", lambda *_: noting)
    monkeypatch.setattr(_staleness, "_ACCELERATOR_TILES", 2)
    _staleness.probes_of(timeline_of(jaxpas.read(tournament()[0])), jaxpas.Settings())

    tiles = len(given[1])
    assert tiles in step_counts("cpu", one_by_one, *given)
    assert tiles // 2 in (counts := step_counts("cuda", together, *given))
    assert tiles not in counts
    assert_allclose(jax.jit(together)(*given), jax.jit(one_by_one)(*given), atol=1e-6)
