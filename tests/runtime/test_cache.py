"""Programs kept between processes. Whatever befalls the cache, the numbers are the same."""

import errno
import json
import os
import sys
import time
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor

import jax
import jaxlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas._methods.table import METHODS, method_of
from jaxpas._runtime import cache, fingerprint, programs
from jaxpas._runtime.devices import enable_x64

from ..crowds import crowd, finish, spawn

P = crowd()[0]
MEAN = np.nanmean(P, 1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXPAS_CACHE", str(tmp_path))
    monkeypatch.setattr(programs, "_held", OrderedDict())
    monkeypatch.setattr(fingerprint, "IMPORTED", time.time())
    return tmp_path / "compiled"


@pytest.fixture
def anew(folder, compiled, capfd):
    """Aggregate as a later process would, check the answer, and say how often it compiled."""

    def run(p=P, method="mean", **settings):
        programs._held.clear()
        compiled.clear()
        found = jaxpas.aggregate_batch([p], method, **settings)[method][0]
        assert_allclose(found, getattr(np, f"nan{method}")(p, 1), atol=1e-6)
        assert capfd.readouterr() == ("", "")
        return len(compiled)

    return run


def test_a_program_is_compiled_once_and_kept_privately(anew, folder):
    before = dict(jax.config.values)
    assert (anew(), anew()) == (1, 0)
    (entry,) = folder.iterdir()
    assert folder.stat().st_mode & 0o077 == 0 == entry.stat().st_mode & 0o077
    assert before.items() <= jax.config.values.items()


@pytest.mark.parametrize("word", ["off", "OFF", "0"])
def test_off_keeps_nothing(anew, tmp_path, monkeypatch, word):
    monkeypatch.setenv("JAXPAS_CACHE", word)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert (anew(), anew()) == (1, 1) and not list(tmp_path.iterdir())


CHANGES = {
    "source": lambda patch: patch.setattr(fingerprint, "_source", lambda: b"edited"),
    "jax": lambda patch: patch.setattr(jax, "__version__", "9.9.9"),
    "jaxlib": lambda patch: patch.setattr(jaxlib, "__version__", "9.9.9"),
    "cpu": lambda patch: patch.setattr(fingerprint, "_cpu", lambda: "another"),
    "cores": lambda patch: patch.setattr(fingerprint, "cores", lambda: 1000),
    "flags": lambda patch: patch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true"),
    "effort": lambda patch: patch.setenv("JAXPAS_COMPILE", "full"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_entry_from_other_circumstances_is_not_used(anew, monkeypatch, change):
    monkeypatch.setenv("JAXPAS_COMPILE", "quick")
    anew()
    with monkeypatch.context() as patch:
        CHANGES[change](patch)
        assert anew() == 1
    assert anew() == 0


def test_the_plan_the_shapes_and_the_precision_have_entries_of_their_own(anew):
    assert anew() == anew(method="median") == anew(crowd(40)[0]) == anew(float64=True) == 1
    with jax.default_matmul_precision("bfloat16"):
        assert anew() == 1
    with enable_x64(True):
        assert anew() == 1
    assert anew() == 0


def test_every_method_has_a_key_of_its_own():
    devices, names = tuple(jax.devices()), set(METHODS) - {"auto"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fingerprint, "IMPORTED", time.time())
        keys = {fingerprint.fingerprint(devices, method_of(name, "brier")) for name in names}
    assert len(keys) == len(names)


def test_source_edited_since_the_import_is_neither_trusted_nor_kept(anew, folder, monkeypatch):
    anew()
    monkeypatch.setattr(fingerprint, "IMPORTED", 0)
    assert anew() == anew(method="median") == 1 and len(list(folder.iterdir())) == 1


DAMAGE = {
    "empty": lambda whole: b"",
    "cut": lambda whole: whole[: len(whole) // 2],
    "one bit": lambda whole: whole[:-9] + bytes([whole[-9] ^ 1]) + whole[-8:],
    "another format": lambda whole: b"\x80\x04K\x01.",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_replaced(anew, folder, damage):
    anew()
    (entry,) = folder.iterdir()
    entry.write_bytes(DAMAGE[damage](entry.read_bytes()))
    assert (anew(), anew()) == (1, 0)


def test_a_whole_entry_that_is_another_programs_or_none_is_replaced(anew, folder):
    anew(method="median")
    (median,) = folder.iterdir()
    anew()
    (mean,) = set(folder.iterdir()) - {median}
    mean.write_bytes(median.read_bytes())
    assert (anew(), anew()) == (1, 0)
    cache.write(folder, mean.stem, b"not a program")
    assert (anew(), anew()) == (1, 0)


def test_what_others_could_have_written_is_not_run(anew, folder, monkeypatch):
    anew()
    (entry,) = folder.iterdir()
    entry.chmod(0o666)
    assert (anew(), anew()) == (1, 0)
    folder.chmod(0o777)
    assert anew() == anew(method="median") == 1 and list(folder.iterdir()) == [entry]
    folder.chmod(0o700)
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    assert anew() == 1


@pytest.mark.parametrize(
    ("call", "code"), [("open", errno.EROFS), ("mkdir", errno.EACCES), ("replace", errno.ENOSPC)]
)
def test_a_full_or_read_only_disk_keeps_nothing(anew, folder, monkeypatch, call, code):
    real = getattr(os, call)

    def refuse(path, *rest, **named):
        if str(path).startswith(str(folder)):
            raise OSError(code, os.strerror(code))
        return real(path, *rest, **named)

    monkeypatch.setattr(os, call, refuse)
    assert (anew(), anew()) == (1, 1) and not list(folder.glob("*"))


def test_a_file_in_the_folders_place_is_left_alone(anew, folder):
    folder.write_text("mine")
    assert anew() == 1 and folder.read_text() == "mine"


def test_info_says_which_cache_is_in_use(folder, tmp_path):
    def said(**environment):
        lines = finish(spawn("-m", "jaxpas", "info", **environment))[0].splitlines()
        return next(line for line in lines if line.startswith("cache "))

    assert said(JAX_COMPILATION_CACHE_DIR="") == f"cache {folder}"
    assert said(JAX_COMPILATION_CACHE_DIR=str(tmp_path)).startswith(f"cache {tmp_path} (JAX's own")
    folder.chmod(0o777)
    assert said(JAX_COMPILATION_CACHE_DIR="").startswith(f"cache {folder} (not used")


def test_a_jax_without_the_api_compiles_afresh(anew, monkeypatch):
    anew()
    monkeypatch.setitem(sys.modules, "jax.experimental.serialize_executable", None)
    assert anew() == anew(method="median") == anew(method="median") == 1


def test_the_entries_unused_for_longest_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 3500)
    (tmp_path / "notes.txt").write_bytes(bytes(9000))
    for age, key in enumerate("abc"):
        cache.write(tmp_path, key, bytes(1000))
        os.utime(tmp_path / f"{key}.program", (age, age))
    assert cache.read(tmp_path, "a") == bytes(1000)
    cache.write(tmp_path, "d", bytes(1000))
    cache.write(tmp_path, "too large", bytes(3000))
    assert sorted(path.stem for path in tmp_path.iterdir()) == ["a", "c", "d", "notes"]


def test_memory_holds_only_so_many_programs(folder, compiled, monkeypatch):
    monkeypatch.setenv("JAXPAS_CACHE", "off")
    monkeypatch.setattr(programs, "_MOST_HELD", 2)
    for questions in (14, 30, 14, 60, 14):
        jaxpas.aggregate_batch([crowd(questions)[0]], "mean")
    assert len(compiled) == 3 and len(programs._held) == 2


def test_threads_that_want_one_program_compile_it_once(folder, compiled):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: jaxpas.aggregate_batch([P], "mean")["mean"][0], range(4)))
    assert_allclose(found, [MEAN] * 4, atol=1e-6)
    assert len(compiled) == 1


# A determinant over three options calls LAPACK, which a new process has yet to bind.
SCRIPT = """
import json, jax, jaxpas, numpy
traced = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: traced.append(event))
crowd = jaxpas.simulate(24, 12, options=3)[0]
found = [jaxpas.aggregate(crowd, "pts-mean").probabilities]
found += [jaxpas.bootstrap(crowd, "mean", replicates=20).intervals.select_dtypes(float)]
ours = len(traced)
found += [jaxpas.aggregate(crowd, "dmi-mean", scores_from="native").probabilities]
print(json.dumps([ours, [numpy.ravel(x).tolist() for x in found]]))
"""


def test_two_processes_at_once_leave_a_cache_from_which_a_third_traces_nothing(folder):
    def start():
        return spawn("-c", SCRIPT, JAX_COMPILATION_CACHE_DIR="")

    first, second = map(finish, [start(), start()])
    kept = {path: path.stat().st_ino for path in folder.iterdir()}
    third = finish(start())
    assert first[1] == second[1] == third[1] == ""
    (cold, expected), (_, same), (later, found) = (json.loads(x[0]) for x in (first, second, third))
    assert cold > 0 == later and {path: path.stat().st_ino for path in folder.iterdir()} == kept
    for a, b, c in zip(expected, same, found, strict=True):
        assert_array_equal(a, b)
        assert_array_equal(a, c)
