"""Data in memory comes back with its labels, ids and order. Nothing here is cast or reordered."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxpas
from jaxpas import InputError
from jaxpas.cli import main


def wide(rows, **more):
    return pd.DataFrame(rows, columns=list("abcde"), **more).rename_axis("item")


def as_polars(frame):
    return pytest.importorskip("polars").from_pandas(frame)


def as_arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False)


def long(labels, dtype=None):
    """Three workers, of whom two give each task the label listed."""
    said = [label for task in zip(labels, labels, labels[::-1], strict=True) for label in task]
    rows = np.arange(len(said))
    return pd.DataFrame(
        {"task": rows // 3, "worker": rows % 3, "label": pd.Series(said, dtype=dtype)}
    )


def labels_of(crowd, method="mean", **more):
    return jaxpas.aggregate(crowd, method, **more).labels.label.tolist()


def test_outcomes_by_row_follow_a_wide_frames_own_order():
    y = np.array([1, 0, 0, 1])
    frame = wide(np.add.outer(0.6 * y, [0.1, 0.3, 0.15, 0.25, 0.2]), index=[3, 0, 2, 1])
    for crowd in (frame, jaxpas.read(frame), frame.T.rename_axis("model")):
        assert jaxpas.evaluate(crowd, y, "mean").correct["mean"] == 1.0
    assert jaxpas.leaderboard(frame, y, method="mean").correct.tolist() == [1.0] * 5
    assert labels_of(frame, "vi", known=1 - y) == (1 - y).tolist()
    assert jaxpas.aggregate(frame, "mean").probabilities.index.tolist() == [3, 0, 2, 1]
    assert jaxpas.subsample(frame, y, "mean", 3, 3, 4).table.brier["mean"] < 0.2

    # The draws are those of the sorted frame, so a checkpoint of either resumes.
    drawn = jaxpas.bootstrap(frame.iloc[:, ::-1], "mean", "both", 9, outcomes=y)
    usual = jaxpas.bootstrap(frame.sort_index(), "mean", "both", 9, outcomes=[0, 1, 0, 1])
    assert drawn.intervals.equals(usual.intervals.loc[[3, 0, 2, 1]])
    assert drawn.accuracy.equals(usual.accuracy)
    table = as_arrow(pd.DataFrame({"question": frame.index, "outcome": y}))
    assert jaxpas.bootstrap(frame, "mean", "both", 9, outcomes=table).accuracy.equals(
        usual.accuracy
    )
    frame.loc[0] = np.nan
    assert jaxpas.evaluate(frame, y, "mean").correct["mean"] == 1.0


@pytest.mark.parametrize("convert", [as_polars, as_arrow, lambda frame: frame.to_dict("list")])
def test_other_frames_give_what_pandas_gives(convert):
    frame = pd.DataFrame(
        {"question": [1, 1, 0, 0], "forecaster": [0, 1, 0, 1], "probability": [0.2, 0.4, 0.7, 0.9]}
    )
    expected = jaxpas.aggregate(frame, "mean").probabilities
    assert jaxpas.aggregate(convert(frame), "mean").probabilities.equals(expected)
    outcomes = as_arrow(pd.DataFrame({"question": [1, 0], "outcome": [0, 1]}))
    assert jaxpas.evaluate(convert(frame), outcomes, "mean").correct["mean"] == 1.0
    bare = convert(pd.DataFrame({"z": [0.1, 0.9, 0.6], "a": [0.3, 0.7, 0.7]}))
    assert labels_of(bare) == [0, 1, 1]


def test_a_list_or_dict_of_predict_proba_outputs_has_a_model_in_each():
    outputs = list(np.random.default_rng(0).dirichlet([1, 1, 1], (4, 50)))
    assert jaxpas.read(outputs).shape == (50, 4, 3)
    assert labels_of(outputs) == np.mean(outputs, 0).argmax(1).tolist()
    named = jaxpas.read(dict(zip("zyxw", outputs, strict=True)))
    assert named.forecasters.tolist() == list("zyxw") and len(named.questions) == 50
    assert jaxpas.read(np.array(outputs).tolist()).shape == (4, 50, 3)

    frame = pd.DataFrame(outputs[0], range(99, 49, -1), ["owl", "emu", "yak"])
    found = jaxpas.aggregate({"a": frame, "b": frame.iloc[::-1, ::-1]}, "mean").labels.label
    assert (found == frame.idxmax(axis=1)).all()
    with pytest.raises(InputError, match=r"Model 1 has probabilities of shape \(49, 3\)"):
        jaxpas.read([outputs[0], outputs[1][1:]])
    with pytest.raises(InputError, match="Model 'b' does not have the same columns"):
        jaxpas.read({"a": frame, "b": frame.rename(columns={"owl": "ant"})})


def test_a_frame_loses_no_model_for_its_numbers():
    frame = wide([[1, 0.9, 0.8, 0.7, 0.6], [0, 0.1, 0.3, 0.4, 0.2], [1, 0.8, 0.9, 0.7, 0.5]])
    assert jaxpas.aggregate(frame).scores.index.tolist() == list("abcde")
    frame = wide(np.random.default_rng(0).random((9, 5))).assign(
        e=lambda f: f.iloc[:, :4].mean(axis=1)
    )
    assert jaxpas.read(frame).forecasters.tolist() == list("abcde")


def test_labels_keep_their_type_and_categories_their_order():
    assert labels_of(long([0, 2, 10])) == [0, 2, 10]
    assert labels_of(long(["NA", "EU", "null"])) == ["NA", "EU", "null"]
    for outcomes in (["NA", "EU"], {0: "NA", 1: "EU"}):
        assert len(jaxpas.evaluate(long(["NA", "EU"]), outcomes, "mean").per_question) == 2
    sizes = pd.CategoricalDtype(["small", "medium", "large"], ordered=True)
    found = jaxpas.aggregate(long(["large", "small"], sizes), "mean")
    assert found.probabilities[0].index.tolist() == ["small", "medium", "large"]
    assert found.labels.label.tolist() == ["large", "small"]
    assert labels_of(long(["yes", "no"], pd.CategoricalDtype(["no", "maybe", "yes"]))) == [
        "yes",
        "no",
    ]
    assert labels_of(long(["yes", "no"])) == labels_of(long([True, False])) == [1, 0]
    assert labels_of(jaxpas.read(long([0, 2, 10])).to_frame()) == [0, 2, 10]


VALUES = {
    "int8": [-1, 1, 7, 100],
    "int64": [0, 2, 10, 2**53 + 1],
    "uint16": [3, 20, 100, 1000],
    "Int64": [0, 2, 10, 11],
    "float64": [-1.5, 2.0, 10.0, 0.25],
    "str": ["NA", "007", "7", "b;a"],
    "category": ["x", "NA", "a", "2"],
    "object": [datetime.date(2024, month, 1) for month in (1, 2, 10, 11)],
}


@pytest.mark.parametrize("convert", [pd.DataFrame, as_polars, as_arrow])
@settings(max_examples=25)
@given(st.sampled_from(list(VALUES)), st.sampled_from(list(VALUES)), st.permutations(range(4)))
def test_labels_and_ids_of_any_type_come_back(convert, label_type, id_type, order):
    labels, ids = ([VALUES[kind][i] for i in order] for kind in (label_type, id_type))
    said = pd.Series(labels[::-1], dtype=label_type)
    frame = pd.DataFrame({"item": pd.Series(ids, dtype=id_type), "z": said, "a": said})
    found = jaxpas.aggregate(jaxpas.read(convert(frame), values="labels"), "mean").labels.label
    assert found.index.tolist() == ids and found.tolist() == labels[::-1]
    stacked = pd.concat(frame[["item"]].assign(worker=w, label=said) for w in "za")
    found = jaxpas.aggregate(convert(stacked.reset_index(drop=True)), "mean").labels.label
    assert found.to_dict() == dict(zip(ids, labels[::-1], strict=True))


@pytest.mark.parametrize("kind", ["int8", "int64", "uint16", "float64", "str", "object"])
def test_labels_in_an_array_come_back(kind):
    cells = np.array([VALUES[kind][::-1]] * 3, kind).T
    assert labels_of(jaxpas.read(cells, values="labels")) == VALUES[kind][::-1]


def test_options_name_an_arrays_classes_or_list_those_of_labels():
    p = np.eye(3)[[[2, 2], [0, 0]]]
    assert labels_of(jaxpas.read(p, options=["z", "y", "x"])) == ["x", "z"]
    assert labels_of(jaxpas.read([[0.9], [0.2]], options=["ham", "spam"])) == ["spam", "ham"]
    assert jaxpas.read(long(["a", "b"]), options=["c", "b", "a"]).options[0] == ("c", "b", "a")
    named = [pd.DataFrame(p[:, 0], columns=["x", "y", "z"])]
    assert labels_of(jaxpas.read(named, options=["z", "y", "x"])) == ["z", "x"]
    for source, options, said in (
        (p, ["a", "b"], "2 names, but the array has 3"),
        (p, ["a", "b", "a"], "different names"),
        (long(["a", "b"]), ["a", "c"], "use 'b', which options does not list"),
    ):
        with pytest.raises(InputError, match=said):
            jaxpas.read(source, options=options)


@pytest.mark.parametrize("classes", [[0, 1, 2], [0, 2, 50]])
def test_saved_classes_and_roles_decide_how_a_batch_is_read(classes, tmp_path, capsys):
    r, path = np.random.default_rng(0), tmp_path / "scores.json"
    slots = np.where(
        r.random((40, 5)) < 0.7, r.integers(3, size=(40, 1)), r.integers(3, size=(40, 5))
    )
    frame = wide(np.array(classes)[slots])
    first = jaxpas.aggregate(jaxpas.read(frame, values="labels"), "dawid-skene")
    first.save_scores(path)
    batches = [frame[i : i + 1] for i in range(8)] + [
        frame[(slots != 2).all(1)],
        frame[(slots > 0).all(1)],
    ]
    for batch in batches:
        for saved in (path, first):
            later = jaxpas.aggregate(batch, saved_scores=saved)
            assert (later.labels.label == first.labels.label[batch.index]).all()
            assert later.probabilities.tolist() == pytest.approx(
                first.probabilities[batch.index].tolist(), abs=1e-5
            )
    frame[:1].to_csv(tmp_path / "one.csv")
    assert main(["aggregate", str(tmp_path / "one.csv"), "--saved-scores", str(path), "-q"]) == 0
    assert [line.split(",")[1] for line in capsys.readouterr().out.split()[1:]] == list(
        map(str, classes)
    )
    with pytest.raises(InputError, match="a path or a result of aggregate, not Series"):
        jaxpas.aggregate(frame, saved_scores=first.scores)


def test_a_saved_forecaster_is_never_taken_for_the_outcomes(tmp_path):
    frame = wide([[1, 0.9, 0.8, 0.7, 0.6], [0, 0.1, 0.3, 0.4, 0.2], [1, 0.8, 0.9, 0.7, 0.5]])
    frame.to_csv(path := tmp_path / "later.csv")
    with pytest.raises(InputError, match="as outcomes do"):
        jaxpas.read(path)
    assert len(jaxpas.aggregate(path, saved_scores=jaxpas.aggregate(frame)).scores) == 5


def test_an_edit_is_honoured_and_checked():
    crowd = jaxpas.read(wide(np.full((2, 5), 0.5)))
    assert crowd.mask.all()
    crowd.values[0, 0] = np.nan
    assert crowd.mask.sum() == 9 and jaxpas.aggregate(crowd, "mean").weights.iloc[0, 0] == 0
    crowd.values[1, 2] = 7
    for use in (jaxpas.aggregate, lambda crowd: crowd.take()):
        with pytest.raises(
            InputError, match=r"values\[1, 2\], by forecaster c on question 1, is 7"
        ):
            use(crowd)
    crowd = jaxpas.read(np.full((2, 2, 4), 0.25))
    crowd.values[0, 1, 2] = np.nan
    with pytest.raises(InputError, match="does not sum to 1"):
        jaxpas.aggregate(crowd, "mean")


def test_a_saved_or_listed_class_is_never_a_blank_in_a_file(tmp_path):
    labels = np.array(["NA", "EU", "AS"])[np.arange(30)[:, None].repeat(5, 1) % 3]
    past = jaxpas.aggregate(pd.DataFrame(labels, columns=list("abcde")).rename_axis("item"))
    rows = [f"q,{who},{said}" for who, said in zip("abcde", ["NA"] * 4 + ["EU"], strict=True)]
    (path := tmp_path / "batch.csv").write_text("\n".join(["question,forecaster,label", *rows]))
    assert jaxpas.aggregate(path, saved_scores=past).labels.label.tolist() == ["NA"]
    assert jaxpas.read(path, options=["NA", "EU", "AS"]).mask.sum() == 5

    batch = pd.DataFrame([["AS", *["EU"] * 4]] * 3, columns=list("abcde")).rename_axis("item")
    with pytest.raises(InputError, match=r"keep=\['a'\]"):
        jaxpas.aggregate(jaxpas.read(batch), saved_scores=past)
    kept = jaxpas.aggregate(jaxpas.read(batch, keep=["a"]), saved_scores=past)
    assert kept.probabilities.equals(jaxpas.aggregate(batch, saved_scores=past).probabilities)


def test_options_name_a_frames_class_numbers_or_its_two_sides():
    frame = pd.DataFrame([[-1, 1, 1], [1, -1, -1]], columns=list("abc")).rename_axis("item")
    assert jaxpas.read(frame, options=[-1, 1]).options == ((-1, 1),) * 2
    crowd = jaxpas.read(frame / 4 + 0.5, options=["ham", "spam"])
    assert crowd.options[0] == ("ham", "spam") and crowd.values[0, 0].tolist() == [0.75, 0.25]
    with pytest.raises(InputError):
        jaxpas.read(frame, options=[-1, 2])


def test_a_level_of_the_index_is_no_forecaster():
    index = pd.MultiIndex.from_arrays([list("wxyz"), [0, 1, 1, 0]], names=["question", "fold"])
    frame = pd.DataFrame(np.random.default_rng(0).random((4, 3)), index, list("abc"))
    assert jaxpas.read(frame).forecasters.tolist() == ["a", "b", "c"]
    for index in (pd.Index(list("wxyz"), name="city"), pd.Index([3, 1, 0, 2], name="sample")):
        crowd = jaxpas.read(frame.set_axis(index).rename_axis(columns="model"))
        assert crowd.questions.tolist() == index.tolist()
    for names in (["site", "day"], [None, None]):
        index = pd.MultiIndex.from_product([["x", "y"], [1, 2]], names=names)
        assert jaxpas.read(frame.set_axis(index).rename_axis(columns="model")).shape == (4, 3)


def test_an_empty_array_of_class_numbers_is_refused():
    with pytest.raises(InputError):
        jaxpas.read(np.empty((0, 3), int), values="labels")
    for kind in (np.int8, np.uint8, np.int32):
        assert jaxpas.read(np.array([[2, 7]], kind), values="labels").options == ((2, 7),)


@pytest.mark.parametrize("classes", [[1, 2, 3], [0.5, 1.5, 2.5], ["1", "2", "3"]])
def test_outcomes_in_a_frame_have_the_type_of_its_labels(classes):
    frame = pd.DataFrame({"task": np.repeat([1, 2, 3], 2), "worker": ["a", "b"] * 3})
    crowd = jaxpas.read(frame.assign(label=np.repeat(classes, 2), outcome=np.repeat(classes, 2)))
    assert crowd.outcomes.tolist() == classes == list(crowd.options[0])
