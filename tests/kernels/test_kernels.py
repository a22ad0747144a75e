"""What holds of all the public kernels."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

from jaxpas import kernels

from .. import reference
from ..crowds import crowd


def test_kernels_compose_under_a_callers_jit_vmap_and_grad():
    def dmi_mean(values, mask):
        scores = kernels.pair_scores(values, mask, ("dmi",))["dmi"]
        return kernels.mean_pool(values, mask, kernels.top_k_weights(scores, mask, 10))

    p = np.stack([crowd(seed=seed)[0] for seed in range(3)])
    found = jax.jit(jax.vmap(dmi_mean))(p, ~np.isnan(p))
    assert_allclose(found, [reference.aggregate(x, "dmi-mean") for x in p], atol=1e-6)
    slope = jax.grad(lambda x: kernels.mean_pool(x, ~np.isnan(p[0])).sum())(jnp.asarray(p[0]))
    assert_allclose(slope.sum(1), 1, rtol=1e-5)
