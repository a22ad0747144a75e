"""How a run ends: an exit status, and one line that gives the cause and the way to resume."""

import errno
import sys
from collections.abc import Callable

from .._errors import InputError
from ._print import discard, say

BAD_INPUT, CLUSTER_FAILED, INTERRUPTED, PIPE_CLOSED, TERMINATED = 2, 3, 130, 141, 143
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Stop(BaseException):
    """Ends the run with this status. Like Ctrl-C, it passes through `except Exception`."""

    def __init__(self, status: int, cause: str = "") -> None:
        super().__init__(cause)
        self.status, self.cause = status, cause


def stop_for_signal(status: int) -> Stop:
    return Stop(status, "interrupted." if status == INTERRUPTED else "stopped by SIGTERM.")


def attempt(action: Callable[[], None]) -> Stop:
    """Run `action`, and turn each failure that is no bug of ours into a `Stop`."""
    try:
        action()
        sys.stdout.flush()
    except Stop as stop:
        return stop
    except InputError as error:
        try:
            sys.stdout.flush()
        except OSError:  # which is what the error was about
            discard(sys.stdout)
        return Stop(BAD_INPUT, str(error))
    except MemoryError:  # where other programs took it, or a limit was set above the machine's
        return Stop(BAD_INPUT, "There was not enough free memory. Use less data, or free some.")
    except KeyboardInterrupt:
        return stop_for_signal(INTERRUPTED)
    except BrokenPipeError:  # the reader, such as head, has all it wants
        discard(sys.stdout)
        return Stop(PIPE_CLOSED)
    except OSError as error:
        # Whatever writes a file names it in an InputError, which leaves standard output.
        if error.errno not in _NO_ROOM:
            raise
        discard(sys.stdout)
        where = error.filename or "standard output"
        return Stop(BAD_INPUT, f"Cannot write to {where}: {error.strerror}.")
    return Stop(0)


def _how_to_resume(words: list[str]) -> str:
    if any(word.partition("=")[0] == "--checkpoint" for word in words):
        return " The checkpoint is kept: run the same command again to resume."
    if words[:1] in (["bootstrap"], ["subsample"]):
        return " With --checkpoint FOLDER, the same command resumes where it stopped."
    return ""


def finish(stop: Stop, words: list[str]) -> int:
    """Say why the command `words` stopped, if there is anything to say, and give its status."""
    if stop.cause:
        failed = stop.status in (BAD_INPUT, CLUSTER_FAILED)
        advice = "" if stop.status == BAD_INPUT else _how_to_resume(words)
        say("jaxpas: error: " if failed else "jaxpas: ", stop.cause + advice)
    return stop.status
