"""The notebooks are committed clean, and run."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from ..shared import shared
from .examples import needs

FOLDER = Path(__file__).resolve().parents[2] / "notebooks"
FIGURES = {"quick-start": 1, "paper-study": 2, "bootstrap-at-scale": 1}
SOURCES = {"quick-start": "Manifold", "paper-study": "M4a", "bootstrap-at-scale": "Simulated"}


def test_every_notebook_is_listed():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == set(FIGURES)


@pytest.mark.parametrize("name", FIGURES)
def test_a_notebook_runs_and_says_what_its_data_are(name, tmp_path, monkeypatch):
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    for variable, value in needs("".join(cell.source for cell in code)).items():
        monkeypatch.setenv(variable, value)
    if name == "paper-study":
        (tmp_path / "data").mkdir()
        for study in ("study4a.csv", "study4b.csv"):
            shutil.copy(shared("formats", "mit", study), tmp_path / "data")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == FIGURES[name]
    assert SOURCES[name] in "".join(output.get("text", "") for output in outputs)
