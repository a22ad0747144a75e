"""The commands simulate and info."""

import platform
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import jaxpas

from .._errors import InputError
from ._arguments import FILE, OUTPUT, READING, Output, Reading
from ._cache import cache_folder
from ._print import emit, visible


def simulate(
    *,
    questions: int = 40,
    forecasters: int = 60,
    density: float = 0.8,
    options: int = 2,
    seed: int = 0,
    outcomes: Path | None = None,
    out: Output = OUTPUT,
) -> None:
    """Write a simulated crowd with unequal skill, shared question difficulty and gaps.

    Args:
        questions: The number of questions.
        forecasters: The number of forecasters.
        density: The share of questions that each answers.
        options: The number of outcomes of each question.
        seed: The same seed gives the same crowd.
        outcomes: Also write the outcomes, to this file.
    """
    from ..io import check_output, write_table

    paths = [path for path in (out.output, outcomes) if path is not None]
    for path in paths:
        check_output(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--output and --outcomes name the same file. Give two.")
    crowd, truth = jaxpas.simulate(
        questions, forecasters, density=density, options=options, seed=seed
    )
    if outcomes is not None:
        write_table(truth.reset_index(), outcomes)
    emit(crowd.to_frame().set_index("question"), out, lambda: crowd.diagnostics)


def info(
    file: Annotated[str | None, FILE] = None,
    /,
    *,
    reading: Reading = READING,
) -> None:
    """Print versions and devices, or with a file, what was read from it."""
    if file is not None:
        from .._diagnostics import describe_crowd

        crowd = jaxpas.read(file, **asdict(reading))
        for sentence in (*crowd.diagnostics, *describe_crowd(crowd)):
            print(visible(sentence))
        return

    from importlib.metadata import version

    import jax

    print(f"jaxpas {jaxpas.__version__}\npython {platform.python_version()}")
    for package in ("jax", "jaxlib", "numpy", "pandas"):
        print(package, version(package))
    devices = (f"{d.platform}:{i} ({d.device_kind})" for i, d in enumerate(jax.local_devices()))
    print(f"devices {', '.join(devices)}\ncache {cache_folder() or 'off'}")
