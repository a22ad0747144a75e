"""The list of commands. Each imports what it needs when it runs."""

from collections.abc import Callable

from cyclopts import App, Parameter

from .. import __version__
from . import (
    _agreement,
    _analyse,
    _confusion,
    _datasets,
    _history,
    _info,
    _leaderboard,
    _publish,
    _resample,
    _simulate,
    _tidy,
)

COMMANDS: tuple[Callable[..., None], ...] = (
    _analyse.aggregate,
    _history.history,
    _analyse.score,
    _leaderboard.leaderboard,
    _agreement.agreement,
    _confusion.confusion,
    _analyse.evaluate,
    _resample.bootstrap,
    _resample.subsample,
    _publish.report,
    _publish.reproduce,
    _datasets.datasets,
    _simulate.simulate,
    _info.info,
    _tidy.tidy,
)


def build_app() -> App:
    """The parser. It raises where it would print an error, so that all errors look alike."""
    app = App(
        name="jaxpas",
        version=__version__,
        default_parameter=Parameter(negative=()),
        exit_on_error=False,
        print_error=False,
        suppress_keyboard_interrupt=False,
        result_action="return_none",
    )
    for place, command in enumerate(COMMANDS):
        app.command(command, sort_key=place)
    return app
