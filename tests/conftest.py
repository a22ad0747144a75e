import gc
import os
import signal
from pathlib import Path

import jax
import pytest
from hypothesis import settings

from jaxpas._runtime import programs
from jaxpas._runtime.devices import enable_x64

# Tests must not touch the user's cache of programs.
os.environ["JAXPAS_CACHE"] = "off"
# Nor reach the publishers of datasets, or the user's copies: no address has this scheme.
os.environ["JAXPAS_DATA_MIRROR"] = "none://"
os.environ["JAXPAS_DATA"] = os.path.join(os.devnull, "datasets")
# Most of a test's time is compilation. Set this to "full" to test what the library compiles.
os.environ.setdefault("JAXPAS_COMPILE", "quick")
# Tracing makes millions of objects that last.
gc.set_threshold(200_000)
jax.config.update("jax_numpy_rank_promotion", "raise")
# A background job ignores Ctrl-C, and so would the commands that tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def float64():
    with enable_x64(True):
        yield


@pytest.fixture
def compiled(monkeypatch):
    """The functions that the library compiles from now on."""
    functions, compile_at = [], programs.compile_at

    def noting(effort, function, *arguments):
        functions.append(function)
        return compile_at(effort, function, *arguments)

    monkeypatch.setattr(programs, "compile_at", noting)
    return functions


@pytest.fixture(autouse=True, scope="module")
def _free_programs():
    """Compiled programs use up a process's 65,530 memory maps, and XLA then crashes."""
    yield
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 20_000:
        jax.clear_caches()
        programs._held.clear()
        gc.collect()
