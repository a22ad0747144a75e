"""How hard the compiler tries, and that the results do not depend on it."""

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas._runtime.compiling import FULL, compile_at, effort_for

from ..crowds import METHODS, crowd


def test_only_small_work_on_a_cpu_compiles_quickly_and_only_if_asked(monkeypatch):
    monkeypatch.setenv("JAXPAS_COMPILE", "quick")
    assert len({effort_for(1e3, True), effort_for(2e8, True), FULL}) == 3
    assert effort_for(1e10, True) == effort_for(1e3, False) == FULL
    monkeypatch.delenv("JAXPAS_COMPILE")
    assert effort_for(1e3, True) == FULL


def test_an_unknown_effort_is_refused(monkeypatch):
    monkeypatch.setenv("JAXPAS_COMPILE", "hasty")
    with pytest.raises(jaxpas.InputError, match=r"JAXPAS_COMPILE.*quick"):
        jaxpas.aggregate(crowd()[0], "mean")


def test_a_setting_that_xla_lacks_is_left_out():
    effort = (("xla_cpu_gone", True), ("xla_backend_optimization_level", 0), ("xla_cpu_new", 1))
    two = np.float32(2)
    assert compile_at(effort, jnp.negative, two)(two) == -2
    assert compile_at((("xla_cpu_old", 1),), jnp.square, two)(np.float32(3)) == 9


def test_efforts_agree_to_rounding_and_each_keeps_clones_equal(monkeypatch):
    p = crowd(30, 40)[0]
    p[:, 37] = p[:, 2]
    found = {}
    for effort in ("quick", "full"):
        monkeypatch.setenv("JAXPAS_COMPILE", effort)
        found[effort] = jaxpas.evaluate(p, crowd(30, 40)[1], METHODS)
        assert_array_equal(found[effort].scores.iloc[37], found[effort].scores.iloc[2])
    assert_allclose(found["quick"].probabilities, found["full"].probabilities, atol=2e-5)
    assert_allclose(found["quick"].scores, found["full"].scores, rtol=1e-3, atol=1e-6)
