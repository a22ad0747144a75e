"""Runs that are killed, interrupted, damaged or changed."""

import json
import shutil
import signal
import time

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import jaxpas
from jaxpas import InputError
from jaxpas.resampling import _samples

from ..crowds import EXAMPLE, ROOT, crowd, finish, spawn

P, TRUTH = crowd()
REPLICATES = 4000


@pytest.fixture(autouse=True)
def short_segments(monkeypatch):
    monkeypatch.setattr(_samples, "_SEGMENT_MOST", 1)


def run(folder, p=P, **options):
    return jaxpas.bootstrap(
        p,
        **{"method": "mean", "replicates": REPLICATES, "memory_mb": 5} | options,
        checkpoint=folder,
    )


def segments(folder):
    return sorted(folder.glob("segment-*.npy"))


def test_a_killed_or_interrupted_run_resumes_to_the_same_result(
    tmp_path, tmp_path_factory, monkeypatch
):
    monkeypatch.setenv("JAXPAS_CACHE", str(tmp_path_factory.mktemp("cache")))
    command = ["-m", "jaxpas", "bootstrap", EXAMPLE, "--replicates", 80_000, "-m", "ca-mean"]
    resumable = [*command, "--checkpoint", tmp_path]
    for sign, status in {signal.SIGKILL: -9, signal.SIGINT: 130, signal.SIGTERM: 143}.items():
        process, done = spawn(*resumable), len(segments(tmp_path))
        while len(segments(tmp_path)) == done and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(sign)
        out, err = process.communicate(timeout=120)
        assert process.returncode == status
        assert status < 0 or err.endswith("run the same command again to resume.\n")
        assert out == "" and "Traceback" not in err
    out, err = finish(spawn(*resumable, "--progress"))
    assert "replicates came from the checkpoint" in err and "80000/80000" in err
    assert out == finish(spawn(*command))[0]


def test_torn_flipped_and_misplaced_segments_are_recomputed(tmp_path):
    whole = run(tmp_path)
    first, second, third, fourth = segments(tmp_path)[:4]
    first.write_bytes(first.read_bytes()[:500])
    second.write_bytes(second.read_bytes()[:900] + b"?" + second.read_bytes()[901:])
    shutil.copy(fourth, third)
    again = run(tmp_path)
    assert_frame_equal(again.intervals, whole.intervals)
    assert "3 damaged checkpoint files were recomputed." in again.diagnostics


def test_a_torn_manifest_is_rebuilt_only_for_the_same_run(tmp_path):
    whole = run(tmp_path)
    (tmp_path / "manifest.json").write_text('{"format": "jaxp')
    with pytest.raises(InputError, match="no segment of this run"):
        run(tmp_path, seed=1)
    assert_frame_equal(run(tmp_path).intervals, whole.intervals)
    assert json.loads((tmp_path / "manifest.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p": 1 - P}, "other data"),
        ({"seed": 1}, "seed at its default, not 1"),
        ({"method": "logit"}, "methods"),
        ({"over": "both"}, "over forecasters, not both"),
        ({"replicates": 10}, "replicates 4000, not 10"),
    ],
)
def test_other_data_or_settings_are_refused_and_nothing_is_lost(tmp_path, change, message):
    run(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=message):
        run(tmp_path, **change)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_unusable_folders_are_refused(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "a web app"}')
    with pytest.raises(InputError, match="not a jaxpas checkpoint"):
        run(tmp_path)
    with pytest.raises(InputError, match="Cannot use"):
        run(tmp_path / "manifest.json")
    (tmp_path / "manifest.json").write_text('{"format": "jaxpas checkpoint", "version": 2}')
    with pytest.raises(InputError, match="Upgrade jaxpas"):
        run(tmp_path)


def test_subsample_resumes_under_another_memory_budget(tmp_path):
    given = (P, TRUTH, "mean", 8, 9, 3000)
    first = jaxpas.subsample(*given, checkpoint=tmp_path, memory_mb=4)
    segments(tmp_path)[0].unlink()
    again = jaxpas.subsample(*given, checkpoint=tmp_path, memory_mb=1)
    assert_frame_equal(again.table, first.table, atol=1e-6)
    assert "came from the checkpoint" in again.diagnostics[-1]


def test_a_version_1_checkpoint_opens(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/checkpoint-1", tmp_path / "copy")
    p = np.arange(30).reshape(5, 6) % 7 / 8
    given = {"method": "ca-mean", "replicates": 8, "outcomes": [0, 1, 1, 0, 1], "k": 2}
    stored, fresh = run(folder, p, **given), run(None, p, **given)
    assert "8 of 8 replicates came from the checkpoint." in stored.diagnostics
    for table in ("intervals", "forecasters", "accuracy", "differences"):
        assert_frame_equal(getattr(stored, table), getattr(fresh, table), atol=1e-5)


def test_a_checkpoint_made_when_auto_was_factor_resumes_as_factor(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/checkpoint-1-auto", tmp_path / "copy")
    p = np.arange(30).reshape(5, 6) % 7 / 8
    stored = jaxpas.bootstrap(p, replicates=8, checkpoint=folder)
    assert "8 of 8 replicates came from the checkpoint." in stored.diagnostics
    assert stored.method == "factor" and any("auto means factor" in n for n in stored.diagnostics)
    fresh = jaxpas.bootstrap(p, "factor", replicates=8)
    assert_frame_equal(stored.intervals, fresh.intervals, atol=1e-5)


def test_a_checkpoint_made_when_auto_ignored_times_still_ignores_them(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/checkpoint-1-timed", tmp_path / "copy")
    n = np.arange(90)
    rows = {"question": n % 3, "forecaster": n % 10, "probability": n / 100, "time": n}
    stored = jaxpas.bootstrap(rows, replicates=8, checkpoint=folder)
    assert "8 of 8 replicates came from the checkpoint." in stored.diagnostics
    fresh = jaxpas.bootstrap(rows, "recursive", replicates=8)
    assert stored.method == "recursive"
    assert_frame_equal(stored.intervals, fresh.intervals, atol=1e-5)
