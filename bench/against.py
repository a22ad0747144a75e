"""Warm speed and results beside another commit's: `python -m bench.against COMMIT [WORKLOAD ...]`.

Each side keeps a process of its own, and they take turns with the NumPy baseline.
"""

import argparse
import io
import multiprocessing
import os
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np

from .baseline.numpy_baseline import paper_methods_batch
from .baseline.workloads import SHAPES, workload
from .measure import ROOT, race
from .tables import table

_crowds = cache(workload)
_found: dict[str, np.ndarray] = {}


def _use(source: str) -> None:
    sys.path.insert(0, source)
    os.environ["JAXPAS_CACHE"] = "off"


def _aggregate(name: str, methods: list[str]) -> None:
    import jaxpas

    assert jaxpas.__file__.startswith(sys.path[0])
    _found.update(jaxpas.aggregate_batch(_crowds(name), methods))


def _results() -> dict[str, np.ndarray]:
    return _found


def _ask(process: ProcessPoolExecutor, *call: Any) -> Any:
    return process.submit(*call).result()


def compare(name: str, theirs: str, rounds: int) -> list[str]:
    """A row of the table, given the folder that holds the other commit's package."""
    baseline = partial(paper_methods_batch, _crowds(name))
    start = partial(ProcessPoolExecutor, 1, multiprocessing.get_context("spawn"), _use)
    with start((str(ROOT),)) as here, start((theirs,)) as there:
        call = _aggregate, name, list(baseline())
        entrants = {"here": partial(_ask, here, *call), "there": partial(_ask, there, *call)}
        race(1, **entrants)
        t = race(rounds, baseline=baseline, **entrants)
        ours, others = _ask(here, _results), _ask(there, _results)
    gaps = np.abs([ours[method] - others[method] for method in ours])
    ratios = (f"{t[other] / t['here']:.2f}" for other in ("there", "baseline"))
    return [name, f"{t['here']:.3f}", *ratios, f"{gaps.mean():.0e}", f"{(gaps > 1e-4).mean():.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("workloads", nargs="*", default=list(SHAPES))
    parser.add_argument("--rounds", type=int, default=7)
    given = parser.parse_args()
    archive = subprocess.check_output(["git", "archive", given.commit, "jaxpas"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        rows = [compare(name, folder, given.rounds) for name in given.workloads]
    speeds = f"Times the speed of {given.commit}", "Times NumPy's"
    print(table(["Workload", "Warm (s)", *speeds, "Mean gap", "Share over 1e-4"], rows))


if __name__ == "__main__":
    main()
