"""Regenerate the tables and figure of docs/accuracy.md: `python -m bench.accuracy [DATA]`."""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import jaxpas
from jaxpas._methods.table import AIDED

from .datasets import BINARY, folders
from .measure import ROOT
from .tables import fill, table

PAGE = ROOT / "docs" / "accuracy.md"
POOLS = ("mean", "median", "trimmed-mean", "geometric-odds", "neyman", "logit", "vi")
METHODS = ("auto", "factor", "dawid-skene", *POOLS, *AIDED)
SHOWN = ("auto", "mean", "dmi-mean", "factor", "dawid-skene")
WITH_META = ("auto", "auto, use_meta", "mp")


def study(folder: Path) -> pd.DataFrame:
    """Method x (brier, log, correct)."""
    print(folder.name, file=sys.stderr)
    crowd, outcomes = jaxpas.read(folder / "forecasts.csv"), folder / "outcomes.csv"
    result = jaxpas.evaluate(crowd, outcomes, METHODS)
    found = pd.concat([result.table.assign(correct=result.correct), result.hindsight[:1]])
    if "meta" in pd.read_csv(folder / "forecasts.csv", nrows=0):
        tilted = jaxpas.evaluate(crowd, outcomes, ["auto", "mp"], use_meta=True).table
        found = pd.concat([found, tilted.rename({"auto": "auto, use_meta"})])
    return found


def write(name: str, title: str, figures: pd.DataFrame) -> None:
    cells = figures.rename(lambda row: f"`{row}`").map(lambda x: "" if pd.isna(x) else f"{x:.3f}")
    fill(PAGE, name, table([title, *cells.columns], cells.itertuples()))


def draw(brier: pd.DataFrame) -> None:
    """Each dataset's Brier score less the plain mean's."""
    change = brier.sub(brier["mean"], axis=0).sort_values("auto", ascending=False)
    figure = Figure(figsize=(8, 9), layout="constrained")
    axes = figure.subplots()
    axes.barh(change.index, change["auto"], 0.7, color="#7fb2d9", label="auto")
    for method, marker, colour in (("dmi-mean", "o", "#222222"), ("factor", "x", "#c8500a")):
        axes.plot(change[method], change.index, marker, ms=4.5, color=colour, label=method)
    axes.axvline(0, color="#222222", lw=0.8)
    axes.set_xlabel("Brier score less the plain mean's (left is better)")
    axes.margins(y=0.01)
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(PAGE.parent / "images" / "accuracy.png", dpi=90)


def main() -> None:
    runs = pd.concat({name: study(folder) for name, folder in folders(__doc__).items()})
    brier, log, correct = (runs[rule].unstack() for rule in ("brier", "log", "correct"))
    above = brier.sub(brier["mean"], axis=0).clip(lower=0)
    summary = pd.DataFrame(
        {
            "Brier": brier.mean(),
            "Log": log.mean(),
            "Excess": above.mean(),
            "Worst excess": above.max(),
            "Correct": correct.mean(),
            "Brier, 17 binary": brier[brier.index.isin(BINARY)].mean(),
        }
    ).loc[[*METHODS, "hindsight-mean"]]
    write("methods", "Method", summary.sort_values("Brier"))
    write("datasets", "Dataset", brier[list(SHOWN)])
    write("meta", "Dataset", brier.reindex(columns=list(WITH_META)).dropna())
    draw(brier)
    print(summary.loc[list(SHOWN)].round(4).to_string())


if __name__ == "__main__":
    main()
