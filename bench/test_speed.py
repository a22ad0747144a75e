"""All 13 of the paper's methods against the NumPy baseline: `pytest bench`."""

import numpy as np
import pytest

import jaxpas

from .baseline.numpy_baseline import paper_methods_batch
from .baseline.workloads import SHAPES, workload
from .cases import METHODS


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("engine", ["baseline", "jaxpas"])
def test_paper_methods(benchmark, name, engine):
    p = workload(name)
    benchmark.group = name
    run = (
        paper_methods_batch
        if engine == "baseline"
        else lambda p: jaxpas.aggregate_batch(p, METHODS)
    )
    found = benchmark.pedantic(run, (p,), rounds=3, warmup_rounds=1)
    assert set(found) == set(METHODS)
    np.testing.assert_allclose(found["mean"], np.nanmean(p, 2), atol=1e-5)
