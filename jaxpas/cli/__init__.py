"""The `jaxpas` command: argument parsing and printing only."""

import os
import sys
from collections.abc import Sequence

from .._errors import InputError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 2 for bad input, 130 after Ctrl-C."""
    try:
        from cyclopts import CycloptsError

        from ._app import build_app

        try:
            build_app()(arguments)
        except CycloptsError as error:
            raise InputError(f"{str(error).rstrip('.')}. See --help.") from error
        sys.stdout.flush()
    except InputError as error:
        print(f"jaxpas: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("jaxpas: interrupted. With --checkpoint, the same command resumes.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as head, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
