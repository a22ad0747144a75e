"""Help is short, leads with examples that run, and leaves out no flag and no method."""

import re
import shlex
import shutil

import pytest

import jaxpas
from jaxpas._methods.table import AIDED, METHOD_NAMES
from jaxpas.cli import main
from jaxpas.cli._app import COMMANDS, build_app
from jaxpas.cli._parse import parse

from ..crowds import EXAMPLE, EXAMPLE_OUTCOMES, finish, spawn

NAMES = [command.__name__ for command in COMMANDS]


@pytest.fixture
def page(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def show(*words):
        assert main(words) == 0
        return capsys.readouterr().out

    return show


def examples(text):
    return [shlex.split(line, comments=True) for line in re.findall(r"(?m)^  jaxpas (.*)", text)]


@pytest.mark.parametrize("name", NAMES)
def test_a_page_is_short_and_names_every_flag(name, page):
    short, whole = page(name, "--help"), page(name, "--help-all")
    assert len(short.splitlines()) <= 48 and max(map(len, short.splitlines())) <= 80
    for flag in build_app()[name].assemble_argument_collection(parse_docstring=True):
        if flag.name.startswith("--"):
            assert flag.name in short.split()
            assert flag.parameter.help and flag.name in whole.split()


@pytest.mark.parametrize("name", NAMES)
def test_a_page_leads_with_examples_that_parse(name, page):
    text = page(name, "-h")
    assert 0 < text.find("Examples:") < text.find("Common flags:")
    assert {parse(words)[0].__name__ for words in examples(text)} == {name}


@pytest.mark.parametrize("name", ["aggregate", "score", "bootstrap", "subsample", "simulate"])
def test_the_examples_run(name, page, tmp_path, monkeypatch):
    shutil.copy(EXAMPLE, tmp_path / "forecasts.csv")
    shutil.copy(EXAMPLE_OUTCOMES, tmp_path / "outcomes.csv")
    monkeypatch.chdir(tmp_path)
    assert {main(words) for words in examples(page(name, "--help"))} == {0}


def test_the_advice_on_methods_names_each_one(page):
    advice = page("aggregate", "--help").partition("Which method:")[2].partition("\n\n")[0]
    assert set(METHOD_NAMES) - set(AIDED) <= set(re.findall(r"[\w-]+", advice))


def test_the_front_page_lists_the_commands(page):
    text = page()
    assert text == page("--help") == page("help")
    assert re.findall(r"(?m)^  (\w+)  ", text) == NAMES
    assert all(parse(words)[0] in COMMANDS for words in examples(text))
    assert page("--version") == f"{jaxpas.__version__}\n"


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from jaxpas.cli import main; main(['--help']); main(['bootstrap', '--help']);"
        "print({'jax', 'pandas', 'numpy'} & set(sys.modules))"
    )
    out = finish(spawn("-c", code))[0]
    assert "--checkpoint" in out and out.endswith("set()\n")
