"""Cells that hold a list or a record, as objects or written out in JSON or Python."""

import ast
import json
import warnings
from typing import Any

import numpy as np

from .column import Column


def unpack(value: Any) -> Any:
    """The list or mapping in a cell, or None if it holds neither."""
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if isinstance(value, dict):
        return value
    if not isinstance(value, str) or (text := value.strip())[:1] + text[-1:] not in ("[]", "{}"):
        return None
    for parse in (json.loads, ast.literal_eval):
        try:
            with warnings.catch_warnings(action="ignore"):
                found = parse(text)
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            continue
        return found if isinstance(found, list | dict) else None
    return None


def holds_lists(cells: Column) -> bool:
    """Whether the first cells are lists."""
    if cells.values.dtype.kind != "O":
        return False
    first = [cell for cell in cells.values.iloc[:5].tolist() if not isinstance(cell, str) or cell]
    return bool(first) and all(isinstance(unpack(cell), list) for cell in first)
