"""Tables out."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from jaxpas import InputError, read
from jaxpas.io._atomic import atomic_write
from jaxpas.io._write import check_output, write_csv, write_table

IDS = ["=1+1", "'=1+1", "+A1", "-1", "@SUM(A1)", "@ann", "<script>", "007", "http://a.example"]
FRAME = pd.DataFrame({"question": IDS, "forecaster": "a", "probability": 0.5})


@pytest.mark.parametrize("extension", ["csv", "tsv", "json", "jsonl", "parquet", "XLSX"])
def test_ids_come_back_as_they_were(tmp_path, extension):
    write_table(FRAME, path := tmp_path / f"out.{extension}")
    assert list(read(path).questions) == sorted(IDS)
    assert list(tmp_path.iterdir()) == [path]


def test_no_id_is_a_formula_in_a_workbook_or_csv(tmp_path):
    write_table(FRAME, path := tmp_path / "out.xlsx")
    column = openpyxl.load_workbook(path).active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in column] == [(name, "s") for name in IDS]
    write_csv(FRAME[["question"]], stream := io.StringIO())
    guarded = ["'=1+1", "''=1+1", "'+A1", "-1", "'@SUM(A1)"]
    assert stream.getvalue().splitlines()[1:] == guarded + IDS[5:]


def test_a_line_break_in_an_id_does_not_start_a_row():
    write_csv(pd.DataFrame({"id": ["a\r=1"], "p": [0.5]}), stream := io.StringIO())
    assert stream.getvalue().endswith('\n"a\r=1",0.5\n')


def test_json_is_strict_and_keeps_every_digit(tmp_path):
    frame = pd.DataFrame({"id": [2**62 + 1, 1], "p": [1 / 3, np.nan], "f": np.float32(0.7)})
    write_table(frame, path := tmp_path / "out.json")
    assert json.loads(path.read_text()) == [
        {"id": 2**62 + 1, "p": 1 / 3, "f": 0.7},
        {"id": 1, "p": None, "f": 0.7},
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [("out.doc", "extension"), ("absent/out.csv", "does not exist"), (".", "folder")],
)
def test_a_bad_path_is_refused_up_front(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name)
    with pytest.raises(InputError, match=message):
        write_table(FRAME, tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_an_id_that_looks_like_rich_text_survives_a_workbook(tmp_path):
    write_table(FRAME[:1].assign(question="<r>a&b</r>"), path := tmp_path / "out.xlsx")
    assert list(read(path).questions) == ["<r>a&b</r>"]


@pytest.mark.parametrize("extension", ["csv", "json", "parquet", "xlsx"])
def test_a_full_disk_is_an_input_error_and_leaves_the_old_file(tmp_path, extension):
    resource = pytest.importorskip("resource")
    (path := tmp_path / f"out.{extension}").write_text("old")
    write_table(FRAME, warm := tmp_path / f"warm.{extension}")  # Imports may write files too.
    warm.unlink()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, limits[1]))
    try:
        with pytest.raises(InputError, match="Cannot write"):
            write_table(FRAME, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_parquet_keeps_the_gaps_in_a_column_of_mixed_ids(tmp_path):
    write_table(pd.DataFrame({"id": [1, "a", None]}), path := tmp_path / "out.parquet")
    assert pd.read_parquet(path)["id"].isna().tolist() == [False, False, True]


def test_a_table_written_in_slices_is_the_same(monkeypatch):
    frame = pd.DataFrame({"id": list("=a=b="), "n": range(5)})
    whole, sliced = io.StringIO(), io.StringIO()
    write_csv(frame, whole)
    monkeypatch.setattr("jaxpas.io._write._ROWS_AT_ONCE", 2)
    write_csv(frame, sliced)
    assert sliced.getvalue() == whole.getvalue() == "id,n\n'=,0\na,1\n'=,2\nb,3\n'=,4\n"
