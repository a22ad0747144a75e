"""Which classes an estimator has, from its `X` and `y`."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError
from ._examples import Examples, as_array, distinct
from ._wording import count
from .io._cells.text import as_text


def of_sklearn(name: str, otherwise: type[Exception]) -> Any:
    """One of scikit-learn's errors or warnings. Whoever can catch it has imported it."""
    return getattr(sys.modules.get("sklearn.exceptions"), name, otherwise)


def truth_of(y: Any, X: Any, rows: int) -> np.ndarray:
    """Each row's true class, or a gap."""
    if isinstance(y, Mapping):
        raise InputError("y goes by row, not by id. Give a list or an array, with None for a gap.")
    truth = np.full(rows, None) if y is None else as_array(y, "y")
    if truth.shape not in ((rows,), (rows, 1)):
        raise InputError(
            f"y must have a class for each of X's {rows:,} rows, not shape {truth.shape}."
        )
    indexed = isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame)
    if indexed and not X.index.equals(y.index) and set(X.index) == set(y.index):
        raise InputError(
            "X and y have the same ids in different orders. Give y.loc[X.index] to match them by "
            "id, or y.to_numpy() to match them by row."
        )
    if truth.ndim == 2:
        said = "A column-vector y was passed when a 1d array was expected."
        warnings.warn(said, of_sklearn("DataConversionWarning", UserWarning), stacklevel=3)
    return truth.ravel()


def classes_of(examples: Examples, truth: np.ndarray, y: Any, chances: bool) -> np.ndarray:
    """The classes, in the order of X's probabilities if it has `chances`."""
    if examples.classes is not None:
        return as_classes(examples.classes)
    true = _labels(truth)
    if any(isinstance(label, float) for label in true):
        raise InputError("Unknown label type: y is continuous, and must hold classes.")
    if not chances:
        return _of_labels(_labels(examples.cells), true)
    width = max(examples.cells.shape[2:], default=2)
    if isinstance(kind := getattr(y, "dtype", None), pd.CategoricalDtype) and len(true) < width:
        true = kind.categories.tolist()
    # Without a 0, some of the classes 0, 1, 2 may as well be some of 1, 2, 3.
    if set(true) <= set(range(width)) and (not true or 0 in true or true[0] is True):
        return _numbered(width, true)
    if len(true) != width:
        raise InputError(
            f"X has probabilities for {width} classes, but y has {len(true)} "
            f"({_shown(true)}). Name them all, in X's order, with classes=."
        )
    return _sorted(true)


def check_named_alike(truth: np.ndarray, classes: np.ndarray, chances: bool) -> None:
    """Refuse true classes that are not just new to a model, but named in another way."""
    true, named = _labels(truth), classes.tolist()
    if not (new := [label for label in true if label not in named]):
        return
    # Probabilities with no names are numbered from 0, and y may well count from 1.
    shifted = chances and named == list(range(len(named))) and 0 not in true
    if shifted or isinstance(new[0], str) != isinstance(named[0], str):
        mend = "name them in X's order with classes=" if chances else "use X's labels in y"
        raise InputError(
            f"y has {new[0]!r}, and the classes are such as {named[0]!r}. If they are the same "
            f"classes, {mend}{', and fit again' if chances else ''}."
        )


def _of_labels(given: list[Any], true: list[Any]) -> np.ndarray:
    unnamed, untrue = set(true) - set(given), set(given) - set(true)
    if unnamed and untrue:
        raise InputError(
            f"X and y seem to name the classes differently: only X has {_shown(untrue)}, and only "
            f"y has {_shown(unnamed)}. Use the same labels in both, or list them all in classes=. "
            "Under cross_val_predict, which renumbers y, number the classes from 0."
        )
    seen = list(dict.fromkeys([*true, *given]))
    return _numbered(2, seen) if seen in ([], [0], [1]) else _sorted(seen)


def _labels(cells: np.ndarray) -> list[Any]:
    return [int(x) if isinstance(x, float) and x % 1 == 0 else x for x in distinct(cells).tolist()]


def _shown(labels: Iterable[Any]) -> str:
    shown = sorted(map(repr, labels))
    return ", ".join(shown[:6] + ["..."] * (len(shown) > 6))


def _numbered(width: int, seen: list[Any]) -> np.ndarray:
    return np.arange(width).astype(bool if seen and type(seen[0]) is bool and width == 2 else int)


def _sorted(labels: list[Any]) -> np.ndarray:
    try:
        return as_classes(sorted(labels))
    except TypeError:
        raise InputError(f"The labels are of mixed types ({_shown(labels)}). Use one.") from None


def as_classes(given: Iterable[Any]) -> np.ndarray:
    """Some classes as an array, if they are enough and can be told apart as text."""
    labels = pd.Index(list(given), tupleize_cols=False)
    if len(labels) < 2:
        raise InputError(
            f"There must be two or more classes, not {count(len(labels), 'class label')} "
            f"({_shown(labels)}). Name them all with classes=."
        )
    texts = pd.Index(list(map(as_text, labels)))
    if (alike := texts.duplicated(keep=False) | (texts == "")).any():
        raise InputError(f"The classes {_shown(labels[alike])} are blank or alike. Rename them.")
    return labels.to_numpy(object if labels.dtype.kind in "Mm" else None)


def in_order(classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes sorted, as scikit-learn's scorers assume, and where each was."""
    order = np.arange(len(classes))
    with suppress(TypeError):
        order = classes.argsort()
    return pd.Index(classes[order].tolist(), tupleize_cols=False).to_numpy(), order
