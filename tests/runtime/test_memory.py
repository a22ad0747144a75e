"""How much memory there is."""

import os
import resource

import pytest

from jaxpas import InputError
from jaxpas._runtime import memory

JOB = "system.slice/slurmstepd.scope/job_7"
V1, V2 = "sys/fs/cgroup/memory/{}/memory.limit_in_bytes", "sys/fs/cgroup/{}/memory.max"


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        (f"0::/{JOB}/step_0", {V2.format(f"{JOB}/step_0"): "max", V2.format(JOB): 5_000_000}),
        (f"0::/{JOB}", {V2.format(JOB): 9_000_000, V2.format("system.slice"): 5_000_000}),
        ("0::/the/hosts/path", {V2.format("."): 5_000_000, V2.format("other"): 1000}),
        (
            "5:cpu,cpuacct:/other\n4:blkio,memory:/slurm/a:b/step\n0::/",
            {
                V1.format("slurm/a:b"): 5_000_000,
                V1.format("."): 2**63 - 4096,
                V1.format("other"): 9,
            },
        ),
        (None, {V1.format("."): 5_000_000}),
    ],
)
def test_the_tightest_control_group_above_the_process_is_its_limit(
    groups, limits, tmp_path, monkeypatch
):
    for name, content in (limits | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    assert memory.machine_bytes() == 5_000_000


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs Linux")
def test_ulimit_counts_too(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (10**9, 10**9))
    monkeypatch.setattr(resource, "getpagesize", lambda: 0)  # whatever earlier tests left in memory
    with pytest.raises(InputError, match="That is under its ulimit"):
        memory.Limit().check(2e9, "This")


def test_a_higher_limit_is_offered_only_if_the_machine_has_that_much(monkeypatch):
    monkeypatch.setattr(memory, "_installed", lambda _: 8e9)
    with pytest.raises(InputError, match=r"of 100 MB\. Allow it with max_memory_mb=2001 "):
        memory.Limit(100).check(2.0001e9, "This")
    with pytest.raises(InputError, match=r"can have 8,000 MB at most\. Use less\.$"):
        memory.Limit(100).check(9e9, "This", "Use less.")
    memory.Limit(10_000).check(9e9, "Whoever counts on swap")
