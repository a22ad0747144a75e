"""The command's compilation cache: private, capped in size, and never a reason to fail.

The library leaves JAX's settings alone; only the command, which owns its process, turns this on.
"""

import os
import re
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

MAX_BYTES = 200_000_000


def cache_folder() -> Path | None:
    """`JAXPAS_CACHE` names another folder, or is `off`."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("JAXPAS_CACHE", "")
    if chosen.lower() in ("off", "0", "no", "false"):
        return None
    return (
        Path(chosen).expanduser() / "compiled" if chosen else user_cache_path("jaxpas") / "compiled"
    )


def _is_private(folder: Path) -> bool:
    """The cache holds code that will run, so nobody else may be able to write to it."""
    status = folder.stat()
    mine = not hasattr(os, "geteuid") or (
        status.st_uid == os.geteuid() and not status.st_mode & 0o022
    )
    return mine and os.access(folder, os.W_OK | os.X_OK)


def _go_without() -> None:
    import jax
    from jax.experimental.compilation_cache import compilation_cache

    jax.config.update("jax_enable_compilation_cache", False)
    compilation_cache.reset_cache()


def _recover_from_trouble(folder: Path) -> None:
    """JAX only warns, and compiles afresh.

    It would never replace a damaged entry, so those empty the cache. And it would wait for a lock
    that another run holds at every program, so that leaves the cache alone for the rest of the run.
    """
    show, trouble = warnings.showwarning, "Error (reading|writing) persistent compilation cache"
    locked = threading.Event()

    def handle(message: Warning | str, *details: Any, **more: Any) -> None:
        if not re.match(trouble, str(message)):
            return show(message, *details, **more)
        if "': Timeout: " in str(message) or locked.is_set():
            locked.set()  # other threads may be part of the way through the cache
            return _go_without()
        for entry in (*folder.glob("*-cache"), *folder.glob("*-atime")):
            with suppress(OSError):
                entry.unlink()

    warnings.filterwarnings("always", trouble)
    warnings.showwarning = handle


def enable_cache() -> None:
    """Keep compiled programs between runs, unless the user has set up JAX's cache themselves."""
    import jax

    if "JAX_COMPILATION_CACHE_DIR" in os.environ or jax.distributed.is_initialized():
        return
    try:
        if (folder := cache_folder()) is None:
            return
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_private(folder):
            return
    except (OSError, RuntimeError):
        return
    _recover_from_trouble(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_compilation_cache_max_size", MAX_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
