"""`Aggregator`: fit on some examples, then predict others, as in scikit-learn."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from inspect import signature
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from ._aggregate import Aggregate, aggregate_loaded
from ._errors import InputError
from ._example_classes import (
    as_classes,
    check_named_alike,
    classes_of,
    in_order,
    of_sklearn,
    truth_of,
)
from ._examples import Examples, check_roles, probabilities_of, slots_of
from ._forecast_list import ForecastList
from ._forecasts import Forecasts, from_list
from ._jobs.job import Run
from ._jobs.labelling import favourites
from ._jobs.planning import make_plan
from ._methods.needs import uses_known
from ._methods.table import method_name, method_of
from ._saved import apply_saved, content_of, load_scores, plain_values, write_scores
from ._serving import Server
from ._settings import Settings, portable, settings_from
from ._types import InMemory, Keywords, MethodName, PathLike
from .io._crowd.classes import named_options, slots_in, with_classes
from .kernels._ops.probabilities import two_options

_DEFAULTS = {"method": "auto", "classes": None, **asdict(Settings())}
# A saved model does not bind whoever loads it to these.
_OF_THE_MACHINE = ("device", "max_memory_mb")


class Aggregator:
    """Combine models' predictions, learning whom to trust with no labels or with a few.

    `X` is examples x models, holding labels or the probability of the second of two classes;
    examples x models x classes; or a list or dict of `predict_proba` outputs. NaN or None is no
    answer. It follows scikit-learn's conventions, and does not need it.

    Args:
        method: As for `aggregate`.
        classes: Every class, in the order of X's probabilities. By default those of X and y.
        **settings: Any field of `Settings`.

    Attributes:
        classes_: The classes, sorted, which is the order of the columns of `predict_proba`.
        scores_: Each model's score, higher being better, or None for a method without any.
        confusion_: `[model, true class, predicted class]`, for a method that learns it.
        diagnostics_: Plain sentences on the fit. A loaded model has none.
    """

    _estimator_type = "classifier"

    def __init__(
        self,
        method: MethodName = "auto",
        *,
        classes: Iterable[Any] | None = None,
        **settings: Unpack[Keywords],
    ) -> None:
        self.method, self.classes = method, classes
        self.set_params(**_DEFAULTS | {"method": method, "classes": classes, **settings})

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The method, the classes and every setting."""
        return {name: getattr(self, name) for name in _DEFAULTS}

    def set_params(self, **params: Any) -> Self:
        """Change some of them. Their values are checked by `fit`."""
        settings_from({name: None for name in params if name not in _DEFAULTS})
        vars(self).update(params)
        return self

    def fit(self, X: InMemory, y: InMemory | None = None) -> Self:
        """Learn from X. `y` has each row's true class, with NaN or None where it is not known.

        Methods that cannot learn from outcomes, such as `mean`, take only the classes from `y`.
        """
        settings, examples = self._settings(), Examples.of(X)
        truth, chances = truth_of(y, X, len(examples.cells)), examples.has_fractions()
        if self.classes is None:
            classes = classes_of(examples, truth, y, chances)
        else:
            classes = as_classes(self.classes)
        check_roles(X, examples, chances)
        models = (
            pd.RangeIndex(examples.cells.shape[1]) if examples.models is None else examples.models
        )
        crowd = _crowd(_answers(examples, examples.cells, classes, chances), models, classes)

        name, known = method_name(self.method), slots_of(truth, classes, "y")
        learns = uses_known(make_plan(settings, [method_of(name, settings.rule)]))
        names = np.array([*(crowd.options or [(0, 1)])[0], None], object)
        given = names[known] if learns and (known >= 0).any() else None
        result = aggregate_loaded(crowd, name, settings, given, None)
        self._adopt(result, classes, chances)
        self.diagnostics_ = [note for note in result.diagnostics if note._topic != "read"]
        return self

    def predict_proba(self, X: InMemory) -> np.ndarray:
        """`[row, class]` probabilities, in X's order. A row's do not depend on the other rows.

        They are NaN for a row with no answer.
        """
        self._check_fitted()
        examples = Examples.of(X)
        answers = _answers(examples, examples.of_models(self._models), self._classes, self._chances)
        pooled = self._server.pool(answers).astype(float)
        pooled = (two_options(pooled) if pooled.ndim == 1 else pooled)[:, self._order]
        return pooled / pooled.sum(1, keepdims=True)

    def predict(self, X: InMemory) -> np.ndarray:
        """Each row's likeliest class, the first of any that tie; None for a row with no answer."""
        slots = favourites(self.predict_proba(X))[0]
        labels = self.classes_[slots]
        return labels if (slots >= 0).all() else np.where(slots >= 0, labels, np.array(None))

    def fit_predict(self, X: InMemory, y: InMemory | None = None) -> np.ndarray:
        """`fit`, and then `predict` on the same rows."""
        return self.fit(X, y).predict(X)

    def score(self, X: InMemory, y: InMemory) -> float:
        """The share of the rows with a true class that are predicted rightly."""
        slots = favourites(self.predict_proba(X))[0]
        truth = truth_of(y, X, len(slots))
        if not (judged := ~pd.isna(truth)).any():
            raise InputError("y holds no class to judge by.")
        classes = self._classes[self._order].astype(object)
        check_named_alike(truth[judged], classes, self._chances)
        right = classes[slots[judged]] == truth[judged].astype(object)
        return float((right & (slots[judged] >= 0)).mean())

    def save(self, path: PathLike) -> None:
        """Write the fit as saved scores, which `load` and `aggregate(saved_scores=)` both take."""
        self._check_fitted()
        if self._content is None:
            raise InputError(f"The method {self.method} has no scores to save. Pickle it instead.")
        write_scores(self._content, path)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """A fitted model, from `save` or from `Aggregate.save_scores`."""
        saved = load_scores(path)
        about = saved.content.get("estimator") or {}
        named = saved.options or saved.pair
        classes = about.get("classes") or saved.content.get("classes") or named or [0, 1]
        if classes[0] == "slot 0":
            raise InputError(f"{saved.source} is of questions that differ in their options.")
        classes = as_classes([0, 1] if classes == ["0", "1"] and not about else classes)
        model = cls(method_name(saved.method.name), **about.get("settings", {}))
        models = pd.Index(about.get("models", saved.people), tupleize_cols=False)
        crowd = _crowd(np.zeros((1, len(models)), np.int32), models, classes)
        if crowd.options is None and saved.pair:
            crowd = with_classes(crowd, saved.pair)
        job, fitted = apply_saved(crowd, model._settings(), "auto", saved)
        result = Aggregate(Run(job, dict.fromkeys([saved.method.key]), fitted, {}))
        model._adopt(result, classes, about.get("probabilities", False))
        model.diagnostics_ = []
        return model

    def _settings(self) -> Settings:
        settings = settings_from(
            {field.name: getattr(self, field.name) for field in fields(Settings)}
        )
        if settings.paper_filter or settings.use_meta:
            raise InputError("paper_filter and use_meta go with aggregate, not with an Aggregator.")
        return settings

    def _adopt(self, result: Aggregate, classes: np.ndarray, chances: bool) -> None:
        run, models = result._run, result._crowd.forecasters
        (method,) = run.job.plan.methods
        for name in ("confusion_", "feature_names_in_"):
            vars(self).pop(name, None)
        self._server, self._models, self._chances = Server(run), models, chances
        self._classes, (self.classes_, self._order) = classes, in_order(classes)
        self.scores_, self.n_features_in_ = result.scores, len(models)
        if all(isinstance(name, str) for name in models):
            self.feature_names_in_ = models.to_numpy(object)
        if method.model and hasattr(type(fit := run.fitted[method.model.key]), "confusion"):
            self.confusion_ = np.asarray(fit.confusion)[
                np.ix_(np.arange(len(models)), self._order, self._order)
            ]
        changed = {n: x for n, x in asdict(portable(run.job.settings)).items() if x != _DEFAULTS[n]}
        about = {
            "classes": plain_values(classes.tolist()),
            "models": plain_values(models.tolist()),
            "probabilities": chances,
            "settings": {n: x for n, x in changed.items() if n not in _OF_THE_MACHINE},
        }
        self._content = content_of(run) | {"estimator": about} if method.score else None

    def _check_fitted(self) -> None:
        if "classes_" not in vars(self):
            raise of_sklearn("NotFittedError", InputError)(
                "This Aggregator is not fitted yet. Call fit first."
            )

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, InputTags, Tags, TargetTags

        return Tags(
            estimator_type="classifier",
            target_tags=TargetTags(required=False),
            classifier_tags=ClassifierTags(poor_score=True),
            input_tags=InputTags(three_d_array=True, categorical=True, string=True, allow_nan=True),
        )

    def __repr__(self) -> str:
        given = (
            f"{n}={x!r}" for n, x in self.get_params().items() if repr(x) != repr(_DEFAULTS[n])
        )
        return f"Aggregator({', '.join(given)})"


