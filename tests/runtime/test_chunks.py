"""How replicates are dealt out to threads, accelerators and processes."""

from typing import NamedTuple

import jax
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import jaxpas
from jaxpas._runtime import chunks
from jaxpas._runtime.chunks import Chunks
from jaxpas._runtime.devices import Target

from ..crowds import crowd

MEGABYTE = (10**6, 1.0)


class Device(NamedTuple):
    """A stand-in, for sizing only."""

    platform: str
    limit: float | None = None
    process_index: int = 0

    def memory_stats(self):
        return self.limit and {"bytes_limit": self.limit}


@pytest.fixture
def sized():
    def on(devices, count, memory_mb=None):
        return Chunks.sized(Target(tuple(devices)), *MEGABYTE, count, memory_mb)

    return on


def test_an_accelerators_chunks_follow_its_memory(sized):
    assert sized([Device("gpu", 0.6e9)], 10**6).width == 256
    assert sized([Device("gpu", 6e9)], 10**6).width == 2048
    assert sized([Device("gpu", 6e9), Device("gpu", 0.6e9)], 10**6).width == 256
    assert sized([Device("gpu", 6e9)], 10**6, memory_mb=100).width == 64
    assert sized([Device("tpu")], 10**6).width == 512  # it does not say, so 1,000 MB


@pytest.mark.parametrize(("devices", "count", "size"), [(1, 30, 32), (1, 1, 1), (4, 33, 64)])
def test_an_accelerator_computes_little_more_than_was_asked(sized, devices, count, size):
    found = sized([Device("gpu", 80e9)] * devices, count)
    assert (found.size, found.steps, found.threads) == (size, 1, 1)


def test_each_process_of_a_cluster_takes_its_cores(sized, monkeypatch):
    monkeypatch.setattr(chunks, "cores", lambda: 6)
    monkeypatch.setattr(chunks, "least_of_all", lambda _, *numbers: numbers)
    assert sized([Device("cpu"), Device("cpu", process_index=1)], 1000).threads == 6


def _double(_, shared, item):
    return shared * item


@pytest.mark.parametrize("count", [1, 5, 24, 25, 61])
def test_threads_get_equal_shares_and_results_keep_their_order(count):
    dealt = Chunks(Target(tuple(jax.devices()[:1])), width=2, steps=4, threads=3, effort=())
    items = np.arange(count, dtype="f4")
    assert_array_equal(dealt.bind(_double, None, np.float32(2))(items), 2 * items)
    stride = dealt._stride(count)
    rounds = -(-count // (3 * stride))
    assert rounds * stride < count / 3 + rounds * dealt.width


def test_nothing_runs_on_the_default_device_when_another_is_named():
    p, truth = crowd()
    with jax.default_device("tpu"):  # there is none, so any use of it fails
        with pytest.raises(RuntimeError):
            jax.numpy.ones(3)
        drawn = jaxpas.bootstrap(p, "ca-mean", replicates=5, outcomes=truth, device="cpu")
        judged = jaxpas.evaluate(p, truth, ["ca-mean", "mean"], device="cpu")
        assert judged.true_accuracy.notna().all(axis=None)
    assert drawn.forecasters["rank"].min() == 1
    assert drawn.accuracy.loc[("mean", "log"), "estimate"] == pytest.approx(
        judged.table.log["mean"]
    )
