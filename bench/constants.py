"""Regenerate the figures of docs/default-method.md.

    python bench/constants.py [data folder]

Chooses the constants of `factor` with whole datasets left out, then scores the shipped constants
on each dataset, against spoilers, and with half of the outcomes known.
"""

import argparse
import itertools
from pathlib import Path
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

import jaxpas
from jaxpas.kernels._factor import factor_fit
from jaxpas.kernels._factor_pool import factor_pool

GRID = {
    "sharpness": (20.0, 30.0, 40.0, 60.0),
    "few_answers": (1.0, 2.0, 5.0, 10.0),
    "few_peers": (5.0, 10.0, 20.0),
    "extremizing": (0.0, 0.25, 0.5, 1.0),
}
SPOILERS = (
    "mirrors of a random fifth",
    "as many again, four random votes each",
    "mirrors of the best tenth",
    "a fifth more, voting at random",
    "a tenth more, near-copies of one person",
)
SEEDS = range(10)


class Dataset(NamedTuple):
    """Forecasts with NaN for missing, and outcomes shaped like an aggregate."""

    values: np.ndarray
    truth: np.ndarray
    option_mask: np.ndarray | None = None


def load(folder: Path) -> Dataset:
    crowd = jaxpas.read(folder / "forecasts.csv")
    outcomes = pd.read_csv(folder / "outcomes.csv", dtype=str).set_index("question")["outcome"]
    outcomes = outcomes[crowd.questions.astype(str)]
    values = crowd.values.astype(np.float32)
    if crowd.options is None:
        return Dataset(values, outcomes.to_numpy(np.float32))
    slots = [names.index(name) for names, name in zip(crowd.options, outcomes, strict=True)]
    return Dataset(values, np.eye(values.shape[2], dtype=np.float32)[slots], crowd.option_mask)


@jax.jit
def _factor(
    values: jax.Array, option_mask: jax.Array | None, known: jax.Array | None, constants: dict
) -> jax.Array:
    mask = ~jnp.isnan(values if values.ndim == 2 else values[..., 0])
    pooling = {name: value for name, value in constants.items() if name == "extremizing"}
    fitting = {name: value for name, value in constants.items() if name != "extremizing"}
    fit = factor_fit(values, mask, option_mask=option_mask, known=known, **fitting)
    return factor_pool(values, mask, fit, option_mask=option_mask, **pooling)


def factor(data: Dataset, known: np.ndarray | None = None, **constants: float) -> np.ndarray:
    return np.asarray(_factor(data.values, data.option_mask, known, constants))


def mean(data: Dataset) -> np.ndarray:
    return np.nanmean(data.values, 1)


