"""Exports that load on first use, so that `jaxpas --help` imports neither JAX nor pandas."""

import sys
import time
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

IMPORTED = time.time()
"""When the package was imported. Its modules were read from disk then or later."""


def lazy_exports(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, given the relative module each name lives in.

    A name whose home is `.name` is that subpackage itself.
    """

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(homes[name], package)
        value = module if homes[name] == f".{name}" else getattr(module, name)
        setattr(sys.modules[package], name, value)
        return value

    return load, lambda: sorted({*vars(sys.modules[package]), *homes})
