"""What `fit` and `pool` do for every method."""

import math
from fractions import Fraction

import jax
import numpy as np
import pytest

import jaxpas
from jaxpas._methods.program import share_of

from ..crowds import crowd


@pytest.mark.parametrize("share", ["1e-8", "1e-5", "0.00007", "0.1", "0.123457", "1/3", "0.7", "1"])
def test_a_share_is_rounded_up_exactly(share):
    sizes = np.array([1, 30, 99_999, 100_000, 100_001, 10**6, 3 * 10**8, 2**31 - 1], np.int32)
    expected = [math.ceil(Fraction(share) * int(size)) for size in sizes]
    number = float(Fraction(share))
    assert share_of(sizes, number).tolist() == expected
    assert jax.jit(share_of, static_argnums=1)(sizes, number).tolist() == expected


def test_a_share_in_single_precision_means_the_same():
    assert share_of(np.array(30), np.float32(0.1).item()) == 3


@pytest.mark.parametrize(
    ("options", "form", "methods"),
    [(2, "dense", ["ccm", "statistical-sp"]), (3, "sparse", [])],
)
def test_a_known_outcome_is_the_posterior_whatever_the_votes(options, form, methods):
    p = crowd(12, 10, density=1.0, options=options)[0]
    p[0], p[1] = 1 if options == 2 else np.eye(3)[1], np.nan
    found = jaxpas.read(p, meta=p / 2 if options == 2 else None)
    methods = ["vi", "dawid-skene", "glad", "mace", *methods]
    given = {"known": {0: 0, 1: 0}, "form": form, "max_iterations": 3}
    pooled = jaxpas.evaluate(found, {2: 1}, methods, **given).probabilities
    assert pooled.loc[[0]].to_numpy().T.tolist() == [[0] if options == 2 else [1, 0, 0]] * len(
        methods
    )
    assert pooled.loc[[1]].isna().all(axis=None)
