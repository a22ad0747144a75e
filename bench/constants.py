"""Choose the constants of `recursive` with whole families of datasets left out.

`python -m bench.constants [DATA]` rewrites their tables in docs/measurements/robustness.md.
"""

import sys
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

import jaxpas
from jaxpas._guard import prepare
from jaxpas._jobs.planning import make_plan
from jaxpas._methods.arrays import Arrays
from jaxpas._methods.table import method_of
from jaxpas._runtime.compiling import compile_at, effort_for
from jaxpas.io._outcomes import align_outcomes
from jaxpas.kernels._default.fit import recursive_fit
from jaxpas.kernels._default.model import Constants
from jaxpas.kernels._default.pool import recursive_pool

from .datasets import BINARY, FAMILY, folders
from .tables import PAGES, fill, table

PAGE = PAGES / "robustness.md"
GRID = Constants(
    sharpness=(35.0, 50.0, 70.0),
    few_peers=(5.0, 10.0, 20.0),
    extremizing=(0.5, 0.75, 1.0),
    caution=(10.0, 20.0, 40.0),
    hedging=(0.0, 0.5, 1.0, 1.5),
)


def on_grid(shared: bool, arrays: Arrays, truth: jax.Array) -> jax.Array:
    """The Brier and log score, with an axis before them for each constant."""

    def losses(*values: jax.Array) -> jax.Array:
        common = {"option_mask": arrays.option_mask, "shared": shared}
        fit = recursive_fit(arrays.values, arrays.cells, _constants=Constants(*values), **common)
        q = recursive_pool(
            arrays.values, arrays.cells, fit, _constants=Constants(*values), **common
        )
        rules = (jaxpas.kernels.brier_score, jaxpas.kernels.log_score)
        return jnp.stack([jnp.nanmean(rule(q, truth, options=q.ndim == 2)) for rule in rules])

    # One vmap for each constant, so that whatever does not depend on it is done once.
    for axis in reversed(range(len(GRID))):
        losses = jax.vmap(losses, [0 if i == axis else None for i in range(len(GRID))])
    return losses(*map(jnp.asarray, GRID))


def study(folder: Path) -> tuple[np.ndarray, float]:
    """`[setting, rule]` losses, and the plain mean's Brier score."""
    print(folder.name, file=sys.stderr)
    crowd, outcomes = jaxpas.read(folder / "forecasts.csv"), folder / "outcomes.csv"
    settings = jaxpas.Settings()
    job = prepare(crowd, settings, make_plan(settings, [method_of("recursive", "brier")]))
    truth = job.truth(align_outcomes(outcomes, crowd)[0])
    grid, given = partial(on_grid, job.plan.shared_options), (job.arrays, truth)
    found = compile_at(effort_for(1e8, on_cpu=True), grid, *given)(*given)
    plain = jaxpas.evaluate(crowd, outcomes, "mean").table["brier"].iloc[0]
    return np.asarray(found, float).reshape(-1, 2), float(plain)


def main() -> None:
    runs = {name: study(folder) for name, folder in folders(__doc__).items()}
    losses, plain = (np.array(column) for column in zip(*runs.values(), strict=True))
    settings = pd.MultiIndex.from_product(GRID, names=GRID._fields)
    excess = np.maximum(losses[..., 0] - plain[:, None], 0)
    cost = losses[..., 0] + excess  # a loss to the plain mean counts twice

    families = np.array([FAMILY.get(name, name) for name in runs])
    folds = {family: cost[families != family].mean(0).argmin() for family in np.unique(families)}
    chosen = settings[list(folds.values())].to_frame(index=False)
    rows = []
    for name, tried, shipped in zip(GRID._fields, GRID, Constants(), strict=True):
        votes = chosen[name].value_counts()
        most = f"{votes.index[0]:g} ({votes.iloc[0]} of {len(folds)})"
        rows.append((f"`{name}`", ", ".join(f"{x:g}" for x in tried), most, f"{shipped:g}"))
    fill(PAGE, "constants", table(["Constant", "Tried", "Chosen by most folds", "Shipped"], rows))

    overall, each, binary = cost.mean(0), np.arange(len(runs)), np.isin(list(runs), BINARY)
    choices = {
        "Chosen with the family left out": np.array([folds[family] for family in families]),
        "The median setting of the grid": overall.argsort()[len(overall) // 2],
        "The worst setting of the grid": overall.argmax(),
        "Shipped, but with no hedge": settings.get_loc(tuple(Constants(hedging=0.0))),
    }
    rows = []
    for title, setting in choices.items():
        brier, log = losses[each, setting].T
        figures = brier, log, excess[each, setting], brier[binary]
        rows.append((title, *(f"{x.mean():.3f}" for x in figures)))
    fill(PAGE, "left-out", table(["Constants", "Brier", "Log", "Excess", "17 binary"], rows))
    print(*rows, f"Best on all: {settings[overall.argmin()]}", sep="\n")


if __name__ == "__main__":
    main()
