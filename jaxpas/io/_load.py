"""A source as a table or an array. A file's format is told by its content, not its name."""

import io
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._wording import count
from ._bytes import is_file, parsing, read_bytes
from ._encoding import to_utf8
from ._grid import SAMPLE_ROWS, from_grid
from ._json import from_json, is_json
from ._options import ReadOptions, check_size, flag
from ._roles import header_roles
from ._table import Table, as_text, from_frame, listing, quote

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OUTCOMES = {"question", "outcome"}


def load(source: Any, options: ReadOptions, *, outcomes: bool = False) -> Any:
    """A Table, or else something to be taken as an array.

    `outcomes` says which sheet to prefer in a workbook that holds both forecasts and outcomes.
    """
    if isinstance(source, pd.Series):
        source = source.to_frame("probability" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        table = from_frame(source)
    elif not is_file(source):
        return source
    elif (data := read_bytes(source, options)).startswith(b"\x93NUMPY"):
        return _from_npy(data, options)
    elif data.startswith(b"PAR1"):
        table = _from_parquet(data, options)
    elif data.startswith(_WORKBOOKS):
        table = _from_workbook(data, options, outcomes)
    else:
        table = _from_text(data, options)
    if table.frame.empty:
        raise InputError(f"There is a header ({listing(table.headers)}) but no rows under it.")
    return table


def _from_text(data: bytes, options: ReadOptions) -> Table:
    from ._delimited import from_delimited

    notes: list[str] = []
    data = to_utf8(data, options.encoding, notes)
    table = (from_json if is_json(data) else from_delimited)(data, options)
    table.notes[:0] = notes
    return table


def _from_npy(data: bytes, options: ReadOptions) -> np.ndarray:
    with parsing(".npy file"):
        stream = io.BytesIO(data)
        formats = np.lib.format
        first = formats.read_magic(stream) == (1, 0)
        header = formats.read_array_header_1_0 if first else formats.read_array_header_2_0
        shape, _, dtype = header(stream)
        if dtype.hasobject:
            raise InputError("The array holds pickled objects, which are not read. Save numbers.")
        size = np.prod(shape, dtype=float) * dtype.itemsize
        check_size(size, "The array holds", options, "max_input_mb")
        return np.load(io.BytesIO(data), allow_pickle=False)


def _from_parquet(data: bytes, options: ReadOptions) -> Table:
    import pyarrow as pa
    import pyarrow.parquet

    with parsing("Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        size = max(stored, 8 * about.num_rows * about.num_columns)
        check_size(size, "The input unpacks to about", options, "max_input_mb")
        table = file.read(use_threads=False)  # Its threads can hang the interpreter at exit.
        table.validate(full=True)
        # Integers with gaps would otherwise become floats, and long ids lose digits.
        return from_frame(table.to_pandas(integer_object_nulls=True), typed=False)


def _from_workbook(data: bytes, options: ReadOptions, outcomes: bool) -> Table:
    from python_calamine import CalamineWorkbook

    with parsing("workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if options.sheet is not None:
            if options.sheet not in names:
                raise InputError(f"There is no sheet {quote(options.sheet)} in {listing(names)}.")
            names = [options.sheet]
        sheets = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if sheet.end is not None:
                size = 8 * (sheet.end[0] + 1) * (sheet.end[1] + 1)
                check_size(size, f"Sheet {quote(name)} unpacks to", options, "max_input_mb")
                rows = sheet.to_python(skip_empty_area=False)
                sheets[name] = [[as_text(cell) for cell in row] for row in rows]
    if not sheets:
        raise InputError("The workbook is empty.")

    def fit(name: str) -> int:
        found = [header_roles(row, options) for row in sheets[name][:SAMPLE_ROWS]]
        if outcomes:
            return any(roles >= _OUTCOMES for roles in found)
        ids = [roles & {"question", "forecaster"} for roles in found if roles != _OUTCOMES]
        return max(map(len, ids), default=0)

    fits = {name: fit(name) for name in sheets}
    best = [name for name in sheets if fits[name] == max(fits.values())]
    if len(best) > 1:
        raise InputError(f"The workbook has sheets {listing(best)}. Choose with {flag('sheet')}.")
    table = from_grid(sheets[best[0]], options)
    if others := [name for name in sheets if name != best[0]]:
        table.notes.append(
            f"Read sheet {quote(best[0])} and left out {count(len(others), 'other')} "
            f"({listing(others)}); {flag('sheet')} chooses another."
        )
    return table
