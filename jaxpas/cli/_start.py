"""What every analysis does first: check where the result will go, read, and say what was read."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ._arguments import OutputOptions
from ._input import Input, ReadFlags, read_input
from ._print import check_outputs, running, tell
from ._process import loading_jax


def start(
    files: Sequence[str],
    reading: ReadFlags,
    out: OutputOptions,
    *,
    outcomes: Path | None = None,
    known: Path | None = None,
    outputs: Iterable[Path | None] = (),
    others: Iterable[Path | None] = (),
    saved_scores: Path | None = None,
    methods: Iterable[str] | None = None,
    check: Callable[[], object] = lambda: None,
) -> Input:
    """Read a command's input while JAX loads.

    Args:
        outputs: What the command writes besides those of `out`. None may replace an input.
        others: Its inputs besides the forecasts and outcomes.
        methods: Names to check before anything is said.
        check: Any other check of the flags that needs JAX.
    """
    with running("Reading", out.quiet):
        outputs = check_outputs(out, *outputs)
        with loading_jax():
            given = read_input(
                files,
                reading,
                outcomes=outcomes,
                known=known,
                outputs=outputs,
                others=others,
                saved_scores=saved_scores,
            )
        import jax

        from .._methods.table import method_names

        if methods is not None:
            method_names(methods)
        check()
    tell(out, given.crowd.diagnostics)
    if jax.process_count() > 1:
        from ._same_run import check_same_input

        check_same_input(given)
    return given
