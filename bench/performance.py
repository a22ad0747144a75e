"""Regenerate docs/measurements/performance.md: `python -m bench.performance`.

It uses whatever device JAX finds, and takes about a quarter of an hour on two cores. Run nothing
else meanwhile.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from statistics import median

import pandas as pd
from matplotlib.figure import Figure

import jaxpas

from . import reading
from .baseline.workloads import SHAPES
from .measure import ROOT, isolated
from .tables import IMAGES, PAGES, fill, save, table

PAGE = PAGES / "performance.md"
GROWTH = {
    "questions": [(1, size, 500, 0.5) for size in (100, 1000, 10_000)],
    "forecasters": [(1, 100, size, 0.5) for size in (200, 2000, 20_000)],
    "replicates": [(size, 20, 50, 0.9) for size in (500, 5000, 50_000)],
}
# Simulated stand-ins for absent datasets: questions, forecasters, density, whether votes.
STAND_INS = {
    "acx_2023": (50, 3275, 0.92, False),
    "bluebirds": (108, 39, 1.0, True),
    "mit_m2": (80, 39, 0.8, False),
    "rte": (800, 164, 0.06, True),
}
# A dataset's label on the page, and its file of forecasts.
Data = Callable[[str], tuple[str, str]]


def machine(_: Data) -> str:
    # Asked in another process, so that this one never holds a GPU's memory.
    ask = "import jax; d = jax.devices(); print(d[0].platform.upper(), len(d), d[0].device_kind)"
    answer = subprocess.run([sys.executable, "-c", ask], capture_output=True, text=True, check=True)
    kind, count, name = answer.stdout.strip().split(" ", 2)
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    cpu = next((x.split(": ")[1] for x in lines if x.startswith("model name")), platform.machine())
    device = "" if kind == "CPU" else f"{count} x {name}, beside "
    packages = ", ".join(f"{package} {version(package)}" for package in ("jax", "numpy", "pandas"))
    return (
        f"**These figures are from a {kind}**: {device}{os.cpu_count()} cores ({cpu}), "
        f"with Python {platform.python_version()}, {packages}."
    )


def workloads(_: Data) -> str:
    rows = []
    for name, (*sizes, answered) in SHAPES.items():
        with tempfile.TemporaryDirectory() as cache:
            t = isolated("against_baseline", name, cache=cache)
            later = median(isolated("first_call", name, cache=cache)["seconds"] for _ in range(5))
        if t["gap"] > 1e-3:
            raise RuntimeError(f"The engines disagree on {name} by {t['gap']} on average.")
        shape = " x ".join(f"{size:,}" for size in sizes) + f", {answered:.0%}"
        times = [f"{x:.3f} (**{t['baseline'] / x:.1f}**)" for x in (t["jaxpas"], later)]
        cold = f"{t['cold']:.1f}", f"{t['our_peak_mb']:,.0f}"
        rows.append([name, shape, f"{t['baseline']:.3f}", *times, *cold])
    header = ["Workload", "Shape, answered", "NumPy", "Warm", "Later process", "Cold", "Peak (MB)"]
    return table(header, rows)


def _table(*rows: tuple[str, str, str]) -> str:
    return table(["Measure", "Result", "From"], [(a, f"**{b}**", c) for a, b, c in rows])


def kernels(data: Data) -> str:
    rate = isolated("flop_rate")
    share = f"{rate['pairs'] / rate['product']:.0%}"
    detail = f"{rate['pairs']:.0f} against {rate['product']:.0f} GFLOP/s"
    rows = [("Pair kernel's share of a plain product's rate", share, detail)]
    for label, path in map(data, ("bluebirds", "rte")):
        t = isolated("against_dawid_skene", path)
        for start, given in (("from crowd", "a `Forecasts`"), ("from table", "a DataFrame")):
            what = f"VI's speed over Dawid-Skene, {label}, given {given}"
            detail = f"{t[start] * 1e3:.1f} against {t['crowd-kit'] * 1e3:.0f} ms"
            rows.append((what, f"{t['crowd-kit'] / t[start]:.0f} times", detail))
    for name in ("tournament", "subsamples", "bootstrap"):
        t = isolated("default_cost", name)
        ratio, detail = t["auto"] / t["dmi-mean"], f"{t['auto']:.3f} against {t['dmi-mean']:.3f} s"
        rows.append((f"Time of `auto` over `dmi-mean`, {name}", f"{ratio:.2f}", detail))
    return _table(*rows)


def resampling(data: Data) -> str:
    label, path = data("acx_2023")
    draws, t = isolated("subsamples", 100_000), isolated("bootstraps", path)
    small, huge = (
        isolated("alone", (1, 200, size, 0.5), ["dmi-mean"], {"peers": 256})
        for size in (10**4, 10**5)
    )
    return _table(
        (
            "Peak memory of 100,000 sub-samples, 20 x 50, 13 methods",
            f"{draws['peak_mb']:,.0f} MB",
            f"{draws['seconds']:.0f} s, compilation included",
        ),
        (
            f"1,000 `dmi-mean` bootstraps of {label} over forecasters",
            f"{t['bootstrap'] / t['single']:.0f} single runs",
            f"{t['bootstrap']:.2f} against {t['single']:.3f} s",
        ),
        (
            "Peak memory of 200 x 100,000, `dmi-mean`, `peers=256`",
            f"{huge['peak_mb']:,.0f} MB",
            "half answered",
        ),
        (
            "Its time over that for 10,000 forecasters",
            f"{huge['warm'] / small['warm']:.1f} times",
            f"{huge['warm']:.2f} against {small['warm']:.3f} s",
        ),
    )


def first_runs(data: Data) -> str:
    label, path = data("mit_m2")
    t = isolated("first_runs", path, str(Path(path).with_name("outcomes.csv")))
    first, floor = t["first"], t["first"]["floor"]
    rows = [
        [f"`{name}`", f"{first[name]:.1f}", f"**{first[name] / floor:.1f}**", f"{repeat:.1f}"]
        for name, repeat in t["repeat"].items()
    ]
    header = ["Command", "First run (s)", "Over the floor", "Repeat run (s)"]
    return f"On {label}, with a floor of {floor:.2f} s:\n\n{table(header, rows)}"


def read(_: Data) -> str:
    found = reading.measure()
    most, growth = found["runs"][-1], found["growth"]
    return _table(
        (
            "Speed of reading 5,000,000 rows, over `pandas.read_csv` and `pivot`",
            f"{found['speedup']:.1f} times",
            f"{most['jaxpas_seconds']:.2f} against {most['pandas_seconds']:.2f} s",
        ),
        (
            "Growth in its time and memory from 500,000 rows",
            f"{growth['jaxpas_seconds']:.1f} and {growth['jaxpas_peak_mb']:.1f} times",
            f"{most['jaxpas_peak_mb']:,.0f} MB at 5,000,000",
        ),
    )


def growth(_: Data) -> str:
    figure, rows = Figure(figsize=(9, 4.6), layout="constrained"), []
    grid = figure.subplots(2, 3, sharex="col", sharey="row")
    for (name, shapes), axes in zip(GROWTH.items(), grid.T, strict=True):
        sizes = [shape[("replicates", "questions", "forecasters").index(name)] for shape in shapes]
        runs = [isolated("alone", shape) for shape in shapes]
        for ax, key in zip(axes, ("warm", "peak_mb"), strict=True):
            ax.loglog(sizes, [run[key] for run in runs], "o-")
            ax.grid(alpha=0.3)
        axes[1].set_xlabel(name)
        rows += [
            [name, *shape[:3], run["warm"], round(run["peak_mb"])]
            for shape, run in zip(shapes, runs, strict=True)
        ]
    grid[0, 0].set_ylabel("warm time (s)")
    grid[1, 0].set_ylabel("peak memory (MB)")
    figure.savefig(IMAGES / "growth.png", dpi=90)
    columns = ["growing", "replicates", "questions", "forecasters", "warm_seconds", "peak_mb"]
    save("growth", pd.DataFrame(rows, columns=columns).set_index("growing"))
    return "![Time and peak memory as each dimension grows](../images/growth.png)"


SECTIONS = {
    f.__name__: f for f in (machine, workloads, kernels, resampling, first_runs, read, growth)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:

        def data(name: str) -> tuple[str, str]:
            if (real := arguments.data / name / "forecasts.csv").exists():
                return f"`{name}`", str(real.resolve())
            questions, forecasters, density, votes = STAND_INS[name]
            crowd, outcomes = jaxpas.simulate(questions, forecasters, density=density)
            (folder := Path(scratch, name)).mkdir(exist_ok=True)
            outcomes.to_csv(folder / "outcomes.csv")
            frame = crowd.to_frame().round(0 if votes else 2)
            frame.to_csv(folder / "forecasts.csv", index=False)
            return f"a simulated crowd shaped like `{name}`", str(folder / "forecasts.csv")

        for name in arguments.only:
            fill(PAGE, name, SECTIONS[name](data))


if __name__ == "__main__":
    main()
