"""Aggregate probability forecasts by peer prediction, before any outcome is known."""

from typing import TYPE_CHECKING

from ._errors import InputError
from ._lazy import lazy_exports

__version__ = "0.1.0"

_HOMES = {
    "Forecasts": "._forecasts",
    "io": ".io",
    "kernels": ".kernels",
    "read": ".io",
}
__all__ = ["Forecasts", "InputError", "io", "kernels", "read"]

if TYPE_CHECKING:
    from . import io, kernels
    from ._forecasts import Forecasts
    from .io import read
else:
    __getattr__, __dir__ = lazy_exports(__name__, _HOMES)
