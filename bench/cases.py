"""The measurements. Each runs in its own process: `python -m bench.cases NAME '[ARGUMENTS]'`."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from typing import Any

import jax
import numpy as np

import jaxpas
from jaxpas._methods.table import PAPER_METHODS as METHODS

from .baseline.numpy_baseline import paper_methods_batch
from .baseline.workloads import SHAPES, workload
from .measure import peak_mb, race, seconds

Figures = dict[str, Any]


def crowds(replicates: int, questions: int, forecasters: int, answered: float) -> np.ndarray:
    """A workload of any shape."""
    pieces = -(-replicates // 500)  # made a piece at a time, so that making it is not the peak
    SHAPES["custom"] = (replicates // pieces, questions, forecasters, answered)
    return np.concatenate([workload("custom", seed) for seed in range(pieces)])


def alone(shape: list[Any], methods: Any = METHODS, options: Any = None) -> Figures:
    """The warm time of `aggregate_batch`, with nothing else to add to the peak memory."""
    p = crowds(*shape)

    def run() -> None:
        jaxpas.aggregate_batch(p, methods, **(options or {}))

    run()
    return race(3, warm=run)


def first_call(name: str) -> Figures:
    """The time of a process's first call, after its imports."""
    return {"seconds": seconds(partial(jaxpas.aggregate_batch, workload(name), METHODS))}


def against_baseline(name: str) -> Figures:
    """Our cold time and peak memory, both engines' warm times, and how far their results differ."""
    p, ours, theirs, aggregate = workload(name), {}, {}, jaxpas.aggregate_batch
    entrants = {
        "baseline": lambda: theirs.update(paper_methods_batch(p)),
        "jaxpas": lambda: ours.update(aggregate(p, METHODS)),
    }
    first = {"cold": seconds(entrants["jaxpas"]), "our_peak_mb": peak_mb()}
    times = race({"large": 2, "votes": 2, "bootstrap": 3}.get(name, 7), **entrants)
    return first | times | {"gap": max(float(np.abs(ours[m] - theirs[m]).mean()) for m in METHODS)}


def flop_rate() -> Figures:
    """The pair kernel on `large` against a square product, in GFLOP/s.

    The kernel is credited with its eight products over the pairs j < k, and nothing for padding,
    the lower halves of diagonal tiles, the overlap count or elementwise work.
    """
    p = workload("large")[0]
    square = jax.device_put(np.random.default_rng(0).random((4096, 4096), np.float32))
    product = jax.jit(lambda a: jax.numpy.matmul(a, a, precision="highest"))
    entrants = {
        "pairs": lambda: jaxpas.score_batch(p[None], ["dmi", "ca", "pts"]),
        "product": lambda: product(square).block_until_ready(),
    }
    race(1, **entrants)
    times, (questions, size) = race(2, **entrants), p.shape
    flops = {"pairs": 8 * questions * size * (size - 1), "product": 2 * len(square) ** 3}
    return {name: flops[name] / times[name] / 1e9 for name in times}


def against_dawid_skene(path: str) -> Figures:
    """Both start from the same long table of votes, and end with labelled probabilities."""
    from crowdkit.aggregation import DawidSkene

    crowd = jaxpas.read(path)
    votes = crowd.to_frame().set_axis(["task", "worker", "label"], axis=1).astype({"label": int})
    entrants = {
        "crowd-kit": lambda: DawidSkene(n_iter=100).fit_predict_proba(votes),
        "from table": lambda: jaxpas.aggregate(votes, "vi"),
        "from crowd": lambda: jaxpas.aggregate(crowd, "vi"),
    }
    race(1, **entrants)
    return race(9, **entrants)


def default_cost(name: str) -> Figures:
    """Warm times of `auto` and `dmi-mean`."""
    p = workload(name)
    entrants = {m: lambda m=m: jaxpas.aggregate_batch(p, m) for m in ("auto", "dmi-mean")}
    race(1, **entrants)
    return race(3, **entrants)


def subsamples(replicates: int) -> Figures:
    """Draws of 20 x 50 from a simulated 100 x 500, with 13 methods on both rules."""
    crowd, outcomes = jaxpas.simulate(100, 500, density=0.9)
    return {
        "seconds": seconds(lambda: jaxpas.subsample(crowd, outcomes, METHODS, 20, 50, replicates))
    }


def bootstraps(path: str) -> Figures:
    """1,000 bootstraps over forecasters with dmi-mean, against one run."""
    crowd = jaxpas.read(path)
    entrants = {
        "single": lambda: jaxpas.aggregate(crowd, "dmi-mean"),
        "bootstrap": lambda: jaxpas.bootstrap(crowd, "dmi-mean", progress=False),
    }
    race(1, **entrants)
    return race(3, **entrants)


def first_runs(path: str, outcomes: str) -> Figures:
    """Whole commands with no cache and with a full one, and the floor under any such command."""
    floor = "import pandas, jax.numpy as jnp; (jnp.ones(3) + 1).block_until_ready()"

    def python(cache: str, *arguments: str) -> None:
        environment = os.environ | {"JAXPAS_CACHE": cache}
        subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, check=True
        )

    with tempfile.TemporaryDirectory() as scratch:
        flags = {
            "aggregate": [],
            "evaluate": ["--outcomes", outcomes],
            "bootstrap": [],
            "report": ["--outcomes", outcomes, "-o", f"{scratch}/report.html"],
        }

        def commands(cache: str) -> dict[str, Any]:
            return {
                name: partial(python, cache, "-m", "jaxpas", name, path, *rest)
                for name, rest in flags.items()
            }

        race(1, **commands(scratch))
        first = race(3, floor=partial(python, "off", "-c", floor), **commands("off"))
        return {"first": first, "repeat": race(1, **commands(scratch))}


def history(folder: str, every: str) -> Figures:
    """A real tournament's history, twice."""

    def run() -> Any:
        return jaxpas.history(
            f"{folder}/forecasts.csv", every=every, closes=f"{folder}/outcomes.csv"
        )

    _ = jaxpas.history
    times = {"cold": seconds(run), "warm": seconds(run)}
    return times | {"times": list(map(str, run().probabilities.index.levels[0]))}


def as_of_loop(folder: str, times: list[str]) -> Figures:
    """The same by reading and aggregating at each time."""
    aggregate, closes = jaxpas.aggregate, f"{folder}/outcomes.csv"

    def run() -> None:
        for time in times:
            crowd = jaxpas.read(f"{folder}/forecasts.csv", as_of=time, closes=closes)
            _ = aggregate(crowd).probabilities

    return {"cold": seconds(run), "warm": seconds(run)}


def simulated_history(days: int) -> Figures:
    """500 questions, 2,000 forecasters and about 500,000 updates, day by day."""
    crowd, follow, found = (
        jaxpas.simulate(500, 2000, density=0.25, days=days)[0],
        jaxpas.history,
        [],
    )
    cold = seconds(lambda: found.append(follow(crowd)))
    return {"cold": cold, "rows": len(found[0].probabilities)}


if __name__ == "__main__":
    figures = globals()[sys.argv[1]](*json.loads(sys.argv[2]))
    print(json.dumps(figures | {"peak_mb": peak_mb()}))
