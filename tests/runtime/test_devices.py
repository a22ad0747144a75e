"""Several devices, several processes, other platforms, and how often programs compile."""

import re
import socket
from functools import partial

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import kernels
from jaxpas._guard import prepare
from jaxpas._jobs.scoring import on_both_rules, plan_for
from jaxpas._methods import program
from jaxpas.resampling import _replicate, _subsample
from jaxpas.resampling._draws import Design

from ..crowds import METHODS, crowd, finish, masked, spawn


def free_address():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{listener.getsockname()[1]}"


def test_one_device_four_devices_and_two_processes_agree(tmp_path):
    def start(name, folder, devices, *cluster):
        given = (tmp_path / name, tmp_path / folder, *cluster)
        return spawn("-m", "tests.on_devices", *given, JAX_NUM_CPU_DEVICES=str(devices))

    address = free_address()
    for pair in (
        [start("one", "a", 1), start("four", "b", 4)],
        [start("first", "c", 1, address, 0), start("second", "c", 1, address, 1)],
    ):
        try:
            for process in pair:
                finish(process)
        finally:
            pair[1].kill()
    expected = dict(np.load(tmp_path / "one.npz"))
    assert expected.pop("devices") == 1
    del expected["threads"]
    for name, devices in {"four": 4, "first": 2, "second": 2}.items():
        found = np.load(tmp_path / f"{name}.npz")
        assert found["devices"] == devices
        assert found["threads"] == (1 if name == "four" else 2)
        for key, array in expected.items():
            assert_allclose(found[key], array, atol=1e-5, err_msg=f"{name} {key}")


def _kernel_calls():
    p, mask = masked(crowd(20, 600)[0].astype("f4"))
    three, scores, key = np.stack([p, p, p, p, p], 2), p[0], jax.random.key(0)
    fit = kernels.FactorFit(*[scores] * len(kernels.FactorFit._fields))
    learnt = jax.eval_shape(kernels.recursive_fit, p, mask)
    confusions = jax.eval_shape(kernels.dawid_skene, p, mask).fit
    calls = dict.fromkeys(kernels.__all__, (p, mask))
    calls |= dict.fromkeys(["brier_score", "log_score"], (p, p))
    calls |= dict.fromkeys(["mp_pool", "meta_weights", "proxy_scores"], (p, mask, p))
    calls |= {
        "dawid_skene_pool": (p, mask, confusions),
        "recursive_pool": (p, mask, learnt),
        "recursive_weights": (mask, learnt),
        "factor_pool": (p, mask, fit),
        "factor_weights": (mask, fit),
        "native_pair_scores": (three, mask),
        "random_peers": (key, mask),
        "random_splits": (key,),
        "ranks": (scores,),
        "softmax_weights": (scores, mask),
        "top_k_weights": (scores, mask, 5),
        "vi_posterior": (p, mask, p[:2]),
    }
    static = {
        "native_pair_scores": {"splits": mask.T[:3]},
        "random_peers": {"count": 9},
        "random_splits": {"questions": 20},
    }
    return {
        name: (partial(getattr(kernels, name), **static.get(name, {})), arguments)
        for name, arguments in calls.items()
        if name.islower()
    }


def _program_calls():
    calls = {}
    for options, source in ((2, "auto"), (3, "native")):
        settings, judged = jaxpas.Settings(scores_from=source), on_both_rules(METHODS)
        values, outcomes = crowd(options=options)
        job = prepare(jaxpas.read(values), settings, plan_for(settings, judged))
        data = _replicate.Data(job.arrays, job.seed, job.truth(outcomes))
        scheme = _replicate.Scheme(job.plan, "both", judged[-1][0], judged)
        static = (job.plan, Design(8, 12, 2, 2), judged)
        calls |= {
            f"run {source}": (partial(program.run, job.plan), (job.arrays, job.seed)),
            f"bootstrap {source}": (partial(_replicate.replicate, scheme), (data, (1, None))),
            f"subsample {source}": (partial(_subsample.replicate, static), (data, 1)),
        }
    return calls


CALLS = _kernel_calls() | _program_calls()


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("name", CALLS)
def test_lowers_with_no_host_callback_and_full_precision_products(name, platform):
    function, arguments = CALLS[name]
    text = jax.export.export(jax.jit(function), platforms=[platform])(*arguments).mlir_module()
    assert not re.search(r"custom_call @\w*callback|stablehlo\.(send|recv|infeed|outfeed)", text)
    assert not re.search(r"x(bf16|f16|f8\w*)>", text)
    products = re.findall(r"stablehlo\.(?:dot|convolution).*", text)
    assert all("precision = [HIGHEST, HIGHEST]" in line for line in products)
    assert products or name not in ("pair_scores", "joint_votes", "vi", "factor_fit")


@pytest.fixture
def compilations():
    seen = []

    def listen(event, duration, **_):
        seen.extend([event] * event.endswith("backend_compile_duration"))

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)


def test_one_compilation_per_shape_whatever_the_number_of_replicates(compilations, monkeypatch):
    monkeypatch.setenv("JAXPAS_COMPILE", "full")
    p, truth = crowd(11, 13)
    for replicates in (1, 7, 3000):
        jaxpas.aggregate_batch(np.repeat(p[None], replicates, 0), ["ca-mean", "vi"])
        assert len(compilations) == 1
    for replicates in (1, 7, 3000):
        jaxpas.subsample(p, truth, "ca-mean", 5, 7, replicates, seed=replicates)
        assert len(compilations) == 2
    jaxpas.bootstrap(p, "ca-mean", replicates=1)
    before = len(compilations)
    for replicates in (7, 3000):
        jaxpas.bootstrap(p, "ca-mean", replicates=replicates, seed=replicates)
    assert len(compilations) == before


def test_crowds_of_nearby_sizes_share_a_compilation(compilations):
    for questions, forecasters in ((33, 130), (40, 147), (48, 160)):
        jaxpas.aggregate(crowd(questions, forecasters)[0], "pts-logit")
    assert len(compilations) == 1
