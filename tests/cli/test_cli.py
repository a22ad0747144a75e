"""The command, as a user meets it."""

import io
import json
import sys
from dataclasses import asdict

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas.cli import main
from jaxpas.cli._parse import parse
from jaxpas.cli._resample import _COLUMNS

from ..crowds import EXAMPLE, EXAMPLE_OUTCOMES, mixed

JUDGED = (EXAMPLE, "--outcomes", EXAMPLE_OUTCOMES)


@pytest.fixture
def table(capsys):
    def run(*arguments):
        assert main(list(map(str, arguments))) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    return run


def test_aggregate_prints_what_the_library_returns(table):
    found = table("aggregate", EXAMPLE, "--method", "dmi-mean", "--k", "0.2")
    assert list(found) == ["question", "probability"]
    expected = jaxpas.aggregate(EXAMPLE, "dmi-mean", k=8).probabilities
    assert_allclose(found.probability, expected, rtol=1e-6)


def test_labels_are_the_likeliest_options_and_need_no_row_per_option(table, tmp_path, monkeypatch):
    mixed()[0].to_csv(tmp_path / "f.csv", index=False)
    whole = table("aggregate", tmp_path / "f.csv", "-m", "mean")
    best = whole.loc[whole.groupby("question").probability.idxmax()].reset_index(drop=True)
    monkeypatch.delattr(jaxpas.Aggregate, "probabilities")
    found = table("aggregate", tmp_path / "f.csv", "-m", "mean", "--labels")
    pd.testing.assert_frame_equal(found, best.rename(columns={"option": "label"}))


def test_the_share_correct_is_a_table_of_its_own_and_a_column_on_a_terminal(
    table, capsys, monkeypatch
):
    command = ["evaluate", *map(str, JUDGED), "-m", "mean,ca-mean"]
    mean = pd.read_csv(EXAMPLE).groupby("question").probability.mean()
    share = ((mean > 0.5) == pd.read_csv(EXAMPLE_OUTCOMES, index_col=0).outcome).mean()
    found = table(*command, "--show", "correct")
    assert list(found) == ["method", "correct"] and found.correct[0] == pytest.approx(share)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(command) == 0
    heading, _, first, _ = map(str.split, capsys.readouterr().out.splitlines())
    assert heading == ["method", "brier", "log", "correct"] and first[3] == f"{share:.4f}"


def test_every_setting_is_a_flag():
    words = "aggregate f.csv --max-iterations 20 --tolerance 0 --form sparse --max-memory-mb 50"
    settings = parse(words.split())[1].arguments["settings"]
    chosen = {"max_iterations": 20, "tolerance": 0, "form": "sparse", "max_memory_mb": 50}
    assert asdict(settings) == asdict(jaxpas.Settings(**chosen))


def test_several_files_that_hold_their_own_outcomes(table, tmp_path):
    rows = pd.read_csv(EXAMPLE).merge(pd.read_csv(EXAMPLE_OUTCOMES))
    rows = rows.rename(columns={"outcome": "later"})
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    rows[:500].to_csv(files[0], index=False)
    rows[500:].to_csv(files[1], index=False)
    for command in (
        ["evaluate", "-m", "mean,ca-mean"],
        ["bootstrap", "-m", "logit", "--show", "differences"],
        ["subsample", "-m", "mean", "--questions", "5"],
    ):
        found = table(command[0], *files, "--outcome-column", "later", *command[1:])
        pd.testing.assert_frame_equal(found, table(command[0], *JUDGED, *command[1:]))


def test_standard_input_sorting_and_named_options(table, monkeypatch):
    text = mixed()[0].to_csv(index=False).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    found = table("aggregate", "-", "-m", "mean", "--sort", "probability")
    assert list(found) == ["question", "option", "probability"]
    assert found.probability.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("arguments", "columns"),
    [
        (["score", EXAMPLE], "forecaster dmi ca pts ssr psr"),
        (["score", "--methods", "ca,factor", EXAMPLE], "forecaster ca factor"),
        (["evaluate", *JUDGED, "--methods", "mean", "ca-mean"], "method brier log"),
        (["evaluate", *JUDGED, "-m", "mean,ca-mean", "--show", "by-k"], "k method brier log"),
        (
            ["evaluate", *JUDGED, "-m", "mean,ca-mean", "--show", "per-question"],
            "question method brier log",
        ),
        (
            ["evaluate", *JUDGED, "-m", "mean,ca-mean", "--show", "t-tests"],
            "rule method benchmark difference t p n",
        ),
        (["evaluate", *JUDGED, "-m", "mean,ca-mean", "--show", "overlap"], "score ca true"),
        (
            ["bootstrap", *JUDGED, "-m", "logit", "--show", "differences"],
            "method rule estimate low high",
        ),
        (
            ["subsample", *JUDGED, "-m", "mean", "--questions", "5", "9"],
            "questions forecasters method brier log",
        ),
    ],
)
def test_tables(table, arguments, columns):
    found = table(*arguments)
    assert list(found) == columns.split() and len(found) and found.notna().all(axis=None)


