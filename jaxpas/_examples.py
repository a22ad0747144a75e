"""A table of examples by models, as an estimator gets it: matched by position or by name alone."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import InputError
from .io._cells.text import as_text, listing
from .io._crowd.choices import normalise
from .io._in_memory import as_pandas, stacked


class Examples(NamedTuple):
    """`[example, model]` labels or probabilities, or `[example, model, class]` probabilities.

    Attributes:
        models: Their names, if the input had any.
        classes: Those that the input declares: its categories, or its columns of probabilities.
    """

    cells: np.ndarray
    models: pd.Index | None = None
    classes: pd.Index | None = None

    @classmethod
    def of(cls, given: Any) -> "Examples":
        if hasattr(given, "toarray"):
            raise InputError("A sparse matrix has 0 where an answer is missing. Give X with NaN.")
        if (models := stacked(given)) is not None:
            named = models.options is not None and not _numbered(models.options)
            found = cls(models.values, models.forecasters, models.options if named else None)
        elif isinstance(frame := as_pandas(given), pd.DataFrame):
            kinds = [kind for kind in frame.dtypes if isinstance(kind, pd.CategoricalDtype)]
            classes = None
            if kinds and len(kinds) == frame.shape[1]:
                classes = reduce(lambda a, b: a.union(b, sort=False), (k.categories for k in kinds))
            found = cls(as_array(frame.to_numpy(), "X"), frame.columns, classes)
        else:
            found = cls(as_array(given, "X"))
        if found.cells.ndim not in (2, 3):
            raise InputError(
                "X must be examples x models, or examples x models x classes, not of shape "
                f"{found.cells.shape}. Reshape your data: for one example, give a list of one row."
            )
        if not found.cells.size:
            what = "feature(s)" if len(found.cells) else "sample(s)"
            raise InputError(
                f"X has 0 {what} (shape={found.cells.shape}) while a minimum of 1 is required."
            )
        if found.models is not None and len(set(map(as_text, found.models))) < len(found.models):
            raise InputError("Two of X's models have the same name. Rename one.")
        return found

    def has_fractions(self) -> bool:
        """Whether these are probabilities, by their shape or by a number that is not whole."""
        if self.cells.ndim == 3:
            return True
        values = distinct(self.cells)
        return any(isinstance(value, float) and value % 1 != 0 for value in values.tolist())

    def of_models(self, models: pd.Index) -> np.ndarray:
        """The cells in the order of `models`: by name if both have names, else as they are."""
        if self.models is not None and self.models.equals(models):
            return self.cells
        texts = pd.Index(list(map(as_text, models)))
        own = texts if self.models is None else pd.Index(list(map(as_text, self.models)))
        # Against words, the numbers from 0 are no names. Against other numbers they are.
        unnamed = (
            _numbered(a) and not b.str.isdigit().any() for a, b in ((own, texts), (texts, own))
        )
        if self.models is None or any(unnamed):
            if self.cells.shape[1] != len(models):
                raise InputError(
                    f"X has {self.cells.shape[1]} features, but Aggregator is expecting "
                    f"{len(models)} features as input: one for each model that it was fitted on."
                )
            return self.cells
        if len(unknown := own.difference(texts)):
            raise InputError(f"X has {listing(unknown)}, which the fit did not. Drop it, or refit.")
        if len(lacking := texts.difference(own)):
            raise InputError(f"X lacks {listing(lacking)}. For no answers, add a column of NaN.")
        return self.cells[:, own.get_indexer(texts)]


def _numbered(names: pd.Index) -> bool:
    return list(map(as_text, names)) == list(map(str, range(len(names))))


def check_roles(given: Any, examples: Examples, chances: bool) -> None:
    """Refuse to fit on what looks like models in the place of examples, or classes of models."""
    rows, columns = examples.cells.shape[:2]
    arrays = isinstance(given, list | tuple) and getattr(given[0], "ndim", 0) == 1
    if arrays and rows < columns:
        raise InputError(
            f"X is a list of {rows} arrays. If each is a model's, give np.column_stack(X); if an "
            "example's, np.array(X)."
        )
    if chances and examples.cells.ndim == 2 and examples.cells.dtype.kind == "f" and rows >= 10:
        totals = examples.cells.sum(1)
        whole = max(np.round(totals[0]), 1)
        if (np.abs(totals - whole) < 1e-5).all() and np.ptp(examples.cells, axis=0).any():
            raise InputError(
                f"Each row of X sums to {whole:g}, so its columns seem to be classes, not models. "
                "Give a list of predict_proba outputs, one for each model."
            )


def as_array(given: Any, name: str) -> np.ndarray:
    """An array in which a gap is NaN or None. A list's labels keep their types."""
    try:
        array = np.asanyarray(given)
        if array.dtype.kind in "US" and not hasattr(given, "dtype"):
            array = np.array(given, object)
    except ValueError as error:
        raise InputError(f"{name} must have rows of equal length.") from error
    if array.dtype.kind == "c":
        raise InputError(f"Complex data not supported in {name}.")
    if array.dtype.kind in "Mm":
        return pd.Index(array.ravel()).to_numpy(object).reshape(array.shape)
    if np.ma.is_masked(array):
        return np.where(np.ma.getmaskarray(array), np.array(None), array)
    return np.asarray(array)


