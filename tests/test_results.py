"""Results as objects: pickled, shown, and seen by a type checker."""

import pickle
from dataclasses import fields
from typing import get_args, get_type_hints

import jax
import pandas as pd
import pytest

import jaxpas
from jaxpas import _types
from jaxpas._methods.table import METHOD_NAMES, SCORES

from .crowds import ROOT, crowd

P, TRUTH = crowd()
MARKUP = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def results():
    frame = pd.DataFrame(P).rename(index={0: MARKUP}, columns={0: MARKUP}).rename_axis("item")
    frame[MARKUP] = 0.5
    judged = jaxpas.evaluate(frame, TRUTH, ["mean", "psr-mean"])
    return {
        "probabilities": jaxpas.aggregate(frame, "psr-mean", device=jax.devices()[0]),
        "hindsight": judged,
        "intervals": jaxpas.bootstrap(frame, "mean", replicates=3),
        "table": jaxpas.subsample(frame, TRUTH, "mean", replicates=3),
        "summary": jaxpas.study.compare_datasets({"a": judged, "b": judged}),
    }


def test_every_result_survives_a_pickle(results):
    for table, result in results.items():
        again = pickle.loads(pickle.dumps(result))
        assert getattr(again, table).equals(getattr(result, table))
        assert getattr(again, "diagnostics", None) == getattr(result, "diagnostics", None)


@pytest.mark.parametrize("method", ["recursive", "dawid-skene", "vi"])
def test_an_unpickled_aggregate_still_finds_what_was_not_asked_for(method):
    result = jaxpas.aggregate(P, method)
    assert pickle.loads(pickle.dumps(result)).weights.equals(result.weights)


def test_results_show_briefly_and_in_html_with_their_warnings_as_text(results):
    for result in results.values():
        assert repr(result).startswith(f"<{type(result).__name__}")
        assert "<script" not in result._repr_html_()
    assert "(&lt;script&gt;alert(1)&lt;/script&gt;) gave one" in results["intervals"]._repr_html_()
    assert len(repr(jaxpas.aggregate(crowd(500)[0], "mean")).splitlines()) < 15


def test_the_types_are_in_step_with_the_settings_and_the_methods():
    declared = {field.name: field.type for field in fields(jaxpas.Settings)}
    hints = get_type_hints(_types.Keywords)
    assert hints.keys() == declared.keys()
    assert [name for name in hints if hints[name] != declared[name]] == ["device"]
    assert get_args(_types.MethodName) == METHOD_NAMES
    assert get_args(_types.ScoreName) == tuple(SCORES)


def test_mypy_finds_each_mistake_and_no_other(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    (script := tmp_path / "use.py").write_text(
        "import jaxpas, numpy\n"
        'jaxpas.aggregate(jaxpas.read(numpy.ones((2, 2))), "vi", known={0: 1}, temperature=2)\n'
        'jaxpas.bootstrap("forecasts.csv", seed=1, rule="log", against=["mean"])\n'
        'jaxpas.aggregate(42, "dawid-sken", temprature="hot")\n'
    )
    flags = ["--ignore-missing-imports", "--follow-imports=silent", "--cache-dir", str(tmp_path)]
    errors = [line for line in api.run([str(script), *flags])[0].splitlines() if "error:" in line]
    assert len(errors) == 3 and all("use.py:4:" in line for line in errors)
    for mistake in ('type "int"', "dawid-sken", "temprature"):
        assert any(mistake in line for line in errors)
