"""Text in any usual encoding, as UTF-8."""

import codecs
import re

from .._errors import InputError
from ._options import flag

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252 as Windows reads it, with its five unassigned bytes standing for themselves.
_WINDOWS = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """`data` as UTF-8 without a byte-order mark. An encoding that had to be inferred is noted."""
    encoding = encoding or _unicode_encoding(data)
    if encoding:
        data = _recode(data, encoding)
    elif b"\0" not in data and not data.isascii() and not _is_utf8(data):
        data = _from_code_page(data.removeprefix(codecs.BOM_UTF8), notes)
    if b"\0" in data:
        raise InputError(
            "This is not text, Parquet, a workbook or a .npy array, or it is damaged. If it is "
            f"text, give {flag('encoding')}."
        )
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    return data


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    import pyarrow as pa

    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError as error:
        raise InputError(f"{flag('encoding')} names no known encoding: {encoding!r}.") from error
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} at byte {getattr(error, 'start', 0):,}. It may be "
            f"cut short; otherwise give {flag('encoding')}."
        ) from error


def _from_code_page(data: bytes, notes: list[str]) -> bytes:
    """Western text has its accents singly among ASCII letters; other scripts come in runs.

    Statistical detection is kept for the latter, as it takes a few accented names for Baltic or
    Central European text about as often as for Windows-1252.
    """
    lines = data.splitlines(keepends=True)
    legacy = [i for i, line in enumerate(lines) if line.decode(errors="ignore").encode() != line]
    sample = b"".join(lines[i] for i in legacy[:500])
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    match = None
    if sum(length for length in runs if length > 2) > sum(runs) / 2:
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    notes.append(
        f"The file is not UTF-8 and was read as {match.encoding if match else 'Windows-1252'}. "
        f"If names look wrong, give {flag('encoding')}."
    )
    if match:
        return _recode(data, match.encoding)
    # Line by line, since a UTF-8 file is often added to by a program that writes a code page.
    for i in legacy:
        lines[i] = lines[i].decode("latin-1").translate(_WINDOWS).encode()
    return b"".join(lines)
