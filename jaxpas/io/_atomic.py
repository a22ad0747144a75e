"""Replace a file in one step, so that a failed or interrupted write leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import InputError


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The file that `path` leads to, or InputError if it cannot be written."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if os.path.isdir(target):
        problem = "it is a folder"
    elif not os.path.isdir(target.parent):
        problem = f"the folder {target.parent} does not exist"
    elif os.path.exists(target) and not os.path.isfile(target):
        problem = "it is not a regular file"
    elif not os.access(target.parent, os.W_OK | os.X_OK):
        problem = "its folder is read-only"
    elif os.path.exists(target) and not os.access(target, os.W_OK):
        problem = "it is read-only"
    else:
        return target
    raise InputError(f"Cannot write {os.fspath(path)}: {problem}.")


def check_apart(path: str | os.PathLike[str] | None, *inputs: object) -> None:
    """Refuse an output that would replace one of the `inputs`. Those that are no path are fine."""
    if path is None or not os.path.exists(target := os.path.expanduser(path)):
        return
    sources = [os.path.expanduser(s) for s in inputs if isinstance(s, str | os.PathLike)]
    if any(os.path.exists(source) and os.path.samefile(target, source) for source in sources):
        raise InputError(f"Cannot write {os.fspath(path)}: it would replace an input.")


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which replaces `path` on success."""
    target = check_writable(path)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp{Path(path).suffix}")
    try:
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
