"""Regenerate docs/measurements/accuracy.md and its figure: `python -m bench.accuracy [DATA]`.

The datasets on which nothing was designed are in the folder `unseen`, beside DATA.
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import jaxpas
from jaxpas._methods.table import AIDED

from .datasets import BINARY, UNSEEN_PROBABILITIES, folders, folders_in
from .tables import IMAGES, PAGES, fill, save, table

PAGE = PAGES / "accuracy.md"
POOLS = ("mean", "median", "trimmed-mean", "geometric-odds", "neyman", "logit", "vi")
METHODS = ("auto", "factor", "dawid-skene", *POOLS, *AIDED)
SHOWN = ("auto", "mean", "logit", "dmi-mean", "dawid-skene")
WITH_META = ("auto+use_meta", "mp")


def study(folder: Path) -> pd.DataFrame:
    """Method x (brier, log, correct)."""
    print(folder.name, file=sys.stderr)
    crowd, outcomes = jaxpas.read(folder / "forecasts.csv"), folder / "outcomes.csv"
    result = jaxpas.evaluate(crowd, outcomes, METHODS)
    found = pd.concat([result.table.assign(correct=result.correct), result.hindsight[:1]])
    if "meta" in pd.read_csv(folder / "forecasts.csv", nrows=0):
        tilted = jaxpas.evaluate(crowd, outcomes, ["auto", "mp"], use_meta=True).table
        found = pd.concat([found, tilted.rename({"auto": "auto+use_meta"})])
    return found


def write(name: str, by_method: pd.DataFrame, after: str) -> None:
    cells = by_method.rename(lambda row: f"`{row}`").map("{:.3f}".format)
    fill(PAGE, name, f"{table(['Method', *cells.columns], cells.itertuples())}\n\n{after}")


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
    figure.savefig(IMAGES / "accuracy.png", dpi=90)


def measure(datasets: dict[str, Path], name: str) -> list[pd.DataFrame]:
    """Dataset x method tables of the Brier score, which is saved, the log score and `correct`."""
    runs = pd.concat({key: study(folder) for key, folder in datasets.items()}, names=["dataset"])
    tables = [runs[rule].unstack() for rule in ("brier", "log", "correct")]
    order = [method for method in (*METHODS, "hindsight-mean", *WITH_META) if method in tables[0]]
    save(name, tables[0][order])
    return tables


def losses(brier: pd.DataFrame) -> str:
    gap = brier["auto"] - brier["mean"]
    worst = brier.loc[gap.idxmax()]
    return (
        f"`auto` beats the plain mean on {(gap < 0).sum()} of the {len(brier)}. It does worst on "
        f"`{worst.name}`, with {worst['auto']:.3f} against {worst['mean']:.3f}."
    )


def unseen(datasets: dict[str, Path]) -> None:
    brier = measure(datasets, "unseen")[0][list(SHOWN)]
    stated = brier.index.isin(UNSEEN_PROBABILITIES)
    groups = {"All": brier, "Probabilities": brier[stated], "Votes": brier[~stated]}
    means = pd.DataFrame({f"{name} ({len(rows)})": rows.mean() for name, rows in groups.items()})
    write("unseen", means, losses(brier))


def designed_on(datasets: dict[str, Path]) -> None:
    brier, log, correct = measure(datasets, "by-dataset")
    above = brier.sub(brier["mean"], axis=0).clip(lower=0)
    summary = pd.DataFrame(
        {
            "brier": brier.mean(),
            "log": log.mean(),
            "excess": above.mean(),
            "worst_excess": above.max(),
            "correct": correct.mean(),
            "brier_17_binary": brier[brier.index.isin(BINARY)].mean(),
        }
    ).loc[[*METHODS, "hindsight-mean"]]
    save("by-method", summary.drop(list(SHOWN)).sort_values("brier").rename_axis("method"))
    write("methods", summary.loc[list(SHOWN)], losses(brier))
    draw(brier)


def main() -> None:
    known = folders(__doc__)
    if others := folders_in(next(iter(known.values())).parents[1] / "unseen"):
        unseen(others)
    designed_on(known)


if __name__ == "__main__":
    main()
