"""Question text from a file, and hidden names."""

import numpy as np
import pandas as pd
import pytest

import jaxpas
from jaxpas import InputError
from jaxpas.cli import main
from jaxpas.report._page import write_report
from jaxpas.report._question_text import read_question_text

QUESTIONS = pd.Index([1, 2, 3])


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("question,text\n3,c\n1,a\n", None),
        ("wording;id\na;1\nc;3\n", None),
        ("n,question_id,url,title\n1,3,x,c\n2,1,y,a\n3,1,z,a\n", None),
        ("id,question,closes\n001,a,x\n003,c,y\n", None),
        ('question,text,short\n1,long,a\n2,long,\n3,long," c\n"\n', "short"),
    ],
)
def test_text_is_found_in_the_tables_that_people_keep(tmp_path, content, column):
    (path := tmp_path / "text.csv").write_text(content)
    texts, notes = read_question_text(path, QUESTIONS, column)
    assert list(texts) == ["a", "", "c"] and notes == ["There is no text for 1 question (2)."]


def test_text_may_be_a_mapping_and_strays_are_counted():
    texts, notes = read_question_text({"1": "a", "2": "b", "3": "c", "9": "z"}, QUESTIONS)
    assert list(texts) == ["a", "b", "c"] and "Left out 1 text" in notes[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({"x": "a"}, "ids must be spelled the same"),
        (pd.DataFrame({"question": [1, 1], "text": ["a", "b"]}), "two different texts"),
        (pd.DataFrame({"question": [1], "en": ["a"], "fr": ["b"]}), "'en', 'fr'.*--text-column"),
        (pd.DataFrame({"question": [1]}), "there are none"),
        (np.zeros(3), "must be a path"),
    ],
)
def test_doubtful_text_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        read_question_text(source, QUESTIONS)


def test_the_command_shows_text_as_text_and_hides_names(tmp_path, monkeypatch, show):
    monkeypatch.chdir(tmp_path)
    frame = jaxpas.simulate(30, 24)[0].to_frame()
    frame.assign(forecaster="Secret " + frame["forecaster"]).to_csv("in.csv", index=False)
    (tmp_path / "text.csv").write_text("question,text\nq01,Will <b>it</b> rain?\n")
    flags = ["--question-text", "text.csv", "--hide-names", "-m", "mean", "--replicates", "100"]
    assert main(["report", "in.csv", *flags, "-o", "out.html"]) == 0
    first = show(tmp_path / "out.html").locator("#questions tbody th").first
    assert first.inner_text().startswith("Will <b>it</b> rain? q01")
    assert "Secret" not in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_with_names_hidden_the_page_is_the_same_whatever_they_are(tmp_path):
    values = jaxpas.simulate(30, 24)[0].values.copy()
    values[:, :2], values[:, 2], values[2:, 3] = values[:, 4:5], 0.5, np.nan  # these earn notes
    frame, pages = jaxpas.read(values).to_frame(), []
    for seed in range(2):
        names = np.array([f"name{n}-{seed}" for n in np.random.default_rng(seed).permutation(24)])
        renamed = frame.assign(forecaster=names[frame["forecaster"]])
        path = tmp_path / f"{seed}.html"
        notes = write_report(renamed, path, method="ca-mean", replicates=100, hide_names=True)
        pages.append(path.read_text(encoding="utf-8"))
    assert pages[0] == pages[1] and f"-{seed}," not in " ".join(notes)
    assert any("1 forecaster (#" in note for note in notes)
