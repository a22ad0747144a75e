"""Results that pass the memory budget, and disks that cannot hold them."""

import errno
import os
import re
import shutil
import tempfile
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from jaxpas import InputError
from jaxpas._runtime import processes
from jaxpas._runtime.memory import Limit
from jaxpas.resampling._samples import collect

COLUMNS = 25  # 100 bytes a replicate


def results(numbers):
    return (numbers[:, None] * COLUMNS + np.arange(COLUMNS)).astype("f4")


def collecting(replicates, checkpoint=None, compute=results, max_memory_mb=None):
    return collect(
        compute,
        replicates,
        segment=100,
        run=lambda: {"replicates": replicates},
        checkpoint=checkpoint,
        memory_mb=0.05,
        limit=Limit(max_memory_mb),
        progress=False,
    )


def kept(replicates, checkpoint=None):
    with collecting(replicates, checkpoint) as samples:
        return samples.summarise(lambda block: block).T


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def leave_free(monkeypatch, size):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=size))


def test_spilt_results_come_back_whole_and_a_kill_has_nothing_to_leave_behind(temporary):
    with collecting(1234) as samples:
        assert samples._spilled > 90_000 and list(temporary.iterdir()) == []
        assert_array_equal(samples.summarise(lambda block: block).T, results(np.arange(1234)))


@pytest.mark.parametrize("checkpoint", [None, "run"])
def test_a_run_too_large_for_the_disk_is_refused_with_advice_that_works(
    checkpoint, tmp_path, monkeypatch
):
    checkpoint = checkpoint and tmp_path / checkpoint
    leave_free(monkeypatch, 200_000)
    with pytest.raises(InputError, match=r"take 100\.0 GB, and .* has 0\.2 MB free") as refusal:
        kept(10**9, checkpoint)
    advised = int(re.search(r"at most (\d+) replicates", str(refusal.value))[1])
    assert 1500 < advised < 2250 and len(kept(advised, checkpoint)) == advised


def test_what_a_checkpoint_holds_already_needs_no_more_room(tmp_path, monkeypatch):
    whole = kept(1000, tmp_path / "run")
    leave_free(monkeypatch, 0)
    assert_array_equal(kept(1000, tmp_path / "run"), whole)
    assert len(kept(200)) == 200  # within the memory budget


def test_more_replicates_than_can_be_summarised_or_numbered_are_refused():
    refused = pytest.raises(InputError, match=r"limit of 0\.01 MB\. Use at most 500 replicates")
    with refused, collecting(1000, max_memory_mb=0.01):
        pass
    with pytest.raises(InputError, match="at most 4294967296"):
        kept(2**32 + 1)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_disk_that_fills_under_the_spill_is_named(monkeypatch, temporary):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **how: open("/dev/full", "r+b", **how))  # noqa: SIM115
    with pytest.raises(InputError, match=f"{temporary}: No space left on device. Set TMPDIR"):
        kept(1000)


def test_a_disk_that_fills_under_a_checkpoint_loses_no_finished_segment(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def filling(numbers):
        if numbers[0] == 300:
            patch.setattr(os, "fsync", full)
        return results(numbers)

    refused = pytest.raises(InputError, match=r"No space left.* resumes from them")
    with monkeypatch.context() as patch, refused, collecting(1000, tmp_path / "run", filling):
        pass
    assert len(list((tmp_path / "run").iterdir())) == 1 + 3
    with collecting(1000, tmp_path / "run") as samples:
        assert samples.notes == ["300 of 1,000 replicates came from the checkpoint."]


def test_processes_with_different_runs_do_not_pool_them(monkeypatch):
    digests = []

    def with_the_earlier(digest):
        digests.append(digest)
        return np.array(digests)

    monkeypatch.setattr(processes, "from_all", with_the_earlier)
    processes.check_same({"data": "a", "seed": 1})
    processes.check_same({"seed": 1, "data": "a"})
    with pytest.raises(InputError, match="Process 2 has other data or settings"):
        processes.check_same({"data": "b", "seed": 1})
