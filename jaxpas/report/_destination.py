"""Where a report may be written. Imports nothing heavy, so that a bad path fails at once."""

import os
from pathlib import Path

from .._errors import InputError
from ..io._atomic import check_apart, check_writable


def check_destination(path: str | os.PathLike[str], *inputs: object) -> None:
    """Refuse a path that cannot be written, is one of the `inputs`, or is not an HTML file's."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name the page to write, not be a {type(path).__name__}.")
    check_writable(path)
    check_apart(path, *inputs)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write {os.fspath(path)}: the extension must be .html or .htm.")
