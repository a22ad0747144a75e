"""Labelling jobs: memory, growth, and Dawid-Skene beside crowd-kit's.

`python -m bench.labelling` rewrites tables in docs/measurements/labelling.md. It needs `../shared`
and the bench extra, and takes about five minutes.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from .baseline.workloads import labelling_job
from .measure import ROOT, peak_mb, race
from .tables import PAGES, fill, save, table

PAGE, DATA = PAGES / "labelling.md", ROOT.parent / "shared" / "data"
METHODS = ("auto", "dmi-mean", "vi", "dawid-skene")
DATASETS = ("adult_content", "product_matching", "dog_breeds", "web_relevance", "trec", "rte")
JOBS: dict[str, dict[str, int]] = {
    "start-up": {"questions": 60, "workers": 12},
    "job": {},
    "ten times": {"questions": 2_000_000},
    "classes": {"questions": 60_000, "workers": 2000, "classes": 1000},
    "more classes": {"questions": 60_000, "workers": 2000, "classes": 2000},
    "more tasks": {"questions": 200_000, "workers": 2000, "classes": 1000},
}


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and peak megabytes of the command in a fresh process, with no cache."""
    print(*arguments, file=sys.stderr)
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "bench.labelling", json.dumps(list(map(str, arguments)))],
        cwd=ROOT,
        env=os.environ | {"JAXPAS_CACHE": "off"},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - start, float(done.stdout.split()[-1])


def estimate(path: Path, method: str) -> float:
    """What the size guard says of a run, in megabytes."""
    import jaxpas
    from jaxpas._guard import peak_bytes, prepare
    from jaxpas._jobs.costs import cost_of, host_bytes, labelled_bytes
    from jaxpas._jobs.planning import make_plan
    from jaxpas._methods.table import method_of

    settings = jaxpas.Settings()
    plan = make_plan(settings, [method_of(method, settings.rule)])
    job = prepare(jaxpas.read(path), settings, plan)
    return (
        peak_bytes(cost_of(job.plan, job.sizes()), True, host_bytes(job), labelled_bytes(job)) / 1e6
    )


def write_jobs(folder: Path) -> dict[str, Path]:
    files = {name: folder / f"{name}.csv" for name in (*JOBS, "gold")}
    for name, sizes in JOBS.items():
        pd.DataFrame(labelling_job(**sizes)[0]).to_csv(files[name], index=False)
    gold = pd.DataFrame({"task": -1, "worker": range(5000), "label": pd.RangeIndex(5000) % 4})
    pd.concat([pd.DataFrame(labelling_job()[0]), gold]).to_csv(files["gold"], index=False)
    return files


def costs(folder: Path) -> None:
    files, out, rows = write_jobs(folder), folder / "out.csv", []
    for method in METHODS:
        idle, one, ten = (
            command("aggregate", files[name], "-m", method, "-o", out)
            for name in ("start-up", "job", "ten times")
        )
        growth = (f"{(ten[i] - idle[i]) / (one[i] - idle[i]):.1f}" for i in range(2))
        guard = (f"{estimate(files[name], method):,.0f}" for name in ("job", "ten times"))
        runs = (f"{seconds:.1f} s, {peak:,.0f} MB" for seconds, peak in (idle, one, ten))
        rows.append([f"`{method}`", *runs, *growth, " and ".join(guard)])
    header = ["Method", "Start-up", "The job", "Ten times the tasks", "Growth in time"]
    fill(PAGE, "growth", table([*header, "Growth in memory", "The guard's estimates, MB"], rows))

    adult = DATA / "adult_content"
    others = {
        "60,000 tasks, 2,000 workers and 1,000 classes, `--labels`": (
            *("aggregate", files["classes"], "--labels"),
        ),
        "The same with 2,000 classes": ("aggregate", files["more classes"], "--labels"),
        "The same with 200,000 tasks": ("aggregate", files["more tasks"], "--labels"),
        "The job and a gold task that all 5,000 answered, `dmi-mean`": (
            *("aggregate", files["gold"], "-m", "dmi-mean"),
        ),
        "`evaluate` with its default methods on `adult_content`": (
            *("evaluate", adult / "forecasts.csv", "--outcomes", adult / "outcomes.csv"),
        ),
    }
    found = {name: command(*arguments, "-o", out) for name, arguments in others.items()}
    rows = [[name, f"{seconds:.1f}", f"{peak:,.0f}"] for name, (seconds, peak) in found.items()]
    fill(PAGE, "others", table(["Run", "Seconds", "Peak MB"], rows))


def beside_crowd_kit() -> None:
    from crowdkit.aggregation import DawidSkene

    import jaxpas

    warnings.simplefilter("ignore")
    twenty: dict[str, Any] = {"max_iterations": 20, "tolerance": 0}
    theirs = DawidSkene(n_iter=20, tol=-float("inf"))
    frame = pd.DataFrame(labelling_job()[0])

    def ours() -> pd.DataFrame:
        return jaxpas.aggregate(frame, "dawid-skene", **twenty).labels

    for _ in range(3):
        ours()
    times = race(3, ours=ours, theirs=lambda: theirs.fit_predict(frame))
    row = [
        f"{times['ours']:.2f}",
        f"{times['theirs']:.2f}",
        f"{times['theirs'] / times['ours']:.1f}",
    ]
    fill(PAGE, "speed", table(["jaxpas, seconds", "crowd-kit, seconds", "Ratio"], [row]))

    shares = {}
    for name in DATASETS:
        frame = pd.read_csv(DATA / name / "forecasts.csv", dtype=str).iloc[:, :3]
        frame.columns = ["task", "worker", "label"]
        truth = pd.read_csv(DATA / name / "outcomes.csv", dtype=str, index_col=0).outcome.dropna()
        shares[name] = [
            share
            for settings, model in ((twenty, theirs), ({}, DawidSkene()))
            for share in (
                jaxpas.evaluate(frame, truth, "dawid-skene", **settings).correct.iloc[0],
                (model.fit_predict(frame).reindex(truth.index) == truth).mean(),
            )
        ]
    header = [f"{who}_{how}" for how in ("20_rounds", "defaults") for who in ("ours", "crowd_kit")]
    found = pd.DataFrame(shares, header).T.rename_axis("dataset")
    save("dawid-skene", found)
    means = "After 20 rounds, {:.3f} against crowd-kit's {:.3f}; with defaults, {:.3f} and {:.3f}."
    fill(PAGE, "correct", means.format(*found.mean()))


if __name__ == "__main__":
    if sys.argv[1:]:
        from jaxpas.cli import main

        status = main(json.loads(sys.argv[1]))
        print(peak_mb())
        sys.exit(status)
    with tempfile.TemporaryDirectory() as scratch:
        costs(Path(scratch))
    beside_crowd_kit()
