"""The reference covers every public name, setting, command and flag."""

import dataclasses
import inspect
import re
import shutil
import subprocess
import sys

import pytest

import jaxpas
from jaxpas.io._options import ReadOptions

from ..crowds import ROOT
from .examples import DOCS
from .flags import generated

PACKAGES = (jaxpas, jaxpas.datasets, jaxpas.io, jaxpas.kernels, jaxpas.report, jaxpas.study)


def public(package):
    return [name for name in package.__all__ if not inspect.ismodule(getattr(package, name))]


def page_of(package):
    return package.__name__.rpartition(".")[2]


def test_the_tables_of_flags_are_current():
    for (page, name), text in generated().items():
        written = (DOCS / page).read_text(encoding="utf-8")
        assert f"<!-- {name} -->\n\n{text}\n\n<!-- end -->" in written, (
            "Run python -m tests.docs.refresh."
        )


def test_the_overview_names_every_function_kernel_and_setting():
    pages = [DOCS / "reference.md", DOCS / "api" / "settings.md"]
    text = "".join(page.read_text(encoding="utf-8") for page in pages) + jaxpas.kernels.__doc__
    names = [*jaxpas.__all__, *jaxpas.kernels.__all__]
    names += [field.name for field in dataclasses.fields(jaxpas.Settings)]
    assert [name for name in names if not re.search(rf"`(jaxpas\.)?{name}`", text)] == []


@pytest.mark.parametrize("kind", [jaxpas.Settings, ReadOptions])
def test_every_setting_is_explained_in_its_docstring(kind):
    explained = re.findall(r"^    (\w+): \S", inspect.getdoc(kind), re.MULTILINE)
    assert set(explained) == {field.name for field in dataclasses.fields(kind)}


def test_the_site_builds_strictly_and_shows_every_public_name(tmp_path):
    pytest.importorskip("zensical", reason='Needs pip install ".[docs]".')
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    for folder in ("docs", "jaxpas"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    command = [sys.executable, "-m", "zensical", "build", "--strict"]
    built = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    for package in PACKAGES:
        page = tmp_path / "site" / "api" / page_of(package) / "index.html"
        shown = re.findall(rf'<h2 id="{package.__name__}\.(\w+)"', page.read_text(encoding="utf-8"))
        assert sorted(shown) == sorted(public(package))
