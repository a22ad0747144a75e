"""Regenerate the tables of docs/accuracy.md: `python -m bench.accuracy [DATA]`.

DATA holds a folder for each dataset, with `forecasts.csv` and `outcomes.csv`.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from crowdkit.aggregation import DawidSkene

import jaxpas
from jaxpas._engine.methods import AIDED

from .measure import ROOT
from .tables import fill, table

PAGE = ROOT / "docs" / "accuracy.md"
POOLS = ("mean", "median", "trimmed-mean", "geometric-odds", "neyman", "logit", "vi")
METHODS = ("auto", *POOLS, *AIDED)


def dawid_skene(crowd: jaxpas.Forecasts, outcomes: pd.Series) -> list[float]:
    """crowd-kit's Brier and log score on each forecast's favourite option; ties cast no vote."""
    values = crowd.values if crowd.options else np.stack([1 - crowd.values, crowd.values], 2)
    truth = outcomes.to_numpy()
    if crowd.option_mask is None:
        truth, live = np.stack([1 - truth, truth], 1), np.ones((len(truth), 2), bool)
    else:
        live, truth = crowd.option_mask, np.zeros(crowd.option_mask.shape)
        truth[live] = outcomes
    favourite = values == values.max(2, keepdims=True)
    task, worker, label = np.nonzero(favourite & (favourite.sum(2, keepdims=True) == 1))
    votes = pd.DataFrame({"task": task, "worker": worker, "label": label})
    found = DawidSkene(n_iter=100).fit_predict_proba(votes)
    q = found.reindex(range(len(live)), columns=range(live.shape[1])).fillna(1e-9).to_numpy() * live
    q /= q.sum(1, keepdims=True)
    rules = (jaxpas.kernels.brier_score, jaxpas.kernels.log_score)
    return [float(np.nanmean(rule(q, truth, options=True))) for rule in rules]


def study(folder: Path) -> tuple[bool, pd.DataFrame]:
    """Whether the dataset is binary, and method x rule."""
    crowd, outcomes = jaxpas.read(folder / "forecasts.csv"), folder / "outcomes.csv"
    result = jaxpas.evaluate(crowd, outcomes, [*METHODS, *["mp"] * (crowd.meta is not None)])
    found = pd.concat([result.table, result.hindsight[:1]])
    found.loc["Dawid-Skene"] = dawid_skene(crowd, result.outcomes)
    if crowd.meta is not None:
        tilted = jaxpas.evaluate(crowd, outcomes, ["auto"], use_meta=True).table
        found.loc["auto, use_meta"] = tilted.loc["auto"]
    return crowd.options is None, found


def main(data: Path) -> None:
    runs = {path.parent.name: study(path.parent) for path in sorted(data.glob("*/forecasts.csv"))}
    if not runs:
        raise SystemExit(f"{data} holds no dataset folders.")
    binary = [name for name, (is_binary, _) in runs.items() if is_binary]
    scores = pd.concat({name: found for name, (_, found) in runs.items()}, axis=1)
    brier, log = (scores.xs(rule, axis=1, level=1) for rule in ("brier", "log"))
    columns = {
        "**Mean Brier, binary**": brier[binary].mean(axis=1, skipna=False),
        "**Mean log, binary**": log[binary].mean(axis=1, skipna=False),
    }
    columns |= {f"`{name}`": brier[name] for name in sorted(runs, key=lambda n: n not in binary)}
    cells = pd.DataFrame(columns).T.map(lambda x: "" if np.isnan(x) else f"{x:.4f}")
    fill(PAGE, "accuracy", table(["Dataset", *cells.columns], cells.itertuples()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared" / "data")
    main(parser.parse_args().data)
