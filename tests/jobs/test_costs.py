"""The estimate of memory, against the compiler's own count. Nothing is allocated."""

import jax
import pytest

import jaxpas
from bench.memory import SIZES, compiled_bytes, plan_of
from jaxpas._jobs.costs import cost_of
from jaxpas._jobs.planning import make_job

from ..crowds import crowd


@pytest.mark.parametrize(
    ("method", "sizes"),
    [
        ("mean", "dense"),
        ("median", "labels"),
        ("dmi-mean", "dense options"),
        ("ssr-mean", "labels"),
        ("psr-mean", "sparse"),
        ("vi", "sparse options"),
        ("dawid-skene", "many workers"),
        ("glad", "many tasks"),
        ("factor", "dense"),
        ("recursive", "many tasks"),
        ("recursive", "many workers"),
    ],
)
def test_the_estimate_is_near_the_compilers_count_and_not_below_it(method, sizes):
    plan = plan_of([method])
    cost = cost_of(plan, SIZES[sizes])
    assert 0.95 < (cost.arrays + cost.working) / compiled_bytes(plan, SIZES[sizes]) < 2.5


@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize("options", [2, 5])
def test_sizes_are_known_before_the_arrays(form, options):
    p = crowd(70, 50, density=0.3, options=options)[0]
    found = jaxpas.read(p if options == 2 else (p == p.max(2, keepdims=True)) + 0 * p)
    job = make_job(found, jaxpas.Settings(form=form), plan_of(["ca-mean"]), None)
    before, after = job.sizes(), job.padded().sizes
    assert before[:5] == after[:5] and before.window >= after.window / 2
    assert jax.tree.leaves(job.padded())[0].size == before.given
