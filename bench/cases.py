"""The measurements. Each runs in its own process: `python -m bench.cases NAME '[ARGUMENTS]'`."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxpas
from jaxpas._engine.methods import PAPER_METHODS as METHODS

from .baseline.numpy_baseline import paper_methods_batch
from .baseline.workloads import SHAPES, workload
from .measure import peak_mb, race, seconds

Figures = dict[str, Any]


def crowds(replicates: int, questions: int, forecasters: int, answered: float) -> np.ndarray:
    """A workload of any shape."""
    pieces = -(-replicates // 500)  # made a piece at a time, so that making it is not the peak
    SHAPES["custom"] = (replicates // pieces, questions, forecasters, answered)
    return np.concatenate([workload("custom", seed) for seed in range(pieces)])


def alone(shape: str | list[Any], methods: Any = METHODS, options: Any = None) -> Figures:
    """Cold and warm time of `aggregate_batch`, with nothing else to add to the peak memory."""
    p = workload(shape) if isinstance(shape, str) else crowds(*shape)

    def run() -> None:
        jaxpas.aggregate_batch(p, methods, **(options or {}))

    return {"cold": seconds(run), **race(3, warm=run)}


def against_baseline(name: str) -> Figures:
    """Warm times of both engines, and how far their results differ."""
    p = workload(name)
    ours, theirs = jaxpas.aggregate_batch(p, METHODS), paper_methods_batch(p)
    times = race(
        15 if name == "tournament" else 5,
        baseline=lambda: paper_methods_batch(p),
        jaxpas=lambda: jaxpas.aggregate_batch(p, METHODS),
    )
    return times | {"gap": max(float(np.abs(ours[m] - theirs[m]).mean()) for m in METHODS)}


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
    times, (questions, size) = race(5, **entrants), p.shape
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
    return race(5, **entrants)


def start_up(path: str) -> Figures:
    """The whole command, against importing pandas and JAX and running one operation."""
    floor = "import pandas, jax.numpy as jnp; (jnp.ones(3) + 1).block_until_ready()"
    command = ["-m", "jaxpas", "aggregate", path]
    with tempfile.TemporaryDirectory() as cache:

        def python(*arguments: str) -> None:
            environment = os.environ | {"JAXPAS_CACHE": str(Path(cache))}
            subprocess.run(
                [sys.executable, *arguments], env=environment, capture_output=True, check=True
            )

        python("-c", floor)
        first = seconds(lambda: python(*command))
        return {"first": first} | race(
            7,
            floor=lambda: python("-c", floor),
            repeat=lambda: python(*command),
            help=lambda: python("-m", "jaxpas", "--help"),
        )


if __name__ == "__main__":
    figures = globals()[sys.argv[1]](*json.loads(sys.argv[2]))
    print(json.dumps(figures | {"peak_mb": peak_mb()}))
