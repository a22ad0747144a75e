import os
import signal

import jax
import pytest
from hypothesis import settings

from jaxpas._runtime.devices import enable_x64

# The command under test must not touch the user's compilation cache or this process's settings.
os.environ["JAXPAS_CACHE"] = "off"
# Most of a test's time is compilation. Set this to "full" to test what the library compiles.
os.environ.setdefault("JAXPAS_COMPILE", "quick")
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
