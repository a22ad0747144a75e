"""However a table of text was saved, it reads the same or is refused by name."""

import bz2
import dataclasses
import gzip
import inspect
import io
import lzma
import subprocess
import sys
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest

from jaxpas import InputError, read
from jaxpas.io._options import ReadOptions

from .files import HEADER, cells, load, refusal, says

CLEAN = HEADER + "q 1,José,0.7\nq 1,Zoë,0.25\nq2,José,1\n"
EXPECTED = {("q 1", "José"): 0.7, ("q 1", "Zoë"): 0.25, ("q2", "José"): 1.0}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def zipped(text):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("crowd.csv", text)
    return stream.getvalue()


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN[:-11].encode() + CLEAN[-11:].encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace("q 1", "q\u00a01", 1),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "semicolons": SEMICOLONS,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "quoted decimal comma": CLEAN.replace("0.7", '"0,7"'),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "titles": "Our survey, 2024\n\nExported,today,by me\n" + CLEAN,
    "comma title over semicolons": "One, two, three\n" + SEMICOLONS,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "footnote": CLEAN + "\nSource: us\n",
    "padding": CLEAN.replace(",", "  , "),
    "padded quotes": CLEAN.replace(",José", ', "José" '),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "joined files": CLEAN.replace("q2", "\ufeff" + HEADER + "q2"),
    "synonyms": CLEAN.replace(HEADER, "Question ID, USER_ID ,Prob\n"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_file_equals_its_clean_form(form):
    crowd = load(SAME[form])
    assert cells(crowd) == EXPECTED
    assert crowd.values.shape == (2, 2)


def test_the_summary_comes_first_and_rows_left_out_follow():
    crowd = load("Title\n" + CLEAN + ",,\n")
    assert crowd.diagnostics == (
        "Read 2 questions and 2 forecasters: 3 forecasts, density 75%, given as probabilities "
        "from 0 to 1.",
        "Used the columns: question 'question'; forecaster 'forecaster'; probability "
        "'probability'.",
        "Left out 1 row above the header (row 1).",
        "Left out 1 row with nothing in any cell (row 6).",
    )


def test_ids_are_kept_as_typed():
    ids = ["007", "7", "7.0", "NA", "None", "1234567890123456789", "1234567890123456788"]
    crowd = load(HEADER + "".join(f"{name},{name},0.5\n" for name in ids))
    assert list(crowd.questions) == list(crowd.forecasters) == sorted(ids)


def test_integer_ids_sort_as_numbers():
    assert list(load(HEADER + "10,a,1\n9,a,1\n-1,a,0\n").questions) == ["-1", "9", "10"]


def test_doubtful_ids_are_pointed_out():
    crowd = load(HEADER + "1.23457E+18,Ann,1\n1.23457E+18,ann,0\n")
    assert says(crowd, "only in case", "'Ann', 'ann'")
    assert says(crowd, "rounded by a spreadsheet")
    assert says(load(HEADER + '"q1,a,0.5\nq2,b,0.2\n"q3,c,0.1\n'), "stray quote")


def test_an_unclear_code_page_is_asked_for():
    data = (HEADER + "q1,科学家们,0.5\n").encode("gbk")
    assert "--encoding" in refusal(data)
    assert cells(load(data, encoding="gbk")) == {("q1", "科学家们"): 0.5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\n,,\n", "empty"),
        (HEADER, "no rows"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
        (HEADER + "q1,a,0,7\n", "4 cells in row 2"),
        (HEADER[:-1] + ',note\nq1,a,0.5,"oops\nq1,b,0.5,\n', "row 2 and is never closed"),
        (b"%PDF-1.4\n\x00\x01\x02" + bytes(range(1, 200)), "not text"),
        ('[{"question": "q1",', "line 1"),
    ],
)
def test_a_broken_file_is_refused(content, message):
    assert message in refusal(content)


def test_a_folder_or_missing_file_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv: Cannot read"):
        read(tmp_path / "absent.csv")


def test_limits_give_the_size_and_the_option():
    diagonal = HEADER + "".join(f"{i},{i},1\n" for i in range(20_000))
    with pytest.raises(InputError, match="3,200 MB, above the limit of 2,000 MB"):
        _ = load(diagonal).values
    options = "question,forecaster,option,p\nq,a,x,.5\nq,a,y,.5\n"
    assert "--max-dense-mb" in refusal(options, max_dense_mb=1e-5)
    assert load(options, max_dense_mb=2e-5).shape == (1, 1, 2)
    large = CLEAN + "\n" * 2_000_000
    for packed in (gzip.compress(large.encode()), zipped(large)):
        assert "2 MB, above the limit of 1 MB" in refusal(packed, max_input_mb=1)


def test_a_pickled_array_is_not_loaded():
    np.save(stream := io.BytesIO(), np.array([[{}]], dtype=object))
    assert "pickled" in refusal(stream.getvalue())


def test_a_workbook_gives_its_forecast_sheet_or_asks(tmp_path):
    frame = pd.read_csv(io.StringIO(CLEAN))
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"question": ["q2"], "outcome": [1]}).to_excel(book, sheet_name="Truth")
        frame.to_excel(book, sheet_name="A", startrow=2, startcol=1, index=False)
    assert cells(read(path)) == EXPECTED
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        frame[:1].to_excel(book, sheet_name="B", index=False)
    assert "--sheet" in refusal(path.read_bytes())
    assert len(cells(read(path, sheet="B"))) == 1


@pytest.mark.parametrize("orient", ["records", "columns", "split", "table", "list"])
def test_json_in_the_shapes_that_pandas_writes(orient):
    frame = pd.read_csv(io.StringIO(CLEAN))
    listed = pd.Series(frame.to_dict("list")).to_json()
    assert cells(load(listed if orient == "list" else frame.to_json(orient=orient))) == EXPECTED


def test_standard_input_to_standard_output_needs_no_jax_and_no_locale():
    script = (
        "import sys; from jaxpas.io import read, write_csv; "
        "write_csv(read('-').to_frame(), sys.stdout); assert 'jax' not in sys.modules"
    )
    run = subprocess.run(
        [sys.executable, "-c", "import sys; sys.stdout.reconfigure(encoding='ascii'); " + script],
        input=CLEAN.encode("utf-16"),
        capture_output=True,
        check=True,
    )
    assert run.stdout.decode().splitlines() == CLEAN.replace(",1\n", ",1.0\n").splitlines()


def test_read_takes_every_option_with_the_same_default():
    defaults = {name: p.default for name, p in inspect.signature(read).parameters.items()}
    options = dataclasses.asdict(ReadOptions())
    assert options.items() <= defaults.items()
    assert all(f"{name}:" in ReadOptions.__doc__ for name in options)
    assert cells(load(CLEAN, **options)) == EXPECTED
    assert "last, first, mean" in refusal(CLEAN, updates="newest")


def test_gbk_that_is_partly_valid_utf8_is_not_read_as_western_text():
    assert "gb18030 ('告动费仓" in refusal((HEADER + "q,告动费仓告动费仓告动,1\n").encode("gbk"))
