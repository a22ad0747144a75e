"""How hard the compiler tries. For a small job done once, compiling takes longer than running.

The effort depends on the job and on `JAXPAS_COMPILE`, never on what ran before, so the same call
always gives the same numbers. Different efforts differ by rounding.
"""

import os
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import jax

from .._errors import check_choice

Effort = tuple[tuple[str, Any], ...]

_LEVEL = "xla_backend_optimization_level"
_PLAIN = ("xla_cpu_use_fusion_emitters", False)
FULL: Effort = ()
# XLA's settings for a CPU, by the most work that they suit, as `Size.work` counts it. The first
# compiles in a fifth of the time and runs in three times the time; the second, in half and 1.2.
_QUICK: dict[float, Effort] = {4e6: ((_LEVEL, 0), _PLAIN), 4e7: ((_LEVEL, 1), _PLAIN)}

# XLA's settings come and go between releases. These are the ones that it has refused.
_unknown: set[str] = set()


def effort_for(work: float, on_cpu: bool) -> Effort:
    """The effort for a program that will do so much work in all."""
    chosen = os.environ.get("JAXPAS_COMPILE") or "full"
    check_choice("JAXPAS_COMPILE", chosen, ("quick", "full"))
    if chosen == "full" or not on_cpu:
        return FULL
    return next((effort for most, effort in _QUICK.items() if work <= most), FULL)


class Program:
    """`jax.jit(function)` at some effort, less any part of it that this XLA does not know."""

    def __init__(self, function: Callable[..., Any], effort: Effort) -> None:
        self._function, self._effort = function, effort
        self._jit()

    def _jit(self) -> None:
        self._settings = {name: value for name, value in self._effort if name not in _unknown}
        self._jitted = jax.jit(self._function, compiler_options=self._settings or None)

    def _attempt(self, use: Callable[[Any], Any]) -> Any:
        jitted, settings = self._jitted, self._settings
        try:
            return use(jitted)
        except jax.errors.JaxRuntimeError as error:
            if not (refused := settings.keys() & set(re.findall(r"\w+", str(error)))):
                raise
        _unknown.update(refused)
        self._jit()
        return self._attempt(use)

    def __call__(self, *arguments: Any) -> Any:
        return self._attempt(lambda jitted: jitted(*arguments))

    def compile(self, *arguments: Any) -> Any:
        """The compiled program for such arguments. A call with them then need not compile."""
        return self._attempt(lambda jitted: jitted.lower(*arguments).compile())


@lru_cache(maxsize=256)
def compiled(function: Callable[..., Any], static: Any, effort: Effort) -> Program:
    """`function` with its first argument fixed. Equal requests share one program."""
    return Program(partial(function, static), effort)
