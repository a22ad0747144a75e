"""Clocks and memory for the benchmarks."""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]

# BLAS threads spin for a moment after a product, and would slow whatever is timed next.
_SETTLE = 0.2


def seconds(work: Callable[[], Any]) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(rounds: int, **entrants: Callable[[], Any]) -> dict[str, float]:
    """Each entrant's median time. They take turns, so a drifting machine treats them alike."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    for _ in range(rounds):
        for name, work in entrants.items():
            time.sleep(_SETTLE)
            times[name].append(seconds(work))
    return {name: statistics.median(found) for name, found in times.items()}


def peak_mb() -> float:
    """This process's peak resident memory."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss starts from the parent's peak.
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if "VmHWM" in line) * 1024 / 1e6


def isolated(case: str, *arguments: Any, cache: str = "off") -> dict[str, Any]:
    """A function of `bench.cases`, run in a fresh process, with that process's `peak_mb`."""
    print(case, *(str(x)[:80] for x in arguments), file=sys.stderr)
    command = [sys.executable, "-m", "bench.cases", case, json.dumps(arguments)]
    inherited = {k: v for k, v in os.environ.items() if k != "JAX_COMPILATION_CACHE_DIR"}
    environment = inherited | {"JAXPAS_CACHE": cache}
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))
