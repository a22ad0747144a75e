"""Each diagnostic has a documented code, a severity and all its ids, wherever it travels."""

import ast
import copy
import json
import pickle
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import jaxpas
from jaxpas import Diagnostic, InputError
from jaxpas._diagnostics import flags
from jaxpas._notes import info, warning
from jaxpas.cli import main
from jaxpas.io._outcomes import align_outcomes

from ..crowds import EXAMPLE, EXAMPLE_OUTCOMES, ROOT
from ..io.files import HEADER, load

CASES = sorted(ROOT.glob("tests/io/cases*/*"))


def one(notes, code):
    (found,) = (note for note in notes if note.code == code)
    return found


def uncoded(notes):
    return [note for note in notes if getattr(note, "code", "note") == "note"]


def test_the_table_has_exactly_the_codes_in_the_source():
    made = {(code, "warning") for code in flags.FLAGS}
    for path in set((ROOT / "jaxpas").rglob("*.py")) - {ROOT / "jaxpas/_notes.py"}:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            words = [node.func, *node.args] if isinstance(node, ast.Call) else []
            for maker, code in pairwise(words):
                if getattr(maker, "id", "") in ("info", "warning") and path.name != "flags.py":
                    made.add((ast.literal_eval(code), maker.id))
    page = (ROOT / "docs/guides/diagnostics.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\W*`([a-z]+(?:-[a-z]+)*)` \| (info|warning) \|", page)
    assert set(listed) == made and len(dict(listed)) == len(listed)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_every_note_on_reading_has_a_code(path):
    try:
        crowds = [jaxpas.read(path)]
    except InputError as refusal:
        crowds = [jaxpas.read(path, **own) for own in getattr(refusal, "readings", ())]
    notes = [note for crowd in crowds for note in crowd.diagnostics]
    with suppress(InputError):
        notes += jaxpas.io.read_outcomes(path).attrs.get("diagnostics", ())
    assert not uncoded(notes)
    for note in pickle.loads(pickle.dumps(notes)):
        assert note.about or not note.ids
        json.dumps(note.to_dict(), allow_nan=False)


def test_every_note_of_the_main_functions_has_a_code(tmp_path):
    crowd, truth = jaxpas.simulate(12, 10, days=20, seed=0)
    known, truth = truth[:3], truth[:-1]
    judged = jaxpas.evaluate(crowd, truth, ["mean"], peers=3)
    notes = [
        *jaxpas.aggregate(crowd, "vi", known=known, max_iterations=1).diagnostics,
        *jaxpas.score(crowd, ["ssr"]).attrs["diagnostics"],
        *jaxpas.leaderboard(crowd, truth, method="mean", camps=True).attrs["diagnostics"],
        *jaxpas.aggregate(np.full((2, 2), 0.5), "mean").diagnostics,
        *jaxpas.history(crowd, "mean", every="10D").diagnostics,
        *judged.diagnostics,
        *judged.time_averaged_per_question.attrs["diagnostics"],
        *jaxpas.bootstrap(crowd, "mean", "questions", 8).diagnostics,
        *jaxpas.subsample(crowd, truth, ["mean"], replicates=2).diagnostics,
        *jaxpas.report.write_report(crowd, tmp_path / "r.html", method="mean", replicates=8),
    ]
    assert not uncoded(notes)


def test_all_27_are_there_in_their_own_type():
    frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), index=range(100, 130))
    crowd = jaxpas.read(frame.rename_axis(index="question", columns="forecaster"))
    note = one(align_outcomes({100: 1, 101: 0, 102: 1}, crowd)[1], "no-outcome")
    assert isinstance(note, str) and "27 questions" in note and "129" not in note
    assert (note.severity, note.about, note.ids) == ("warning", "question", (*range(103, 130),))
    assert {type(x) for x in note.ids} == {int}


def test_a_methods_note_has_ids_and_not_positions():
    crowd = load(HEADER + "".join(f"q{i},f{j},0.{i + j + 1}\n" for i in range(3) for j in range(2)))
    notes = jaxpas.aggregate(crowd, "ssr-mean", max_iterations=5).diagnostics
    assert one(notes, "model-simplified").ids == ("f0", "f1")
    assert one(notes, "setting-unused").ids == ("ssr-mean",)


def test_newcomers_and_what_the_filter_drops_are_named():
    crowd, _ = jaxpas.simulate(20, 12, density=1)
    earlier = jaxpas.aggregate(crowd.take(forecasters=np.arange(7)), "ca-mean")
    notes = jaxpas.aggregate(crowd, saved_scores=earlier).diagnostics
    assert one(notes, "newcomers").ids == tuple(crowd.forecasters[7:])
    crowd.values[10:, 0] = np.nan
    note = one(jaxpas.aggregate(crowd, "mean", paper_filter=True).diagnostics, "paper-filter")
    assert (note.about, note.ids) == ("mixed", (("forecaster", crowd.forecasters[0]),))


