"""Each dataset, from a server of its publisher's files, against a copy that was tidied apart."""

import csv
import shutil

import numpy as np
import pandas as pd
import pytest

import jaxpas
from jaxpas import datasets
from jaxpas.cli import main
from jaxpas.datasets._download import files_of

from ..shared import publishers_files, shared

LISTED = datasets.available()


@pytest.fixture
def real(server, monkeypatch):
    server.files = {path.name: path.read_bytes() for path in publishers_files(monkeypatch)}
    return server


def test_the_addresses_and_checksums_are_the_pinned_ones():
    with shared("formats", "sources.csv").open() as stream:
        pinned = [
            (r["dataset"], r["url"], r["sha256"], int(r["bytes"])) for r in csv.DictReader(stream)
        ]
    assert [(name, *file) for name in LISTED.index for file in files_of(name)] == pinned
    assert LISTED[["credit", "terms", "source"]].map(len).min(axis=None) > 20


def without_ids(frame):
    """The rows in order, each id replaced by a hash of all that is linked to it."""
    frame = frame.reset_index(drop=True)
    rest = frame.drop(columns=["question", "forecaster"])
    row = pd.util.hash_pandas_object(rest, index=False)
    for _ in range(4):
        linked = {by: row.groupby(frame[by]).transform("sum") for by in ("question", "forecaster")}
        row = pd.util.hash_pandas_object(rest.assign(**linked), index=False)
    return np.sort(row.to_numpy())


@pytest.mark.parametrize("name", LISTED.index)
def test_a_dataset_matches_its_copy(name, real):
    crowd, outcomes = datasets.load(name)
    assert real.asked == [file.name for file in files_of(name)]
    assert crowd.shape[:2] == tuple(LISTED.loc[name, ["questions", "forecasters"]])
    ours = crowd.to_frame() if crowd.updates is None else crowd.updates
    ours = ours.join(outcomes.rename("outcome"), on="question")
    if crowd.closes is not None:
        ours = ours.join(crowd.closes, on="question")
    if "option" in ours:
        ours = ours[ours.pop("probability") == 1].rename(columns={"option": "label"})
    folder = shared("timed" if name == "manifold" else "data", name)
    theirs = pd.read_csv(folder / "forecasts.csv").merge(pd.read_csv(folder / "outcomes.csv"))
    assert set(ours) == set(theirs) and outcomes.index.equals(crowd.questions)

    def comparable(frame):
        times = {
            c: pd.to_datetime(frame[c], utc=True).dt.as_unit("ms")
            for c in ("time", "close")
            if c in frame
        }
        numbers = [c for c in ("probability", "meta", "label", "outcome") if c in frame]
        return frame[list(theirs)].assign(**times, **frame[numbers].astype(float).round(6))

    np.testing.assert_array_equal(without_ids(comparable(ours)), without_ids(comparable(theirs)))


def test_outcomes_compare_with_labels_as_they_come(real):
    crowd, outcomes = datasets.load("web_relevance")
    right = jaxpas.aggregate(crowd, "mean").labels["label"] == outcomes
    assert right.mean() == pytest.approx(jaxpas.evaluate(crowd, outcomes, "mean").correct["mean"])


def test_the_whole_market_has_late_bets_that_do_not_count(real):
    (crowd, outcomes), (whole, all_outcomes) = (datasets.load("manifold", whole=w) for w in (0, 1))
    assert len(whole.updates) > len(crowd.updates) and whole.shape[0] > crowd.shape[0]
    assert all_outcomes.equals(outcomes)
    standing = whole.to_frame()
    standing = standing[standing["question"].isin(outcomes.index)].reset_index(drop=True)
    pd.testing.assert_frame_equal(standing, crowd.to_frame())


@pytest.mark.parametrize("name", ["mit_m2", "web_relevance", "manifold"])
def test_what_the_command_writes_reads_as_the_same_crowd(name, real, tmp_path):
    assert main(["datasets", name, "-o", str(tmp_path / "f.csv")]) == 0
    (crowd, outcomes), again = datasets.load(name), jaxpas.read(tmp_path / "f.csv")
    np.testing.assert_allclose(again.values, crowd.values, rtol=1e-12)
    assert again.outcomes.astype(str).tolist() == outcomes.astype(str).tolist()


def test_reproduce_fetches_the_studies_that_the_folder_lacks(real, tmp_path):
    (own := tmp_path / "own").mkdir()
    shutil.copy(shared("formats", "mit", "study2.csv"), own)
    found = jaxpas.study.reproduce(own, download=True, studies="binary", methods="mean")
    assert len(real.asked) == 6 and "study2.csv" not in real.asked
    assert list(found.datasets.index) == ["M1a", "M1b", "M1c", "M2", "M3", "M4a", "M4b"]
    assert found.scores["gap"].abs().max() < 0.001
    assert [note.code for note in found.diagnostics].count("credit") == 1
    assert main(["reproduce", "--download", "--studies", "binary", "-m", "mean"]) == 0
    assert real.asked[6:] == ["study2.csv"]
