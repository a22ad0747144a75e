"""Time and peak memory of `jaxpas.read` on a clean long CSV, against pandas.

Run `python bench/reading.py`; it prints JSON. Each reading runs in a fresh process, and the clock
starts once pandas is imported. Memory is the growth of the peak resident size from that point.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

FORECASTERS = 1000
READERS = {
    "jaxpas": "import jaxpas; shape = jaxpas.read(path).values.shape",
    "pandas": (
        "shape = pandas.read_csv(path)"
        ".pivot(index='question', columns='forecaster', values='probability').shape"
    ),
}
CHILD = """
import json, resource, sys, time
import pandas

def peak_mb():
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss starts from the parent's peak.
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e6

path, before, start = sys.argv[1], peak_mb(), time.perf_counter()
{reader}
seconds = time.perf_counter() - start
print(json.dumps(dict(seconds=seconds, peak_mb=peak_mb() - before, shape=shape)))
"""


def write_crowd(path: Path, rows: int) -> None:
    """A seeded crowd of 1,000 forecasters who each answer 80% of the questions."""
    import pyarrow as pa
    import pyarrow.csv

    rng = np.random.default_rng(0)
    questions = -(-rows * 5 // (4 * FORECASTERS))
    cells = np.sort(rng.choice(questions * FORECASTERS, rows, replace=False))
    table = pa.table(
        {
            "question": pd.Index([f"q{i:06}" for i in range(questions)])[cells // FORECASTERS],
            "forecaster": pd.Index([f"f{i:04}" for i in range(FORECASTERS)])[cells % FORECASTERS],
            "probability": rng.random(rows).round(4),
        }
    )
    with path.open("wb") as stream:
        stream.write(b"question,forecaster,probability\n")
        plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(table, stream, plain)


def run(reader: str, path: Path) -> dict:
    """One reading in a fresh process."""
    command = [sys.executable, "-c", CHILD.format(reader=READERS[reader]), str(path)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def measure(sizes: Sequence[int] = (500_000, 5_000_000), repeats: int = 3) -> dict:
    """Each reader's median seconds and peak megabytes by rows, and jaxpas's growth over them."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "forecasts.csv"
        for rows in sizes:
            write_crowd(path, rows)
            turns = [{reader: run(reader, path) for reader in READERS} for _ in range(repeats)]
            if turns[0]["jaxpas"]["shape"] != turns[0]["pandas"]["shape"]:
                raise RuntimeError(f"The readers disagree: {turns[0]}")
            medians = {
                f"{reader}_{figure}": float(np.median([turn[reader][figure] for turn in turns]))
                for reader in READERS
                for figure in ("seconds", "peak_mb")
            }
            runs.append({"rows": rows, **medians})
    small, large = runs[0], runs[-1]
    return {
        "runs": runs,
        "speedup": large["pandas_seconds"] / large["jaxpas_seconds"],
        "growth": {k: large[k] / small[k] for k in ("rows", "jaxpas_seconds", "jaxpas_peak_mb")},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[500_000, 5_000_000])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(json.dumps(measure(arguments.rows, arguments.repeats), indent=2))
