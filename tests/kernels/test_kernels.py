"""What holds of all the public kernels."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import kernels
from jaxpas._methods.estimates import stream

from .. import reference
from ..crowds import close, crowd, masked, quickly


def test_kernels_compose_under_a_callers_jit_vmap_and_grad():
    def dmi_mean(values, mask):
        scores = kernels.pair_scores(values, mask, ("dmi",))["dmi"]
        return kernels.mean_pool(values, mask, kernels.top_k_weights(scores, mask, 10))

    p = np.stack([crowd(seed=seed)[0] for seed in range(3)])
    found = jax.jit(jax.vmap(dmi_mean))(p, ~np.isnan(p))
    assert_allclose(found, [reference.aggregate(x, "dmi-mean") for x in p], atol=1e-6)
    slope = jax.grad(lambda x: kernels.mean_pool(x, ~np.isnan(p[0])).sum())(jnp.asarray(p[0]))
    assert_allclose(slope.sum(1), 1, rtol=1e-5)


def paper_scores(values, mask, **native):
    pairs = kernels.native_pair_scores if native else kernels.pair_scores
    found = pairs(values, mask, **native) | {"psr": kernels.psr_scores(values, mask)}
    return found if native else found | {"ssr": kernels.ssr_scores(values, mask)}


def forecasts(values, mask, meta):
    """Every method that has public kernels, put together from them."""
    given, k = (values, mask), kernels
    return {
        "mean": k.mean_pool(*given),
        "logit": k.logit_pool(*given),
        "geometric-odds": k.logit_pool(*given, alpha=1),
        "median": k.median_pool(*given),
        "trimmed-mean": k.trimmed_pool(*given),
        "neyman": k.neyman_pool(*given),
        "mp": k.mp_pool(*given, meta),
        "vi": k.vi_posterior(*given, k.vi(*given).evidence),
        "dawid-skene": k.dawid_skene_pool(*given, k.dawid_skene(*given).fit),
        "factor": k.factor_pool(*given, k.factor_fit(*given)),
        "recursive": k.recursive_pool(*given, k.recursive_fit(*given)),
    }


@pytest.mark.parametrize("options", [2, 3])
def test_each_kernel_gives_what_the_engine_gives(options):
    p, truth = crowd(24, 12, options=options)
    given, meta = masked(p), (p + 1 / options) / 2
    native = {"splits": kernels.random_splits(stream(np.uint32(0), 1), 24)} if options > 2 else {}

    def run(values, mask):
        scores, pooled = paper_scores(values, mask, **native), forecasts(values, mask, meta)
        for name, score in scores.items():
            pooled[f"{name}-mean"] = kernels.mean_pool(
                *given, kernels.top_k_weights(score, mask, 4)
            )
        for name in ("factor", "recursive"):
            scores[name] = getattr(kernels, f"{name}_fit")(values, mask).score
        end = kernels.dawid_skene(values, mask)
        return scores | {"dawid-skene": end.fit.score}, pooled, end.posterior

    scores, pooled, posterior = quickly(run, *given)
    engine = jaxpas.evaluate(jaxpas.read(p, meta=meta), truth, pooled, k=4, scores_from="native")
    for name, score in scores.items():
        close(score, engine.scores[name], 1e-4)
    for name, found in pooled.items():
        assert_allclose(found.ravel(), engine.probabilities[name], atol=1e-4, err_msg=name)
    assert_allclose(posterior, pooled["dawid-skene"], atol=1e-6)


def test_psr_on_each_option_as_a_binary_question_is_the_engines_default():
    p = crowd(options=3)[0]
    rows = masked(p.swapaxes(1, 2).reshape(-1, p.shape[1]))
    close(kernels.psr_scores(*rows), jaxpas.score(p, "psr").psr, 1e-4)


def test_the_kernels_weights_are_the_engines():
    p, mask = masked(crowd()[0])
    scores, meta = kernels.pair_scores(p, mask, ("ca",))["ca"], p / 2
    top = kernels.top_k_weights(scores, mask, 10)
    for method, chosen, weights in [
        ("ca-mean", {}, top),
        ("ca-mean", {"use_meta": True}, kernels.meta_weights(p, mask, meta, top)),
        ("ca-mean", {"scheme": "softmax"}, kernels.softmax_weights(scores, mask)),
        ("factor", {}, kernels.factor_weights(mask, kernels.factor_fit(p, mask))),
        ("recursive", {}, kernels.recursive_weights(mask, kernels.recursive_fit(p, mask))),
    ]:
        found = jaxpas.aggregate(jaxpas.read(p, meta=meta), method, **chosen).weights
        assert_allclose(found, weights, atol=1e-5)


def test_dawid_skenes_confusion_is_by_outcome_and_then_vote():
    truth = np.arange(300) % 3
    votes = np.eye(3)[np.stack([truth, truth, truth, np.minimum(truth, 1)], 1)]
    confusion = kernels.dawid_skene(*masked(votes)).fit.confusion
    assert_allclose(confusion[3], [[1, 0, 0], [0, 1, 0], [0, 1, 0]], atol=0.03)


@pytest.mark.parametrize(("options", "dtypes"), [(2, ["int8", "bool"]), (3, ["uint8"])])
def test_whole_numbers_give_what_the_same_floats_give(options, dtypes):
    p, mask = masked(crowd(20, 8, options=options)[0])
    votes = p > 0.5 if options == 2 else p == p.max(2, keepdims=True)
    native = {"splits": kernels.random_splits(jax.random.key(0), 20)} if options > 2 else {}

    def run(values, mask):
        scores = values.reshape(20, 8, -1)[0, :, 0]
        return [
            paper_scores(values, mask, **native),
            forecasts(values, mask, values[::-1]),
            kernels.logit_pool(values, mask, mask, alpha=0.5),
            kernels.joint_votes(values, mask),
            kernels.meta_weights(values, mask, values[::-1]),
            kernels.proxy_scores(values, mask, values[:, 0]),
            [rule(values, values[::-1]) for rule in (kernels.brier_score, kernels.log_score)],
            [kernels.top_k_weights(scores, mask, 3), kernels.softmax_weights(scores, mask)],
            kernels.ranks(scores),
        ]

    floats = quickly(run, votes.astype("f4"), mask)
    for dtype in dtypes:
        whole = quickly(run, votes.astype(dtype), mask.astype(dtype))
        jax.tree.map(partial(assert_allclose, atol=1e-5, strict=True), whole, floats)


def test_grad_goes_through_the_kernels_that_the_docs_name(float64):
    p, mask = masked(crowd(10, 6)[0])
    k, three = kernels, masked(crowd(16, 4, density=1.0, options=3)[0])
    splits = k.random_splits(jax.random.key(0), 16)

    def binary(x):
        scores = k.pair_scores(x, mask) | {"ssr": k.ssr_scores(x, mask)}
        pools = k.mean_pool, k.logit_pool, k.neyman_pool, k.median_pool, k.trimmed_pool
        return [
            scores,
            k.psr_scores(x, mask, proxy="logit"),
            k.mean_pool(x, mask, k.softmax_weights(scores["dmi"], mask)),
            [pool(x, mask) for pool in pools],
            k.mp_pool(
                x, mask, jnp.nan_to_num(x) ** 2, k.meta_weights(x, mask, jnp.nan_to_num(x) ** 2)
            ),
            k.factor_pool(x, mask, k.factor_fit(x, mask)),
            k.recursive_pool(x, mask, k.recursive_fit(x, mask)),
            k.joint_votes(x, mask)[..., 1, 1],
        ]

    for function, x in (
        (binary, p + np.random.default_rng(0).uniform(0, 1e-4, p.shape)),
        (lambda x: k.native_pair_scores(x, three[1], splits=splits), three[0]),
    ):

        def totals(x, function=function):
            return jnp.stack([jnp.nansum(leaf) for leaf in jax.tree.leaves(function(x))])

        step = np.random.default_rng(1).normal(size=x.shape)
        ends = [quickly(totals, x + side * 1e-7 * step) for side in (1, -1)]
        slopes = (quickly(jax.jacrev(totals), x) * step[None]).reshape(len(ends[0]), -1).sum(1)
        assert_allclose(slopes, (ends[0] - ends[1]) / 2e-7, rtol=1e-4, atol=1e-8)
