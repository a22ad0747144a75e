"""How honest the default's probabilities are on labels: `python -m bench.calibration [DATA]`.

It rewrites a table in docs/measurements/labelling.md.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import jaxpas
from jaxpas._forecasts import as_list, holding
from jaxpas._jobs.winners import all_votes

from .datasets import folders
from .tables import PAGES, fill, table

METHODS = ("auto", "recursive")
CUT, SEEDS, FEWEST = 0.3, 3, 30
SIZES = {"1": (1, 1), "2": (2, 2), "3 or 4": (3, 4), "5 or more": (5, np.inf)}


def judged(crowd: jaxpas.Forecasts, outcomes: Path, method: str) -> pd.DataFrame:
    """For each resolved task: its answers, probability, Brier score, and whether it is right."""
    result = jaxpas.aggregate(crowd, method)
    truth = jaxpas.io.read_outcomes(outcomes).astype(str)
    found, p = result.details, result.probabilities
    p = p.unstack() if p.index.nlevels > 1 else pd.DataFrame({0: 1 - p, 1: p})
    truth = truth.set_axis(truth.index.astype(str)).reindex(found.index.astype(str)).to_numpy()
    true = p.reindex(found.index).columns.astype(str).to_numpy()[None] == truth[:, None]
    found["brier"] = ((p.reindex(found.index).fillna(0) - true) ** 2).sum(axis=1)
    found["right"] = found["label"].astype(str).to_numpy() == truth
    return found[true.any(1) & (found["answers"] > 0)]


def figures(found: pd.DataFrame) -> dict[str, float]:
    """Calibration error is the mean gap between stated and right, over bins a tenth wide."""
    gap = found["probability"] - found["right"]
    error = gap.groupby((10 * found["probability"]).astype(int).clip(upper=9)).sum().abs().sum()
    means = found[["brier", "probability", "right"]].mean()
    return {**means, "error": error / len(found), "size": abs(gap.mean())}


def thinned(crowd: jaxpas.Forecasts, seed: int) -> tuple[jaxpas.Forecasts, pd.Index]:
    """The crowd with a random share of its tasks cut to one random label, and those tasks."""
    found, rng = as_list(crowd), np.random.default_rng(seed)
    cut, lot, best = (
        rng.random(found.shape[0]) < CUT,
        rng.random(len(found)),
        np.zeros(found.shape[0]),
    )
    np.maximum.at(best, found.question, lot)
    kept = ~cut[found.question] | (lot == best[found.question])
    return holding(crowd, found.take(kept)), crowd.questions[cut]


def main() -> None:
    rows = {}
    for name, folder in folders(__doc__).items():
        crowd, outcomes = jaxpas.read(folder / "forecasts.csv"), folder / "outcomes.csv"
        if not all_votes(as_list(crowd)):
            continue
        print(name, file=sys.stderr)
        cuts = [thinned(crowd, seed) for seed in range(SEEDS)]
        for method in METHODS:
            whole = judged(crowd, outcomes, method)
            parts = {"All": whole}
            parts |= {size: whole[whole["answers"].between(*ends)] for size, ends in SIZES.items()}
            lone = [(judged(part, outcomes, method), cut) for part, cut in cuts]
            parts["Cut to 1"] = pd.concat(found[found.index.isin(cut)] for found, cut in lone)
            rows |= {(k, method, name): figures(x) for k, x in parts.items() if len(x) >= FEWEST}
    found = pd.DataFrame(rows).T
    print(found.loc["Cut to 1"].round(3).to_string())
    lines = []
    for kind in (kind for kind in ("Cut to 1", *SIZES, "All") if kind in found.index):
        means = found.loc[kind].groupby(level=0).mean().loc[list(METHODS)]
        cells = ["{:.3f} ({:.3f})".format(*means[column]) for column in means]
        lines.append([kind, len(found.loc[kind, "auto"]), *cells])
    header = ["Labels", "Datasets", "Brier", "Stated", "Right", "Calibration error", "Size of gap"]
    fill(PAGES / "labelling.md", "calibration", table(header, lines))


if __name__ == "__main__":
    main()