def _factorized(cells: np.ndarray) -> tuple[np.ndarray, pd.Index]:
    try:
        codes, values = pd.factorize(cells.ravel())
    except TypeError as error:
        raise InputError("Each cell must hold one label or number, not a list or dict.") from error
    return codes.reshape(cells.shape), pd.Index(values.tolist(), tupleize_cols=False)


def distinct(cells: np.ndarray) -> pd.Index:
    """The different labels in some cells, without the gaps."""
    values = _factorized(cells)[1]
    return values[values != ""] if values.dtype.kind == "O" else values


def slots_of(cells: np.ndarray, classes: np.ndarray, name: str) -> np.ndarray:
    """Each label's place among `classes`, or -1 for a gap."""
    codes, values = _factorized(cells)
    place = {as_text(label): i for i, label in enumerate(classes.tolist())} | {"": -1}
    place |= {label: i for i, label in enumerate(classes.tolist())}
    slots = [place.get(value, place.get(as_text(value))) for value in values.tolist()]
    if None in slots:
        at = np.argwhere(codes == slots.index(None))[0].tolist()
        label, mend = values.tolist()[slots.index(None)], "To allow it, fit with it among classes=."
        if name == "X" and isinstance(label, float) and 0 <= label <= 1:
            mend = "If X holds probabilities, give each model's whole predict_proba, in a list."
        raise InputError(
            f"{name}{at} is {label!r}, which is none of the classes "
            f"({listing(classes.tolist())}). {mend}"
        )
    return np.array([*slots, -1], np.int32)[codes]


def probabilities_of(cells: np.ndarray, classes: int) -> np.ndarray:
    """Checked probabilities. With two classes they are those of the second."""
    if (width := max(cells.shape[2:], default=2)) != classes:
        given = f"{width} probabilities" if cells.ndim == 3 else "one probability"
        raise InputError(f"X has {given} from each model, but there are {classes} classes.")
    try:
        values = np.where(pd.isna(cells), np.nan, cells).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must hold probabilities: {error}.") from error
    if (bad := (values < 0) | (values > 1)).any():
        at = np.argwhere(bad)[0].tolist()
        raise InputError(f"X{at} is {values[bad][0]:g}, which is no probability from 0 to 1.")
    if values.ndim == 2:
        return values
    values, totals, off = normalise(values, "probability")
    if off.any():
        raise InputError(f"X{np.argwhere(off)[0].tolist()} sums to {totals[off][0]:.4g}, not to 1.")
    return values[..., 1] if classes == 2 else values