def test_rows_of_joined_files_come_with_their_file(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(f"{HEADER}q1,{name},0.2\n,,\nq2,{name},\n")
    notes = pickle.loads(pickle.dumps(jaxpas.read(tmp_path).diagnostics))
    assert one(notes, "rows-left-out").startswith("In 'a.csv', 'b.csv': ")
    assert one(notes, "rows-left-out").ids == (("a.csv", 3), ("b.csv", 3))
    assert one(notes, "no-answer").ids == (("a.csv", 4), ("b.csv", 4))


def test_a_note_on_outcomes_keeps_its_code(tmp_path):
    (tmp_path / "o.csv").write_text("question,outcome\nq1,1\n,\nq2,0\n")
    (note,) = jaxpas.io.read_outcomes(tmp_path / "o.csv").attrs["diagnostics"]
    assert note.startswith("Outcomes: ") and (note.code, note.ids) == ("rows-left-out", (3,))


def test_a_note_survives_pickles_copies_and_tables(tmp_path):
    note = warning("a-code", "Text.", "question", np.arange(27))
    assert pickle.loads(pickle.dumps(note)).to_dict() == copy.copy(note).to_dict() == note.to_dict()
    table = pd.DataFrame({"x": [1, 2]})
    table.attrs["diagnostics"] = [note]
    assert table.head(1).copy().attrs["diagnostics"][0] is note
    table.to_parquet(tmp_path / "t.parquet")
    assert pd.read_parquet(tmp_path / "t.parquet").attrs["diagnostics"] == ["Text."]


def test_a_users_own_text_is_a_diagnostic():
    (note,) = replace(load(HEADER + "q,a,0.5\n"), diagnostics=("text",)).diagnostics
    assert isinstance(note, Diagnostic) and (note, note.code, note.ids) == ("text", "note", ())


def test_any_id_is_strict_json():
    ids = [np.int64(1), "é", np.inf, np.nan, pd.Timestamp("2020-01-02"), (1, b"x"), True, None]
    text = json.dumps(info("a-code", "Text.", "row", ids).to_dict(), allow_nan=False)
    plain = [1, "é", "inf", "nan", "2020-01-02 00:00:00", [1, "b'x'"], True, None]
    assert json.loads(text)["ids"] == plain


@pytest.mark.parametrize(
    "words",
    [
        ["aggregate", EXAMPLE, "-m", "mean"],
        ["tidy", EXAMPLE, "--outcomes", EXAMPLE_OUTCOMES],
        ["simulate"],
        ["report", EXAMPLE, "-m", "mean", "--replicates", "8", "--hide-names", "-o", "r.html"],
    ],
    ids=lambda words: words[0],
)
def test_the_command_writes_its_notes_even_when_quiet(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*map(str, words), "--diagnostics", "loud.json"]) == 0
    said = re.findall(r"(?m)^note: (?!Wrote)(.*)", capsys.readouterr().err)
    assert main([*map(str, words), "--diagnostics", "quiet.json", "-q"]) == 0
    assert not capsys.readouterr().err
    loud, quiet = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("loud", "quiet"))
    assert loud == quiet and (loud["format"], loud["version"]) == ("jaxpas diagnostics", 1)
    assert [record["message"] for record in loud["diagnostics"]] == said
    assert list(loud["diagnostics"][0]) == ["code", "severity", "message", "about", "ids"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["aggregate", "f.json", "--diagnostics", "none/d.json"], "does not exist"),
        (["aggregate", "f.json", "--diagnostics", "d.csv"], "must be .json"),
        (["aggregate", "f.json", "--diagnostics", "f.json"], "replace an input"),
        (["tidy", "f.json", "--diagnostics", "f.json"], "replace an input"),
        (["score", "f.json", "-o", "d.json", "--diagnostics", "./d.json"], "same file"),
        (["aggregate", "f.json", "--save-scores", "d.json", "--diagnostics", "d.json"], "same"),
        (["simulate", "--outcomes", "d.json", "--diagnostics", "d.json"], "same file"),
        (["report", "f.json", "-o", "r.html", "--diagnostics", "r.html"], "same file"),
        (["reproduce", ".", "--diagnostics", "none/d.json"], "does not exist"),
    ],
)
def test_a_bad_path_is_refused_up_front(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.json").write_text("unread")
    assert main(words) == 2 and cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["unread"]
