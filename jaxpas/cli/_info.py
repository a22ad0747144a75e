"""The command info."""

import platform
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import jaxpas

from .._errors import InputError
from .._runtime.cache import cache_folder
from ._input import READING, Files, Reading, read_input, settle
from ._terminal import visible

_LONGEST_RUN = 60


def info(files: Files = (), /, *, reading: Reading = READING) -> None:
    """Show how each column of a file is read, or else the versions.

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

    try:
        crowd = read_input(files, reading).crowd
    except InputError as error:
        yield from _about_columns(getattr(error, "columns", None))
        raise
    yield from _about_columns(crowd.columns)
    yield from crowd.diagnostics
    if (outcomes := crowd.outcomes) is not None:
        yield f"It holds the outcomes of {count(len(outcomes), 'question')}, which evaluate uses."
    yield from describe_crowd(crowd)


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

    yield f"jaxpas {jaxpas.__version__}"
    yield f"python {platform.python_version()}"
    for package in ("jax", "jaxlib", "numpy", "pandas"):
        yield f"{package} {version(package)}"
    devices = (f"{d.platform}:{i} ({d.device_kind})" for i, d in enumerate(jax.local_devices()))
    yield f"devices {', '.join(devices)}"
    yield f"cache {cache_folder() or 'off'}"