def test_output_files_saved_scores_and_diagnostics(tmp_path, capsys, table):
    out, scores = tmp_path / "out.json", tmp_path / "scores.json"
    assert main(["aggregate", str(EXAMPLE), "-o", str(out), "--save-scores", str(scores)]) == 0
    printed = capsys.readouterr()
    assert printed.out == "" and "note: Read 30 questions and 40 forecasters" in printed.err
    again = table("aggregate", EXAMPLE, "--saved-scores", scores)
    assert_allclose(
        again.probability, [row["probability"] for row in json.loads(out.read_text())], rtol=1e-5
    )


def test_the_shipped_example_is_the_simulation_it_says_it_is(tmp_path, table):
    found = table(
        "simulate", "--questions", 30, "--forecasters", 40, "--outcomes", tmp_path / "o.csv"
    )
    pd.testing.assert_frame_equal(found, pd.read_csv(EXAMPLE))
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "o.csv"), pd.read_csv(EXAMPLE_OUTCOMES))


def test_info(capsys):
    assert main(["info"]) == main(["info", str(EXAMPLE)]) == 0
    out = capsys.readouterr().out
    assert f"jaxpas {jaxpas.__version__}" in out and "devices " in out and "984 forecasts" in out


@pytest.mark.parametrize(
    ("rows", "arguments", "message"),
    [
        ("question,forecaster,probability\nq,a,0.5\nq,b,-0.2\n", [], "-0.2"),
        ("question,forecaster,probability\nq,a,0.5\nq,a,0.6\n", [], "--updates"),
        ("question,probability\nq,0.5\n", [], "forecaster"),
        (None, ["--method", "best"], "Unknown method"),
        (None, ["--k", "many"], "--k"),
        (None, ["--k", "0"], "k must be"),
        (None, ["--bogus"], "--bogus"),
        (None, ["--outcomes", "o.csv"], "Use evaluate"),
        (None, ["-m", "mean", "--sort", "size"], "--sort must be"),
        (None, ["-o", "out.doc"], ".doc"),
        (None, ["-o", "f.csv"], "would replace an input"),
    ],
)
def test_bad_input_exits_2_with_the_cause(tmp_path, monkeypatch, capsys, rows, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.csv").write_text(rows or EXAMPLE.read_text())
    assert main(["aggregate", "f.csv", *arguments]) == 2
    printed = capsys.readouterr()
    assert (
        printed.out == "" and printed.err.startswith("jaxpas: error: ") and message in printed.err
    )


def test_a_mistyped_command_and_a_closed_input_are_bad_input(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert main(["agregate", "-"]) == main(["aggregate", "-"]) == 2
    sys.stdin.close()
    mistyped, closed = capsys.readouterr().err.splitlines()
    assert "Did you mean aggregate?" in mistyped and "empty" in closed


def test_what_was_read_is_said_before_the_work_and_only_once(capsys, monkeypatch):
    aggregate, before = jaxpas.aggregate, []

    def watched(*arguments, **settings):
        before.append(capsys.readouterr().err)
        return aggregate(*arguments, **settings)

    monkeypatch.setattr(jaxpas, "aggregate", watched)
    for quiet in ([], ["-q"]):
        assert main(["aggregate", str(EXAMPLE), "-m", "mean", *quiet]) == 0
        assert "Read 30" not in capsys.readouterr().err
    assert before[0].startswith("note: Read 30 questions") and before[1] == ""


@pytest.mark.parametrize("command", ["bootstrap", "subsample"])
def test_a_mistyped_sort_is_refused_before_a_long_run(command, capsys, monkeypatch):
    monkeypatch.setattr(jaxpas, command, None)
    assert main([command, *map(str, JUDGED), "--sort", "size"]) == 2
    assert "--sort must be one of" in capsys.readouterr().err


def test_every_column_of_a_bootstrap_can_be_sorted_by():
    result = jaxpas.bootstrap(EXAMPLE, "ca-mean", replicates=2, outcomes=EXAMPLE_OUTCOMES)
    for show, columns in _COLUMNS.items():
        assert set(getattr(result, show).reset_index()) == set(columns) - {"option"}
