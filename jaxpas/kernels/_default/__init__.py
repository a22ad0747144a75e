"""The `recursive` method. docs/default-method.md gives its formulas and the reasons for them."""

from .fit import recursive_fit
from .model import Constants, RecursiveFit
from .peers import PANEL
from .pool import recursive_pool, recursive_weights

__all__ = [
    "PANEL",
    "Constants",
    "RecursiveFit",
    "recursive_fit",
    "recursive_pool",
    "recursive_weights",
]
