"""The bytes of a path, stream or standard input, decompressed within the input limit."""

import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import PurePosixPath
from typing import Any

from .._errors import InputError
from ._options import ReadOptions, check_size
from ._table import listing

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_CHUNK = 1 << 22


def is_file(source: Any) -> bool:
    """Whether `source` is a path or an open file."""
    return isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None))


@contextmanager
def naming(source: Any) -> Iterator[None]:
    """Put the file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        name = "standard input" if source == "-" else os.fspath(source)
        error.args = (f"{name}: {error}",)
        raise


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into an InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        detail = (str(error).splitlines() or [type(error).__name__])[0][:200]
        raise InputError(f"The {kind} is damaged or cut short ({detail}).") from error


def read_bytes(source: Any, options: ReadOptions) -> bytes:
    """The content of `source`, unpacked if it is gzip, bzip2, xz or a zip of one file."""
    try:
        if not isinstance(source, str | os.PathLike):
            data = _drain(source, options)
        elif source == "-":
            data = _drain(getattr(sys.stdin, "buffer", sys.stdin), options)
        elif os.path.isdir(path := os.path.expanduser(source)):
            raise InputError("This is a folder. Give the path of a file in it.")
        else:
            with open(path, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                check_size(size, "The file holds", options, "max_input_mb")
                data = stream.read() if size else _drain(stream, options)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read the file: {reason}.") from error

    for magic, module in _COMPRESSIONS.items():
        if re.match(magic, data):
            with parsing(f"{module} file"), import_module(module).open(io.BytesIO(data)) as stream:
                data = _drain(stream, options)
    if data.startswith(b"PK\x03\x04"):
        data = _unzip(data, options)
    if not data or data.isspace():
        raise InputError("The file is empty.")
    return data


def _drain(stream: Any, options: ReadOptions) -> bytes:
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        whole.write(chunk.encode(errors="surrogateescape") if isinstance(chunk, str) else chunk)
        check_size(whole.tell(), "The input unpacks to at least", options, "max_input_mb")
    return whole.getvalue()


def _unzip(data: bytes, options: ReadOptions) -> bytes:
    """The one file in an archive. A workbook, which is also a zip, comes back as it is."""
    with parsing("workbook or zip file"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_size(size, "The input unpacks to", options, "max_input_mb")
        names = archive.namelist()
        if {"[Content_Types].xml", "content.xml"}.intersection(names):
            return data
        names = [n for n in names if n[-1] != "/" and not PurePosixPath(n).name.startswith(".")]
        if len(names) != 1:
            raise InputError(f"The archive holds {listing(names)}. Unpack it and give one file.")
        inner = archive.read(names[0])
        if inner.startswith(b"PK\x03\x04"):
            raise InputError(f"The archive holds {listing(names)}. Unpack it first.")
        return inner
