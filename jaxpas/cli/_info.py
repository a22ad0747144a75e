"""The command info."""

import platform
import shlex
import sys
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import jaxpas

from .._errors import InputError
from .._runtime.cache import cache_folder, usable_folder
from ..io._options import as_words
from ._input import READING, Files, Reading, settle, source_of
from ._terminal import visible, width_of

if TYPE_CHECKING:
    from .._forecasts import Forecasts

_LONGEST_RUN, _ROWS = 60, 4


def info(files: Files = (), /, *, reading: Reading = READING) -> None:
    """Show how a file is read, and how else it could be; the versions.

    Examples:
        jaxpas info forecasts.csv
        jaxpas info
    """
    given = settle(files, reading)[0] or reading != READING
    for line in _about_input(files, reading) if given else _about_installation():
        print(visible(line))


def _about_input(files: Files, reading: Reading) -> Iterator[str]:
    from .._diagnostics import describe_crowd
    from .._wording import count
    from ..io._closes import with_closes
    from ..io._examine import examine

    source, options = source_of(files, reading)
    found = examine(source, options, rivals=True)
    yield from _about_columns(found.columns)
    if found.crowd is not None:
        how = "under the first reading offered" if found.error else "as understood"
        yield f"The first rows, {how}:"
        yield from _first_rows(found.crowd)
        yield ""
    if found.error is not None or (crowd := found.crowd) is None:
        raise found.error or InputError()
    for place, one in enumerate(found.readings):
        yield f"{'Could also be' if place else 'Taken as'} {one.gives}"
        if one.settings:
            yield "    " + shlex.join(
                word for each in one.settings.items() for word in as_words(*each)
            )
    yield from ["No other reading works.", ""][len(found.readings) != 1 :]
    yield from (crowd := with_closes(crowd, options.closes)).diagnostics
    if (outcomes := crowd.outcomes) is not None:
        yield f"It holds the outcomes of {count(len(outcomes), 'question')}, which evaluate uses."
    yield from describe_crowd(crowd)


def _first_rows(crowd: "Forecasts") -> Iterator[str]:
    import numpy as np

    from .._forecasts import answer_counts
    from ..io._tidy import tidy_frame
    from ._table import lines

    some = crowd.take(questions=np.flatnonzero(answer_counts(crowd)[0])[:2])
    known = some.outcomes is not None and some.outcomes.index.isin(some.questions).any()
    whole, _ = tidy_frame(some, some.outcomes if known else None)
    frame = whole.groupby("question", sort=False).head(_ROWS)
    yield from map(str.rstrip, lines(frame, width_of(sys.stdout), sys.stdout.encoding or "utf-8"))


def _about_columns(columns: Any) -> Iterator[str]:
    """A line for each column. A long run with one role and reason is cut short."""
    if columns is None:
        return
    rows = [("column", "role", "why")]
    for (role, why), run in groupby(columns.itertuples(index=False), lambda row: row[1:]):
        names = [visible(row[0]) or "(no name)" for row in run]
        if len(names) > _LONGEST_RUN:
            names[_LONGEST_RUN - 1 :] = [f"and {len(names) - _LONGEST_RUN + 1:,} more"]
        rows += [(name, role, why) for name in names]
    width = min(max(len(name) for name, _, _ in rows), 48)
    yield from (f"{name:{width}}  {role:12}  {why}".rstrip() for name, role, why in rows)
    yield ""


def _about_installation() -> Iterator[str]:
    from importlib.metadata import version

    import jax

    from ..datasets._download import data_folder

    yield f"jaxpas {jaxpas.__version__}"
    yield f"python {platform.python_version()}"
    for package in ("jax", "jaxlib", "numpy", "pandas"):
        yield f"{package} {version(package)}"
    devices = (f"{d.platform}:{i} ({d.device_kind})" for i, d in enumerate(jax.local_devices()))
    yield f"devices {', '.join(devices)}"
    if theirs := jax.config.jax_compilation_cache_dir:  # type: ignore[attr-defined]
        yield f"cache {theirs} (JAX's own, which takes the place of ours)"
    elif (folder := cache_folder()) and not usable_folder():
        yield f"cache {folder} (not used: it cannot be made, or others can write to it)"
    else:
        yield f"cache {folder or 'off'}"
    yield f"datasets {data_folder()}"
