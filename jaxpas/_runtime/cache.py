"""The folder of compiled programs: private, capped in size, and never a reason to fail.

What it holds will run, so nobody else may be able to write it. An entry starts with a digest of
its key and its content, which shows one that is damaged or was made for something else.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

MAX_BYTES = 200_000_000
_SUFFIX = ".program"
_DIGEST_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path | None:
    """`JAXPAS_CACHE` names another folder, or is `off`."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("JAXPAS_CACHE", "")
    if chosen.lower() in ("off", "0", "no", "false"):
        return None
    return (Path(chosen).expanduser() if chosen else user_cache_path("jaxpas")) / "compiled"


def _is_private(status: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):  # Windows, where the user's own folders are private.
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & 0o022


def usable_folder() -> Path | None:
    """The folder, made if need be, unless it is off, out of reach or open to others."""
    with suppress(OSError, RuntimeError):
        if folder := cache_folder():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return folder if _is_private(folder.stat()) else None
    return None


def _digest(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def read(folder: Path, key: str) -> bytes | None:
    """What was written under `key`, if it is still whole."""
    path = folder / f"{key}{_SUFFIX}"
    with suppress(OSError), path.open("rb") as file:
        private = _is_private(os.fstat(file.fileno()))
        if private and file.read(_DIGEST_BYTES) == _digest(key, content := file.read()):
            with suppress(OSError):
                os.utime(path)
            return content
    return None


def write(folder: Path, key: str, content: bytes) -> None:
    """Keep `content` if the disk allows. A reader finds all of it or none."""
    if len(content) > MAX_BYTES / 2:
        return
    with suppress(OSError):
        _make_room(folder, _DIGEST_BYTES + len(content))
        # With this suffix, what a killed process leaves is cleared in its turn.
        descriptor, draft = tempfile.mkstemp(_SUFFIX, "draft-", folder)
        try:
            with open(descriptor, "wb") as file:
                file.write(_digest(key, content) + content)
            os.replace(draft, folder / f"{key}{_SUFFIX}")
        finally:
            Path(draft).unlink(missing_ok=True)


def _make_room(folder: Path, size: int) -> None:
    """Delete the entries that have gone unused for longest."""
    entries = []
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):  # Another process may be doing the same.
            entries.append((path.stat(), path))
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        if (size := size + status.st_size) > MAX_BYTES:
            with suppress(OSError):
                path.unlink()
