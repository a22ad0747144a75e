"""How hard the compiler tries. For a small job done once, compiling takes longer than running.

The effort depends on the job and on `JAXPAS_COMPILE`, never on what ran before, so the same call
always gives the same numbers. Different efforts differ by rounding.
"""

import os
import re
from collections.abc import Callable
from typing import Any

import jax
from jax.stages import Compiled

from .._errors import check_choice

Effort = tuple[tuple[str, Any], ...]

_LEVEL = "xla_backend_optimization_level"
_PLAIN = ("xla_cpu_use_fusion_emitters", False)
# XLA keeps to vectors of 256 bits unless told, even where the CPU has wider ones.
FULL: Effort = (("xla_cpu_prefer_vector_width", 512),)
# XLA's settings for a CPU, by the most work that they suit, as `Cost.work` counts it. The first
# compiles in a fifth of the time and runs in three or four times the time; the second, in half
# and up to 1.2.
_QUICK: dict[float, Effort] = {3e7: ((_LEVEL, 0), _PLAIN), 1e9: ((_LEVEL, 1), _PLAIN)}

# XLA's settings come and go between releases. These are the ones that it has refused.
_unknown: set[str] = set()


def effort_for(work: float, on_cpu: bool) -> Effort:
    """The effort for a program that will do so much work in all."""
    chosen = os.environ.get("JAXPAS_COMPILE") or "full"
    check_choice("JAXPAS_COMPILE", chosen, ("quick", "full"))
    if chosen == "full" or not on_cpu:
        return FULL
    return next((effort for most, effort in _QUICK.items() if work <= most), FULL)


def compile_at(effort: Effort, function: Callable[..., Any], *arguments: Any) -> Compiled:
    """`function` for such arguments, less any part of the effort that this XLA does not know."""
    lowered = jax.jit(function).lower(*arguments)
    while True:
        settings = {name: value for name, value in effort if name not in _unknown}
        try:
            return lowered.compile(settings or None)
        except jax.errors.JaxRuntimeError as error:
            if not (refused := settings.keys() & set(re.findall(r"\w+", str(error)))):
                raise
            _unknown.update(refused)
