"""What decides how any method is traced: the settings, and some facts about the crowd."""

from dataclasses import dataclass
from typing import NamedTuple

from .._settings import Settings
from ..kernels._ops.overlaps import WINDOW
from ..kernels._ops.steps import WIDER


class Loop(NamedTuple):
    """When an iteration stops, unless the settings of the same names say otherwise."""

    max_iterations: int
    tolerance: float


@dataclass(frozen=True, kw_only=True)
class Config:
    """All that a record may know of a run before it sees the arrays."""

    settings: Settings
    k_is_share: bool = False
    """Tells `k=1` from `k=1.0`, which compare equal."""
    complete: bool = False
    """Everyone answered everything. This and the next two make a dense crowd's pairs cheaper."""
    partly_complete: bool = False
    """Many did."""
    votes: bool = False
    """Every forecast is 0 or 1."""
    shared_options: bool = True
    shared_pair: bool = True
    """Whether the two-option questions all have the same two."""
    native: bool = False
    timed: bool = False
    """Whether the forecasts have times, and some method looks at them."""
    brief: bool = False
    """Whether the result is left as a `Shortlist`. The size guard unsets it if there is none."""
    on_cpu: bool = True
    hurried: bool = False
    """Whether the program should be quick to compile, even if slower to run."""

    def loop(self, default: Loop) -> Loop:
        """When an iteration stops."""
        chosen = {name: getattr(self.settings, name) for name in Loop._fields}
        return default._replace(**{name: x for name, x in chosen.items() if x is not None})

    @property
    def window(self) -> int:
        """How many of a list's meetings to visit at once. Native ones each hold a table."""
        return WINDOW if self.on_cpu or self.native else WIDER * WINDOW

    def tile(self, questions: int) -> int:
        """The tile's width. On a CPU its products should stay in cache, yet repay their set-up."""
        if self.settings.tile is not None:
            return self.settings.tile
        if self.native:
            return 128
        return 1024 if not self.on_cpu else 160 if questions <= 256 or self.votes else 384
