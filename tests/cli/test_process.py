"""The command in a process of its own: its start and its end."""

import signal

import pytest

from ..crowds import EXAMPLE, finish, spawn

PIPED = "import sys; from jaxpas.cli import main; print(main(), 'rich' in sys.modules)"


def test_the_command_keeps_its_programs_and_a_pipe_needs_no_rich(tmp_path):
    cache = {"JAXPAS_CACHE": str(tmp_path), "JAX_COMPILATION_CACHE_DIR": ""}
    out, err = finish(spawn("-c", PIPED, "aggregate", EXAMPLE, "-qm", "mean", **cache))
    assert out.splitlines()[31:] == ["0 False"] and err == ""
    assert len(list(tmp_path.glob("compiled/*"))) == 1


# One call that Python cannot interrupt, as when XLA compiles.
BUSY = """
import hashlib
from jaxpas import cli
from jaxpas.cli import _process
_process._GRACE_SECONDS = 0.1
cli._run = lambda _: print("busy", flush=True) or hashlib.pbkdf2_hmac("sha512", b"", b"", 10**9)
raise SystemExit(cli.main())
"""


@pytest.mark.parametrize(("sign", "status"), [(signal.SIGTERM, 143), (signal.SIGINT, 130)])
def test_a_signal_ends_a_process_that_is_inside_a_long_call(sign, status):
    process = spawn("-c", BUSY, "bootstrap")
    try:
        assert process.stdout.readline() == "busy\n"
        process.send_signal(sign)
        err = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == status and "With --checkpoint" in err and err.count("\n") == 1
