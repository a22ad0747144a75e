"""Aggregate probability forecasts by peer prediction, before any outcome is known."""

from typing import TYPE_CHECKING

from ._errors import InputError
from ._lazy import lazy_exports
from ._notes import Diagnostic

__version__ = "0.2.0"

_HOMES = {
    "Aggregate": "._aggregate",
    "Aggregator": "._estimator",
    "Agreement": "._agreement",
    "Bootstrap": ".resampling",
    "Confusion": "._confusion",
    "Evaluation": ".study",
    "Forecasts": "._forecasts",
    "History": "._history",
    "Settings": "._settings",
    "Subsample": ".resampling",
    "aggregate": "._aggregate",
    "aggregate_batch": ".resampling",
    "agreement": "._agreement",
    "bootstrap": ".resampling",
    "datasets": ".datasets",
    "evaluate": ".study",
    "history": "._history",
    "io": ".io",
    "kernels": ".kernels",
    "leaderboard": "._leaderboard",
    "read": ".io",
    "report": ".report",
    "score": "._aggregate",
    "score_batch": ".resampling",
    "simulate": "._simulate",
    "study": ".study",
    "subsample": ".resampling",
}
__all__ = [
    "Aggregate",
    "Aggregator",
    "Agreement",
    "Bootstrap",
    "Confusion",
    "Diagnostic",
    "Evaluation",
    "Forecasts",
    "History",
    "InputError",
    "Settings",
    "Subsample",
    "aggregate",
    "aggregate_batch",
    "agreement",
    "bootstrap",
    "datasets",
    "evaluate",
    "history",
    "io",
    "kernels",
    "leaderboard",
    "read",
    "report",
    "score",
    "score_batch",
    "simulate",
    "study",
    "subsample",
]

if TYPE_CHECKING:
    from . import datasets, io, kernels, report, study
    from ._aggregate import Aggregate, aggregate, score
    from ._agreement import Agreement, agreement
    from ._confusion import Confusion
    from ._estimator import Aggregator
    from ._forecasts import Forecasts
    from ._history import History, history
    from ._leaderboard import leaderboard
    from ._settings import Settings
    from ._simulate import simulate
    from .io._read import read
    from .resampling import Bootstrap, Subsample, aggregate_batch, bootstrap, score_batch, subsample
    from .study import Evaluation, evaluate
else:
    __getattr__, __dir__ = lazy_exports(__name__, _HOMES)
