"""Real datasets as arrays, with spoilers added, for the tests of `factor`."""

from pathlib import Path
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

import jaxpas
from jaxpas.kernels import factor_fit, factor_pool

SPOILERS = (
    "mirrors of a random fifth",
    "as many again, four random votes each",
    "mirrors of the best tenth",
)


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
def _factor(values, option_mask, known):
    mask = ~jnp.isnan(values if values.ndim == 2 else values[..., 0])
    fit = factor_fit(values, mask, option_mask=option_mask, known=known)
    return factor_pool(values, mask, fit, option_mask=option_mask)


def factor(data: Dataset, known: np.ndarray | None = None) -> np.ndarray:
    return np.asarray(_factor(data.values, data.option_mask, known))


def mean(data: Dataset) -> np.ndarray:
    return np.nanmean(data.values, 1)


def accuracy(forecast: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """The Brier and log scores."""
    if forecast.ndim == 1:
        forecast, truth = (np.stack([1 - p, p], 1) for p in (forecast, truth))
    given = np.clip((forecast * truth).sum(1), 0.01, 0.99)
    return float(((forecast - truth) ** 2).sum(1).mean()), float(-np.log(given).mean())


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
    )
    extra = kinds[SPOILERS.index(spoiler)]
    padding = np.full((len(p), size - extra.shape[1]), np.nan)
    return Dataset(np.hstack([p, extra, padding]).astype(np.float32), data.truth)
