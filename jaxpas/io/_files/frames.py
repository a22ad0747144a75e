"""DataFrames and Parquet files as tables."""

import pandas as pd

from ..._errors import InputError
from .._cells.table import Table
from .._cells.text import clean
from .._options import ReadOptions, check_size
from .content import parsing
from .grid import given_names


def from_frame(frame: pd.DataFrame, options: ReadOptions, *, typed: bool = True) -> Table:
    """A DataFrame as a table. An index that is more than row numbers becomes columns."""
    index = frame.index
    if isinstance(frame.columns, pd.MultiIndex):
        if len(frame.columns.droplevel(-1).unique()) > 1:
            raise InputError("The DataFrame's columns have several levels; keep only one.")
        frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    across, levels = frame.columns.name, []
    headers = given_names(options, frame.shape[1]) or list(frame.columns)
    if not _is_numbered(index):
        levels = [i for i, name in enumerate(index.names) if name not in headers]
        ids = pd.DataFrame({i: index.get_level_values(i) for i in levels})
        headers[:0] = ["" if index.names[i] is None else index.names[i] for i in levels]
        frame = frame.reset_index(drop=True)
        frame = pd.concat([ids, frame], axis=1) if levels else frame
    headers = [clean(name) if isinstance(name, str) else name for name in headers]
    frame = frame.set_axis(range(len(headers)), axis=1)
    if not typed:
        frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    return Table(
        frame, headers, typed=typed, across=across, index_columns=range(len(levels) * typed)
    )


def _is_numbered(index: pd.Index) -> bool:
    return index.name is None and pd.api.types.is_integer_dtype(index)


def from_parquet(data: bytes, options: ReadOptions) -> Table:
    """The table in a Parquet file, with the index of the DataFrame that it was saved from."""
    import pyarrow as pa
    import pyarrow.parquet

    with parsing("Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        size = max(stored, 8 * about.num_rows * about.num_columns)
        check_size(size, "The input unpacks to about", options)
        content = file.read(use_threads=False)  # Its threads can hang the interpreter at exit.
        content.validate(full=True)
        # Integers with gaps would otherwise become floats, and long ids lose digits.
        frame = content.to_pandas(integer_object_nulls=True)
        table = from_frame(frame, options, typed=False)
        if (content.schema.pandas_metadata or {}).get("index_columns") and _is_numbered(
            frame.index
        ):
            table.row_ids = pd.Series(frame.index, table.frame.index)
        return table
