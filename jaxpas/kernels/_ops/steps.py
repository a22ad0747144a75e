"""Loops whose steps suit the device.

A CPU wants steps that stay in its cache. An accelerator idles through small steps, and waits for
the host whenever a loop of unknown length asks whether to go on.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
from jaxtyping import Array

T = TypeVar("T")

WIDER = 16
"""An accelerator's step, in a CPU's steps."""
ROUNDS = 4
"""How many rounds an accelerator runs each time that the host is asked."""


def sized(run: Callable[[int], T], cpu: int, accelerator: int) -> T:
    """`run(size)`, with the size for the device that the program is lowered to."""
    if cpu == accelerator:
        return run(cpu)
    return jax.lax.platform_dependent(cpu=partial(run, cpu), default=partial(run, accelerator))


def repeat_while(
    going: Callable[[T], Array], advance: Callable[[T], T], state: T, rounds: int = ROUNDS
) -> T:
    """`lax.while_loop`, which on an accelerator asks after so many `rounds`. Those past the end
    change nothing, so every device stops at the same state."""
    advance = jax.jit(advance)  # traced once, for both kinds of device

    def if_going(_: Array, before: T) -> T:
        return jax.tree.map(partial(jnp.where, going(before)), advance(before), before)

    def several(before: T) -> T:
        return jax.lax.fori_loop(0, rounds, if_going, before)

    step = partial(jax.lax.platform_dependent, cpu=advance, default=several)
    return jax.lax.while_loop(going, step, state)
