"""Regenerate docs/performance.md on whatever device JAX finds: `python -m bench.performance`.

It takes about ten minutes on two cores. Run nothing else meanwhile.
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

from matplotlib.figure import Figure

import jaxpas

from . import reading
from .baseline.workloads import SHAPES
from .measure import ROOT, isolated
from .tables import fill, table

PAGE = ROOT / "docs" / "performance.md"
TARGETS = {"tournament": 3, "large": 2.2, "subsamples": 5, "bootstrap": 3.5}
GROWTH = {
    "questions": [(1, size, 500, 0.5) for size in (100, 1000, 10_000)],
    "forecasters": [(1, 100, size, 0.5) for size in (200, 2000, 20_000)],
    "replicates": [(size, 20, 50, 0.9) for size in (500, 5000, 50_000)],
}
# Simulated stand-ins for absent datasets: questions, forecasters, density, whether votes.
STAND_INS = {
    "acx_2023": (50, 3275, 0.92, False),
    "bluebirds": (108, 39, 1.0, True),
    "rte": (800, 164, 0.06, True),
}
# A dataset's label on the page, and its file.
Data = Callable[[str], tuple[str, str]]


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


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
    for name, target in TARGETS.items():
        solo, race = isolated("alone", name), isolated("against_baseline", name)
        if race["gap"] > 1e-3:
            raise RuntimeError(f"The engines disagree on {name} by {race['gap']} on average.")
        ratio = race["baseline"] / race["jaxpas"]
        shape = " x ".join(f"{size:,}" for size in SHAPES[name][:3]) + f", {SHAPES[name][3]:.0%}"
        times = (f"{t:.3f}" for t in (race["baseline"], race["jaxpas"]))
        verdict = f"{target}, {_verdict(ratio >= target)}"
        rest = f"{solo['cold']:.1f}", f"{solo['peak_mb']:,.0f}"
        rows.append([name, shape, *times, f"**{ratio:.2f}**", verdict, *rest])
    header = ["Workload", "Shape, answered", "Baseline (s)", "Warm (s)", "Ratio", "Target"]
    return table([*header, "Cold (s)", "Peak (MB)"], rows)


def _row(what: str, figure: str, detail: str, target: str, met: bool) -> list[str]:
    return [what, f"**{figure}**", detail, f"{target}, {_verdict(met)}"]


def _table(rows: list[list[str]]) -> str:
    return table(["Measure", "Result", "From", "Target"], rows)


def kernels(data: Data) -> str:
    rate = isolated("flop_rate")
    share = rate["pairs"] / rate["product"]
    detail = f"{rate['pairs']:.0f} against {rate['product']:.0f} GFLOP/s"
    rows = [
        _row("Pair kernel's share of a plain product", f"{share:.0%}", detail, "85%", share >= 0.85)
    ]
    for label, path in map(data, ("bluebirds", "rte")):
        t = isolated("against_dawid_skene", path)
        for start, given in (("from crowd", "a `Forecasts`"), ("from table", "a DataFrame")):
            ratio = t["crowd-kit"] / t[start]
            detail = f"{t[start] * 1e3:.1f} against {t['crowd-kit'] * 1e3:.0f} ms"
            what = f"VI's speed over Dawid-Skene, {label}, given {given}"
            rows.append(_row(what, f"{ratio:.0f} times", detail, "20", ratio >= 20))
    for name in TARGETS:
        t = isolated("default_cost", name)
        ratio, detail = t["auto"] / t["dmi-mean"], f"{t['auto']:.3f} against {t['dmi-mean']:.3f} s"
        rows.append(
            _row(f"Time of `auto` over `dmi-mean`, {name}", f"{ratio:.2f}", detail, "2", ratio <= 2)
        )
    return _table(rows)


def resampling(data: Data) -> str:
    label, path = data("acx_2023")
    draws, t = isolated("subsamples", 100_000), isolated("bootstraps", path)
    runs = t["bootstrap"] / t["single"]
    small, huge = (
        isolated("alone", (1, 200, size, 0.5), ["dmi-mean"], {"peers": 256})
        for size in (10**4, 10**5)
    )
    growth = huge["warm"] / small["warm"]
    return _table(
        [
            _row(
                "Peak memory of 100,000 sub-samples, 20 x 50, 13 methods",
                f"{draws['peak_mb']:,.0f} MB",
                f"{draws['seconds']:.0f} s, compilation included",
                "2,000",
                draws["peak_mb"] < 2000,
            ),
            _row(
                f"1,000 `dmi-mean` bootstraps of {label} over forecasters",
                f"{runs:.0f} single runs",
                f"{t['bootstrap']:.2f} against {t['single']:.3f} s",
                "100",
                runs <= 100,
            ),
            _row(
                "Peak memory of 200 x 100,000, `dmi-mean`, `peers=256`",
                f"{huge['peak_mb']:,.0f} MB",
                "half answered",
                "3,000",
                huge["peak_mb"] < 3000,
            ),
            _row(
                "Its time over that for 10,000 forecasters",
                f"{growth:.1f} times",
                f"{huge['warm']:.2f} against {small['warm']:.3f} s",
                "13",
                growth <= 13,
            ),
        ]
    )


def starting(data: Data) -> str:
    label, path = data("acx_2023")
    t, read = isolated("start_up", path), reading.measure()
    ratio, most, growth = t["repeat"] / t["floor"], read["runs"][-1], read["growth"]
    times = f"{t['repeat']:.2f} against {t['floor']:.2f} s; first run {t['first']:.2f} s, "
    times += f"`--help` {t['help']:.2f} s"
    linear = max(growth["jaxpas_seconds"], growth["jaxpas_peak_mb"]) <= 12
    return _table(
        [
            _row(
                f"A repeat `jaxpas aggregate` on {label}, over the floor",
                f"{ratio:.2f} times",
                times,
                "2",
                ratio <= 2,
            ),
            _row(
                "Speed of reading 5,000,000 rows, over `pandas.read_csv` and `pivot`",
                f"{read['speedup']:.1f} times",
                f"{most['jaxpas_seconds']:.2f} against {most['pandas_seconds']:.2f} s",
                "1",
                read["speedup"] >= 1,
            ),
            _row(
                "Growth in reading's time and memory from 500,000 rows",
                f"{growth['jaxpas_seconds']:.1f} and {growth['jaxpas_peak_mb']:.1f} times",
                f"{most['jaxpas_peak_mb']:,.0f} MB at 5,000,000",
                "about 10",
                linear,
            ),
        ]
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
            [
                name,
                " x ".join(f"{n:,}" for n in shape[:3]),
                f"{run['warm']:.3f}",
                f"{run['peak_mb']:,.0f}",
            ]
            for shape, run in zip(shapes, runs, strict=True)
        ]
    grid[0, 0].set_ylabel("warm time (s)")
    grid[1, 0].set_ylabel("peak memory (MB)")
    figure.savefig(PAGE.parent / "images" / "growth.png", dpi=90)
    return table(["Growing", "Shape", "Warm (s)", "Peak (MB)"], rows)


SECTIONS = {f.__name__: f for f in (machine, workloads, kernels, resampling, starting, growth)}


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
            frame = jaxpas.simulate(questions, forecasters, density=density)[0].to_frame()
            frame.round(0 if votes else 2).to_csv(path := f"{scratch}/{name}.csv", index=False)
            return f"a simulated crowd shaped like `{name}`", path

        for name in arguments.only:
            fill(PAGE, name, SECTIONS[name](data))


if __name__ == "__main__":
    main()