def accuracy(forecast: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """The Brier and log scores."""
    if forecast.ndim == 1:
        forecast, truth = (np.stack([1 - p, p], 1) for p in (forecast, truth))
    given = np.clip((forecast * truth).sum(1), 0.01, 0.99)
    return float(((forecast - truth) ** 2).sum(1).mean()), float(-np.log(given).mean())


def family(name: str) -> str:
    """Datasets on the same questions or from the same study are left out together."""
    return name[:6] if name.startswith(("mit_m1", "mit_m4")) else name


def leave_out(datasets: dict[str, Dataset]) -> pd.DataFrame:
    """Each dataset's scores under the constants with the best mean Brier on the other families."""
    settings = [dict(zip(GRID, row, strict=True)) for row in itertools.product(*GRID.values())]
    scores = np.array(
        [[accuracy(factor(d, None, **s), d.truth) for s in settings] for d in datasets.values()]
    )
    families = np.array([family(name) for name in datasets])
    rows = {}
    for i, (name, data) in enumerate(datasets.items()):
        best = scores[families != families[i], :, 0].mean(0).argmin()
        brier, log = scores[i, best]
        excess = brier - accuracy(mean(data), data.truth)[0]
        rows[name] = settings[best] | {"brier": brier, "log": log, "above mean": excess}
    overall = scores[..., 0].mean(0)
    print(f"Best on all datasets: {settings[overall.argmin()]}")
    print(f"Over the grid: best {overall.min():.4f}, median {np.median(overall):.4f}, ", end="")
    print(f"worst {overall.max():.4f}")
    return pd.DataFrame(rows).T


def spoil(data: Dataset, spoiler: str, seed: int) -> Dataset:
    """Add spoilers, padded to twice the crowd so that every kind shares one compilation."""
    rng = np.random.default_rng(seed)
    p = data.values
    size = p.shape[1]
    fifth = p[:, rng.choice(size, round(size / 5), replace=False)]
    tenth = -(-size // 10)
    best = np.nanmean((p - data.truth[:, None]) ** 2, 0).argsort()[:tenth]
    votes = rng.integers(0, 2, p.shape)
    kinds = (
        1 - fifth,
        np.where(rng.random(p.shape).argsort(0) < 4, votes, np.nan),
        1 - p[:, best],
        np.where(np.isnan(fifth), np.nan, votes[:, : fifth.shape[1]]),
        np.clip(fifth[:, :1] + rng.normal(0, 0.02, (len(p), tenth)), 0, 1),
    )
    extra = kinds[SPOILERS.index(spoiler)]
    padding = np.full((len(p), size - extra.shape[1]), np.nan)
    return Dataset(np.hstack([p, extra, padding]).astype(np.float32), data.truth)


def spoiler_cost(data: Dataset, spoiler: str) -> float:
    """The rise in Brier score, averaged over seeds."""
    spoiled = [accuracy(factor(spoil(data, spoiler, seed)), data.truth)[0] for seed in SEEDS]
    return float(np.mean(spoiled)) - accuracy(factor(data), data.truth)[0]


def known_change(data: Dataset) -> float:
    """The change in Brier score on a random half from knowing the outcomes of the other half."""
    blind, changes = factor(data), []
    for seed in SEEDS:
        rest = np.random.default_rng(seed).permutation(len(blind)) % 2 == 0
        informed = factor(data, np.where(rest, np.nan, data.truth))
        after, before = (accuracy(q[rest], data.truth[rest])[0] for q in (informed, blind))
        changes.append(after - before)
    return float(np.mean(changes))


def shipped(datasets: dict[str, Dataset]) -> pd.DataFrame:
    rows = {
        name: (*accuracy(factor(data), data.truth), *accuracy(mean(data), data.truth))
        for name, data in datasets.items()
    }
    return pd.DataFrame(rows, index=["brier", "log", "mean's brier", "mean's log"]).T


def independent_voters(votes: int, low: float, high: float) -> Dataset:
    """2,000 questions with a few votes each, from 50 people whose accuracy is low to high."""
    rng = np.random.default_rng(0)
    truth = rng.integers(0, 2, (2000, 1))
    p = np.where(rng.random((2000, 50)) < rng.uniform(low, high, 50), truth, 1 - truth)
    p = np.where(rng.random(p.shape).argsort(1) < votes, p, np.nan)
    return Dataset(p.astype(np.float32), truth[:, 0].astype(np.float32))


def by_extremizing() -> pd.DataFrame:
    """Brier scores on simulated crowds whose errors are independent."""
    rows = {}
    for votes, low, high in ((3, 0.75, 0.98), (5, 0.5, 0.9)):
        data = independent_voters(votes, low, high)
        forecasts = {e: factor(data, extremizing=e) for e in GRID["extremizing"]}
        rows[f"{votes} votes, accuracy {low} to {high}"] = {
            name: accuracy(q, data.truth)[0]
            for name, q in (forecasts | {"mean": mean(data)}).items()
        }
    return pd.DataFrame(rows).T


def show(title: str, table: pd.DataFrame) -> None:
    table = pd.concat([table, table.mean().to_frame("average").T])
    print(f"{title}\n{table.round(4).to_string()}\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the figures of the default method.")
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    parser.add_argument("data", nargs="?", type=Path, default=default, help="the datasets' folder")
    folder = parser.parse_args().data
    found = {path.parent.name: load(path.parent) for path in sorted(folder.glob("*/outcomes.csv"))}
    binary = {name: data for name, data in found.items() if data.option_mask is None}
    if len({family(name) for name in binary}) < 2:
        parser.error(f"{folder} must hold at least two unrelated binary datasets.")

    show("Constants chosen with the dataset left out", leave_out(binary))
    show("Independent voters, by extremizing", by_extremizing())
    show("Shipped constants", shipped(binary))
    if len(found) > len(binary):
        show("More than two outcomes", shipped({n: d for n, d in found.items() if n not in binary}))
    costs = {s: {name: spoiler_cost(data, s) for name, data in binary.items()} for s in SPOILERS}
    show("Rise in Brier score with spoilers", pd.DataFrame(costs))
    changes = {name: known_change(data) for name, data in binary.items()}
    show("Half of the outcomes known", pd.Series(changes).to_frame("change in brier"))


if __name__ == "__main__":
    main()
