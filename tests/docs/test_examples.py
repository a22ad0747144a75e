"""The examples in the README and the docs run, and print what the pages show."""

import re
import shutil

import pytest

from jaxpas.cli import main

from ..crowds import EXAMPLE, EXAMPLE_OUTCOMES, ROOT
from .examples import PAGES, README, SELF_CONTAINED, agree, has_examples, name_of, run

GUIDES = [page for page in PAGES if page not in SELF_CONTAINED and has_examples(page)]


@pytest.mark.parametrize("page", SELF_CONTAINED, ids=name_of)
def test_a_walk_through_needs_no_file_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = run(page)
    assert outputs
    for _, shown, printed in outputs:
        assert agree(shown, printed), f"Run python -m tests.docs.refresh. It prints:\n{printed}"
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith("demo")] == []


@pytest.mark.parametrize("page", GUIDES, ids=name_of)
def test_a_guides_examples_run_and_leave_the_readers_files_alone(page, tmp_path, monkeypatch):
    files = {tmp_path / "forecasts.csv": EXAMPLE, tmp_path / "outcomes.csv": EXAMPLE_OUTCOMES}
    for copy, original in files.items():
        shutil.copy(original, copy)
    monkeypatch.chdir(tmp_path)
    for _, shown, printed in run(page):
        assert agree(shown, printed), printed
    assert all(copy.read_bytes() == original.read_bytes() for copy, original in files.items())


def test_the_readmes_first_command_aggregates_the_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    arguments = re.search(r"\.venv/bin/jaxpas (.*)", README.read_text(encoding="utf-8"))[1]
    assert main(arguments.split()) == 0
    assert len(capsys.readouterr().out.splitlines()) == 31


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("q01   0.25\n3", True),
        ("q01 0.26 3", True),
        ("q01 0.27 3", False),
        ("q01 -0.25 3", False),
        ("q02 0.25 3", False),
        ("q01 0.25 4", False),
        ("q01 0.25", False),
    ],
)
def test_outputs_may_differ_only_by_spacing_and_rounding(printed, same):
    assert agree("q01 0.25 3", printed) == same
