"""Real datasets against the paper's tables and independent float64 results."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas

from ..crowds import PAPER
from ..shared import BINARY, MIT, shared


@cache
def load(name):
    return jaxpas.read(shared("data", name, "forecasts.csv"))


@cache
def evaluated(name):
    return jaxpas.evaluate(load(name), shared("data", name, "outcomes.csv"))


@pytest.mark.parametrize("name", MIT)
def test_the_papers_tables(name):
    methods = ["mean", "logit", "ca-mean", "ca-logit", "pts-mean", "pts-logit"]
    paper = pd.read_csv(shared("paper", "tables.csv"))
    paper = paper[(paper.study == "binary") & (paper.dataset.str.lower() == name[4:])]
    paper = paper.pivot(index="method", columns="rule", values="score")
    assert_allclose(evaluated(name).table.loc[methods], paper.loc[methods], rtol=0, atol=0.002)


@pytest.mark.parametrize("name", ["mit_m1a", "mit_m3", "replication_surveys"])
def test_scores_and_aggregates(name):
    result, crowd = evaluated(name), load(name)
    scores = pd.read_csv(shared("expected", f"{name}.scores.csv"), index_col=0)
    rates = jaxpas.kernels.ssr_error_rates(crowd.values, crowd.mask)
    found = result.scores.assign(ssr_e0=rates.e0, ssr_e1=rates.e1).loc[scores.index, scores.columns]
    assert ((found - scores).abs().max(skipna=False) <= 1e-3 * scores.abs().max()).all()
    pooled = pd.read_csv(shared("expected", f"{name}.aggregates.csv"), index_col=0)
    assert_allclose(result.probabilities.loc[pooled.index, pooled.columns], pooled, atol=1e-3)


@pytest.mark.parametrize("name", BINARY)
def test_accuracy(name):
    expected = pd.read_csv(shared("expected", "accuracy.csv"), index_col=[0, 1]).loc[name]
    found = evaluated(name).table.loc[expected.index]
    assert set(PAPER) <= set(expected.index)
    assert_allclose(found.brier, expected.brier, rtol=0, atol=0.003)
    assert_allclose(found.log, expected.log, rtol=0, atol=0.006)


@pytest.mark.parametrize(
    ("name", "mean"),
    [("fpt_forecasts", 0.6447), ("epl_bookmakers", 0.5669), ("web_relevance", 0.3876)],
)
def test_more_than_two_outcomes(name, mean):
    outcomes = shared("data", name, "outcomes.csv")
    brier = jaxpas.evaluate(load(name), outcomes, ["mean", "vi", "auto"]).table.brier
    assert brier["mean"] == pytest.approx(mean, abs=5e-5)
    assert brier["auto"] <= brier["mean"] + 0.01
    assert name != "web_relevance" or brier["vi"] < brier["mean"]


def test_random_peers_cost_little_accuracy():
    outcomes = shared("data", "acx_2023", "outcomes.csv")
    for seed in range(3):
        found = jaxpas.evaluate(load("acx_2023"), outcomes, "dmi-mean", peers=256, seed=seed)
        gap = found.table.brier["dmi-mean"] - evaluated("acx_2023").table.brier["dmi-mean"]
        assert 0 < abs(gap) < 0.005


def test_bootstrap_of_the_mean_has_the_textbook_width():
    p = load("mit_m1c").values
    found = jaxpas.bootstrap(load("mit_m1c"), "mean", replicates=4000).intervals
    textbook = 2 * 1.96 * np.nanstd(p, 1, ddof=1) / np.sqrt(p.shape[1])
    assert ((found.high - found.low) / textbook).mean() == pytest.approx(1, abs=0.05)
