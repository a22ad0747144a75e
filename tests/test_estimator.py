"""`Aggregator`. Nothing here is cast or reordered."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas import Aggregator, InputError
from jaxpas._methods.needs import Offer, why_not
from jaxpas._methods.table import METHODS

from .crowds import ROOT, crowd, finish, spawn

MODELS = [f"m{letter}" for letter in "zyxwvutsrqpo"]
P3, TRUTH3 = crowd(30, 12, options=3, density=1.0)
P2, TRUTH2 = crowd(30, 12)
SLOTS = P3.argmax(2)
ANIMALS = np.array(["emu", "owl", "yak"], object)
SAVED = [
    name
    for name, method in METHODS.items()
    if method.score and not why_not(method, Offer(False, True, lambda: P2))
]


@pytest.mark.parametrize(
    "classes", [["emu", "NA", "yak"], [0, 2, 10], [-1, 1], [False, True], ["no", "yes"], [0, 1]]
)
def test_it_answers_in_the_callers_labels_and_row_order(classes):
    slots = SLOTS % len(classes)
    cells, expected = np.array(classes)[slots], np.array(classes)[slots[:, 0]]
    cells[:, :7] = cells[:, :1]
    frame = pd.DataFrame(cells, np.random.default_rng(0).permutation(30), MODELS)
    for X in (cells, cells.tolist(), frame, pa.table(frame.to_dict("list")), frame.to_dict("list")):
        model = Aggregator("mean").fit(X)
        assert model.classes_.tolist() == sorted(classes)
        assert model.predict(X).tolist() == expected.tolist()
        assert type(model.predict(X).tolist()[0]) is type(classes[0])
        assert model.score(X, expected) == 1.0


@pytest.mark.parametrize("method", ["recursive", "dmi-mean", "dawid-skene", "vi", "median"])
def test_it_gives_what_aggregate_gives(method):
    outputs = {name: P3[:, j] for j, name in enumerate(MODELS)}
    expected = jaxpas.aggregate(outputs, method)
    for X in (outputs, list(outputs.values()), P3):
        model = Aggregator(method).fit(X)
        assert_allclose(model.predict_proba(X).ravel(), expected.probabilities, atol=1e-4)
    assert_array_equal(model.fit_predict(P3), expected.labels.label)
    assert hasattr(model, "confusion_") == (method == "dawid-skene")


def test_known_classes_may_have_gaps_and_name_the_columns():
    y = np.where(np.arange(30) < 12, np.array(["ham", "spam"])[TRUTH2], None)
    model = Aggregator().fit(P2, pd.Series(y, range(30, 0, -1)))
    expected = jaxpas.aggregate(P2, known=np.where(np.arange(30) < 12, TRUTH2, np.nan))
    assert model.classes_.tolist() == ["ham", "spam"]
    assert_allclose(model.predict_proba(P2)[:, 1], expected.probabilities, atol=1e-5)
    assert Aggregator("mean").fit(P3, ANIMALS[TRUTH3]).classes_.tolist() == ["emu", "owl", "yak"]
    sizes = pd.CategoricalDtype(["small", "medium", "large", "huge"])
    frame = pd.DataFrame(np.array(sizes.categories)[SLOTS]).astype(sizes)
    assert Aggregator("mean").fit(frame).classes_.tolist() == sorted(sizes.categories)


@pytest.mark.parametrize("method", SAVED)
def test_a_rows_prediction_does_not_depend_on_its_batch(method):
    random = np.random.default_rng(0)
    model = Aggregator(method, k=0.3, max_iterations=5).fit(P2)
    whole = model.predict_proba(P2)
    for size in (1, 1, 2, 9, 300):
        rows = random.integers(30, size=size)
        assert_allclose(model.predict_proba(P2[rows]), whole[rows], atol=1e-6)


@pytest.mark.parametrize("method", ["recursive", "dawid-skene", "mace", "glad", "ca-mean"])
def test_a_saved_or_pickled_model_predicts_the_same_row_by_row(method, tmp_path):
    frame = pd.DataFrame(np.array([0, 2, 10])[SLOTS], columns=MODELS).mask(np.isnan(P2))
    model = Aggregator(method, scheme="softmax", max_iterations=5).fit(frame)
    whole = model.predict_proba(frame)
    model.save(path := tmp_path / "model.json")
    for again in (Aggregator.load(path), pickle.loads(pickle.dumps(model))):
        assert again.classes_.tolist() == [0, 2, 10] and again.scheme == "softmax"
        assert_allclose(again.scores_, model.scores_)
        for row in range(5):
            assert_allclose(again.predict_proba(frame.iloc[[row], ::-1])[0], whole[row], atol=1e-6)
    later = jaxpas.aggregate(frame.rename_axis("item"), saved_scores=path, scheme="softmax")
    assert later.labels.label.tolist() == model.predict(frame).tolist()


@pytest.mark.parametrize("name", ["dmi", "factor", "recursive", "dawid-skene"])
def test_the_scores_of_earlier_releases_load(name):
    path = ROOT / "tests" / "stored" / f"{name}-scores-1.json"
    model = Aggregator.load(path)
    slots = np.random.default_rng(0).integers(len(model.classes_), size=(20, model.n_features_in_))
    frame = pd.DataFrame(model.classes_[slots], columns=model.scores_.index).rename_axis("item")
    expected = jaxpas.aggregate(frame, saved_scores=path).labels
    assert model.predict(frame).tolist() == expected.label.tolist()
    assert_allclose(model.predict_proba(frame).max(1), expected.probability, atol=1e-5)


def test_models_with_numbers_for_names_are_matched_by_name():
    frame = pd.DataFrame(SLOTS)
    for X in (frame, SLOTS):
        model = Aggregator("dawid-skene").fit(X)
        assert_array_equal(model.predict_proba(frame.iloc[:, ::-1]), model.predict_proba(X))
        assert_array_equal(model.predict(frame.set_axis(MODELS, axis=1)), model.predict(X))
        with pytest.raises(InputError, match="which the fit did not"):
            model.predict(frame.rename(columns=lambda name: name + 1000))


def test_classes_come_sorted_whatever_order_they_were_given_in(tmp_path):
    plain = Aggregator("dawid-skene").fit(ANIMALS[SLOTS])
    frame = pd.DataFrame(ANIMALS[SLOTS]).astype(pd.CategoricalDtype(ANIMALS[[2, 0, 1]]))
    model = Aggregator("dawid-skene").fit(frame)
    model.save(path := tmp_path / "model.json")
    for found in (model, Aggregator.load(path)):
        assert found.classes_.tolist() == ["emu", "owl", "yak"]
        assert_allclose(found.predict_proba(frame), plain.predict_proba(frame), atol=1e-4)
        assert_allclose(found.confusion_, plain.confusion_, atol=1e-4)
    backwards = Aggregator("mean", classes=ANIMALS[::-1]).fit(P3)
    assert_allclose(backwards.predict_proba(P3), P3.mean(1)[:, ::-1], atol=1e-6)
    assert_allclose(backwards.predict_proba(P3).sum(1), 1, rtol=1e-14)


def test_y_names_the_classes_of_probabilities_that_have_no_names():
    some = pd.Categorical(np.arange(30) % 2 + 1, categories=[1, 2, 3])
    assert Aggregator("mean").fit(P3, some).classes_.tolist() == [1, 2, 3]
    frames = [pd.DataFrame(P3[:, j]) for j in range(3)]
    assert Aggregator("mean").fit(frames, ANIMALS[TRUTH3]).classes_.tolist() == ANIMALS.tolist()


def test_dates_are_labels_too():
    days = np.array(["2020-01-01", "2021-01-01", "2022-01-01"], "datetime64[ns]")[TRUTH3]
    model = Aggregator("mean").fit(X := np.stack([days] * 3, 1), days)
    assert (model.predict(X) == days).all() and model.score(X, days) == 1


def test_a_gap_is_no_answer():
    model = Aggregator("mean").fit(ANIMALS[SLOTS[:, :3]])
    X = [["owl", None, np.nan], [None] * 3]
    assert model.predict(X).tolist() == ["owl", None]
    assert_array_equal(model.predict_proba(X), [[0, 1, 0], [np.nan] * 3])


def test_bad_input_is_refused_with_its_cause():
    frame = pd.DataFrame(ANIMALS[SLOTS], columns=MODELS)
    model = Aggregator("mean").fit(frame)
    for use, said in [
        (lambda: model.predict(frame.drop(columns="mx")), "X lacks 'mx'"),
        (lambda: model.predict(frame.assign(new="owl")), "X has 'new', which the fit did not"),
        (lambda: model.predict(frame.to_numpy()[:, 1:]), "11 features.*expecting 12"),
        (lambda: model.predict(frame.assign(my="ant")), r"X\[0, 1\] is 'ant', which is none of"),
        (lambda: model.predict(frame.iloc[0]), "for one example"),
        (lambda: Aggregator().fit(P2 * 2), "no probability from 0 to 1"),
        (lambda: Aggregator().fit(P3 / 2), "sums to 0.5"),
        (lambda: Aggregator().fit(P3, ["owl"] * 30), "3 classes, but y has 1.*classes="),
        (lambda: Aggregator().fit(P3, TRUTH3[1:]), "each of X's 30 rows"),
        (lambda: Aggregator().fit(frame, TRUTH3), "name the classes differently"),
        (lambda: Aggregator().fit(SLOTS % 2 * 1.0, 2 * TRUTH2 - 1), "only X has 0.*only y has -1"),
        (lambda: Aggregator().fit(frame.assign(my=1)), "mixed types"),
        (lambda: Aggregator().fit(frame.assign(my=" owl")), "' owl', 'owl' are blank or alike"),
        (lambda: Aggregator().fit(P3, np.arange(30) % 2 + 1), "3 classes, but y has 2"),
        (lambda: Aggregator().fit(frame, frame.mz[::-1]), "same ids in different orders"),
        (lambda: Aggregator().fit(list(SLOTS.T)), "np.column_stack"),
        (lambda: Aggregator().fit(P3[:, 0]), "columns seem to be classes"),
        (lambda: model.score(frame, TRUTH3), "classes are such as 'emu'"),
        (lambda: Aggregator("mean").fit(P3).score(P3, TRUTH3 + 1), "y has 3.*classes="),
        (lambda: Aggregator(temprature=1), "Did you mean temperature"),
        (lambda: model.save("never.json"), "no scores to save"),
    ]:
        with pytest.raises(InputError, match=said):
            use()
    with pytest.raises(ValueError, match="not fitted"):
        Aggregator().predict(frame)


def test_it_needs_no_scikit_learn():
    code = "import sys, jaxpas; jaxpas.Aggregator('mean').fit_predict([[1, 2]]); print(sys.modules)"
    assert "'sklearn'" not in finish(spawn("-c", code))[0]


def test_it_works_in_a_pipeline_and_under_cross_validation():
    pytest.importorskip("sklearn")
    from sklearn.base import clone
    from sklearn.model_selection import KFold, cross_val_score
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    pipeline = make_pipeline(FunctionTransformer(lambda X: X[:, :9]), Aggregator("mean"))
    pipeline = clone(pipeline.set_params(aggregator__method="ca-mean", aggregator__k=4))
    assert repr(pipeline[-1]) == "Aggregator(method='ca-mean', k=4)"
    X, y = ANIMALS[SLOTS], ANIMALS[TRUTH3]
    by_hand = [
        np.mean(Aggregator("ca-mean", k=4).fit(X[a, :9]).predict(X[b, :9]) == y[b])
        for a, b in KFold(3).split(X)
    ]
    assert cross_val_score(pipeline, X, y, cv=KFold(3)).tolist() == by_hand
    assert np.isfinite(cross_val_score(pipeline, X, y, cv=2, scoring="neg_log_loss")).all()


def test_two_named_classes_are_saved_by_name(tmp_path):
    frame = pd.DataFrame(ANIMALS[SLOTS % 2], columns=MODELS).rename_axis("item")
    model = Aggregator().fit(frame)
    model.save(path := tmp_path / "model.json")
    later = jaxpas.aggregate(frame, saved_scores=path).probabilities
    for found in (model, Aggregator.load(path)):
        assert_allclose(found.predict_proba(frame).ravel(), later, atol=1e-5)


# Each of these takes X for features of any kind, where here it holds predictions of the classes.
NOT_APPLICABLE = {
    "check_positive_only_tag_during_fit": "its X holds fractions that are no probabilities",
    "check_classifiers_one_label": "the models name classes that y lacks, and may be right",
    "check_classifiers_classes": "its X holds numbers and its y text",
    "check_classifiers_train": "it expects the classes of y alone, and X has more",
}


@pytest.mark.filterwarnings("ignore:Estimator Aggregator does not inherit", "ignore:Skipping check")
def test_scikit_learns_own_checks():
    checks = pytest.importorskip("sklearn.utils.estimator_checks")
    results = checks.check_estimator(Aggregator("mean"), on_fail=None)
    assert {r["check_name"] for r in results if r["status"] == "failed"} == set(NOT_APPLICABLE)
    assert sum(r["status"] == "passed" for r in results) > 40