# Editors, `help` and scikit-learn then see each setting as a parameter.
vars(Aggregator.__init__)["__signature__"] = signature(Aggregator.__init__).replace(
    parameters=[
        *list(signature(Aggregator.__init__).parameters.values())[:-1],
        *signature(Settings).parameters.values(),
    ]
)


def _answers(
    examples: Examples, cells: np.ndarray, classes: np.ndarray, chances: bool
) -> np.ndarray:
    """Slots, or probabilities. What a cell is follows from the fit, never from its batch."""
    if cells.ndim == 3 and examples.classes is not None:
        slots = slots_of(examples.classes.to_numpy(), classes, "X's columns")
        if len(slots) == len(classes):
            cells = cells[..., slots.argsort()]
    # Under the classes 0 and 1, a label and a probability mean the same.
    if (
        cells.ndim == 3
        or (len(classes) == 2 and chances)
        or (classes.tolist() == [0, 1] and examples.has_fractions())
    ):
        return probabilities_of(cells, len(classes))
    return slots_of(cells, classes, "X")


def _crowd(answers: np.ndarray, models: pd.Index, classes: np.ndarray) -> Forecasts:
    """The crowd that `read` would give: plain binary for no and yes, else with named options."""
    names = classes.tolist()
    if answers.dtype.kind == "f":
        found = ForecastList.from_dense(answers)
    else:
        question, forecaster = (index.astype(np.int32) for index in np.nonzero(answers >= 0))
        slots = answers[question, forecaster]
        found = ForecastList(
            shape=answers.shape + (len(names),) * (len(names) > 2),
            question=question,
            forecaster=forecaster,
            values=slots if len(names) > 2 else slots.astype(float),
        )
    if not len(found):
        raise InputError("X holds no answer: every cell is missing.")
    options = (tuple(names),) * len(answers) if len(names) > 2 else None
    rows = pd.RangeIndex(len(answers))
    crowd = from_list(found, questions=rows, forecasters=models, options=options, max_dense_mb=None)
    if options or slots_in(crowd, names) == [0, 1]:
        return crowd
    return named_options(crowd, names, by_place=True)
