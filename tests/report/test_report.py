"""The HTML report, as headless Chromium shows it."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import jaxpas
from jaxpas import InputError
from jaxpas.cli import main
from jaxpas.report import _effort, _tables
from jaxpas.report._page import write_report

from .pages import DASH, PHONE, cells

SCRIPT = "<script>alert(1)</script>"
IMAGE = '"><img src=x onerror=alert(2)>'


@pytest.fixture(scope="module")
def tournament(tmp_path_factory):
    """A crowd with awkward names, its outcomes but for the last question, and its report."""
    crowd, outcomes = jaxpas.simulate(30, 24)
    questions = crowd.questions.delete([0, 1]).insert(0, SCRIPT).insert(1, "{{7*7}}" + "w" * 200)
    people = crowd.forecasters[2:].insert(0, IMAGE).insert(1, "a\x1b[2J\u202eb\n\x00")
    crowd = replace(crowd, questions=questions, forecasters=people, diagnostics=(SCRIPT,))
    outcomes = outcomes.set_axis(questions)[:-1]
    path = tmp_path_factory.mktemp("report") / "report.html"
    options = {"method": "ca-mean", "against": ["logit", "pts-mean"], "replicates": 100}
    write_report(crowd, path, outcomes, title=f"</title>{SCRIPT}", **options)
    return crowd, outcomes, path


def test_users_text_stays_text(tournament, show):
    page = show(tournament[2])
    assert [row[0] for row in cells(page, "questions")] == list(tournament[0].questions)
    assert "a\\x1b[2J\\u202eb\\n\\x00" in [row[0] for row in cells(page, "forecasters")]
    assert not set("\x1b\u202e\x00") & set(tournament[2].read_text(encoding="utf-8"))
    assert IMAGE in [row[0] for row in cells(page, "forecasters")]
    assert page.title() == page.inner_text("h1") == f"</title>{SCRIPT}"
    assert SCRIPT in page.locator("#notes li").all_inner_texts()


def test_the_tables_hold_the_bootstrap_and_the_leaderboard(tournament, show):
    crowd, outcomes, path = tournament
    page = show(path)
    estimate, low, high = jaxpas.bootstrap(crowd, "ca-mean", replicates=100).intervals.iloc[0]
    span = f"{100 * low:.0f}\N{EN DASH}{high:.0%}"
    mean, happened = np.nanmean(crowd.values[0]), ["no", "yes"][outcomes.iloc[0]]
    questions = cells(page, "questions")
    assert questions[0] == [SCRIPT, f"{estimate:.0%}", span, f"{mean:.0%}", happened]
    assert questions[-1][-1] == "\N{EN DASH}"

    people = jaxpas.leaderboard(crowd, outcomes, method="ca-mean", errors=True)
    fifth, skill = people.iloc[4], people["skill"]
    best, worst = ((skill > fifth.skill + z * fifth.skill_error).sum() for z in (1.96, -1.96))
    answers = crowd.values[:-1, crowd.forecasters.get_loc(fifth.name)]
    brier = 2 * np.nanmean((answers - outcomes.to_numpy()) ** 2)
    assert cells(page, "forecasters")[4][1:] == [
        "5",
        f"{best + 1}{DASH}{worst}",
        f"{fifth.skill:+.3f}",
        f"{fifth.accuracy:+.3f}",
        f"{brier:.3f}",
    ]


def test_the_verdict_and_the_crowd_come_first(tournament, show):
    crowd, _, path = tournament
    page = show(path)
    verdict = page.locator(".verdict").bounding_box()
    assert verdict["y"] + verdict["height"] < PHONE["height"]
    sections = page.locator("section").evaluate_all("all => all.map(section => section.id)")
    assert sections[:2] == ["verdict", "crowd"]
    weights = jaxpas.aggregate(crowd, "ca-mean").weights.mean().sort_values(ascending=False)
    assert page.locator(".load").all_inner_texts()[:5] == [f"{w:.1%}" for w in weights[:5]]
    assert page.locator("svg circle").count() == 24


def test_outcomes_bring_the_evaluation_and_figures(tournament, show):
    crowd, outcomes, path = tournament
    page = show(path)
    brier = 2 * np.mean((np.nanmean(crowd.values[:-1], 1) - outcomes.to_numpy()) ** 2)
    assert "On 29 resolved questions" in (verdict := page.inner_text(".verdict"))
    assert f"the plain mean has {brier:.3f}" in verdict
    assert {row[0] for row in cells(page, "accuracy")} == {"ca-mean", "mean", "logit", "pts-mean"}
    loaded = page.locator("img").evaluate_all("images => images.map(i => i.naturalWidth > 0)")
    assert loaded == [True] * 6


def test_options_an_unanswered_question_and_a_method_without_scores(tmp_path, show):
    (source := tmp_path / "in.csv").write_text(
        "question,forecaster,option,probability\n"
        f"a,x,{SCRIPT},0.2\na,x,green,0.3\na,x,red,0.5\n"
        f"a,y,{SCRIPT},0.4\na,y,green,0.3\na,y,red,0.3\n"
        "b,x,no,0.999\nb,x,yes,0.001\nc,x,no,\nc,x,yes,\n"
    )
    path = tmp_path / "out.html"
    assert main(["report", str(source), "-m", "mean", "--replicates", "200", "-o", str(path)]) == 0
    page = show(path)
    rows = cells(page, "questions")
    assert rows[:3] == [["a"], [SCRIPT, "30%", "20\N{EN DASH}40%", "30%"], ["green", *["30%"] * 3]]
    assert rows[5:7] == [["no", *[">99%"] * 3], ["yes", *["<1%"] * 3]]
    assert rows[7:9] == [["c"], ["no", *"\N{EN DASH}" * 3]]
    assert page.locator("#questions .group").last.inner_text() == "c 0 answers"
    assert [row[:2] for row in cells(page, "forecasters")] == [["x", "1"], ["y", "1"]]
    assert page.locator("#accuracy").count() == 0


def test_one_forecast_is_enough(tmp_path, show):
    path = tmp_path / "out.html"
    notes = write_report(np.array([[0.7]]), path, [1], method="ca-mean", against="mean")
    page = show(path)
    assert page.locator("li").all_inner_texts() == notes
    assert any("only one forecaster" in note for note in notes)
    assert cells(page, "questions") == [["0", "70%", "70%", "70%", "yes"]]
    assert cells(page, "forecasters") == [["0", *DASH * 4, "0.180"]]
    assert "too few questions" in page.inner_text(".verdict")


@pytest.mark.parametrize(
    ("shape", "method", "section", "shown"),
    [((8, 3000), "mean", "forecasters", 20), ((5000, 4), "mean", "questions", 20)],
)
def test_long_tables_are_whole_but_folded(tmp_path, show, shape, method, section, shown):
    path = tmp_path / "out.html"
    write_report(jaxpas.simulate(*shape)[0], path, method=method, replicates=10)
    page = show(path)
    assert len({row[0] for row in cells(page, section)}) == max(shape)
    assert page.locator(f"#{section} > table tbody tr").count() == shown
    assert page.evaluate("document.documentElement.scrollHeight") < 10 * PHONE["height"]
    assert path.stat().st_size < 2e6
    assert not (last := page.locator(f"#{section} tbody tr").last).is_visible()
    page.locator(f"#{section} summary").last.click()
    assert last.is_visible()


def test_a_capped_table_names_a_command_that_gives_it_whole(tmp_path, monkeypatch, show):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_tables, "MOST_ROWS", 10)
    monkeypatch.setattr(_effort, "_LIMIT", 0)
    crowd, outcomes = jaxpas.simulate(30, 24)
    crowd.to_frame().to_csv("FILE", index=False)
    outcomes.to_csv("OUTCOMES")
    settings = {"method": "mean", "against": "mean", "rank_by": "accuracy"}
    write_report("FILE", path := tmp_path / "out.html", "OUTCOMES", **settings)
    page = show(path)
    assert "--replicates 100" in page.inner_text("#questions")
    for section, whole in (("questions", 30), ("forecasters", 24)):
        assert f"of {whole}." in page.inner_text(f"#{section} .capped")
        words = page.inner_text(f"#{section} .capped code").split()
        assert main(words[1:]) == 0
        ids = pd.read_csv(words[-1]).iloc[:, 0].tolist()
        assert len(ids) == whole and ids[:10] == [row[0] for row in cells(page, section)]


def test_each_note_goes_with_its_method(tmp_path, show):
    crowd, outcomes = jaxpas.simulate(30, 24, density=0.3)
    path, settings = tmp_path / "out.html", {"replicates": 100}
    notes = write_report(crowd, path, outcomes, method="logit", against="ca-mean", **settings)
    (note,) = [note for note in notes if "scores change nothing" in note]
    page = show(path)
    assert note.startswith("For ca-mean only:") and page.inner_text("#note-1") == note
    assert page.inner_text("body").count("scores change nothing") == 1
    assert page.locator("#accuracy tr:has(sup) th").all_inner_texts() == ["ca-mean1"]

    write_report(crowd, path, method="ca-mean", **settings)
    assert "scores change nothing" in show(path).inner_text("#warnings")


def test_a_bad_destination_is_refused_before_anything_is_read(tmp_path, capsys):
    (source := tmp_path / "in.html").write_text("not a table")
    for path, cause in [
        (tmp_path, "is a folder"),
        (tmp_path / "no" / "out.html", "does not exist"),
        (tmp_path / "out.csv", "must be .html"),
        (source, "would replace an input"),
    ]:
        with pytest.raises(InputError, match=cause):
            write_report("absent.csv", path, source)
        assert main(["report", str(source), "-o", str(path)]) == 2
        assert cause in capsys.readouterr().err
    assert os.listdir(tmp_path) == ["in.html"]


@pytest.mark.parametrize(
    "bad",
    [
        {"level": 95},
        {"replicates": 0},
        {"against": "vi"},
        {"method": "best"},
        {"kk": 1},
        {"rank_by": "luck"},
        {"text_column": "a"},
        {"hide_names": "no"},
    ],
)
def test_bad_options_leave_the_old_page(tmp_path, bad):
    (path := tmp_path / "out.html").write_text("old")
    with pytest.raises(InputError, match=next(iter(bad))):
        write_report(np.full((2, 2), 0.5), path, **bad)
    assert path.read_text() == "old"


def test_help_is_light_and_the_report_needs_no_pyplot():
    code = """
import sys, jaxpas.cli
jaxpas.cli.main(["reproduce", "--help"])
assert not {"jax", "pandas", "matplotlib"} & set(sys.modules)
from jaxpas.report import write_report
assert "matplotlib" not in sys.modules
import jaxpas.report._pictures
assert "matplotlib.pyplot" not in sys.modules
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "--hfc-site" in run.stdout
