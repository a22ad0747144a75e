"""GLAD and MACE beside crowd-kit's: `python -m bench.models` rewrites the manual's table.

It needs `../shared` and the bench extra, and takes a minute or two, nearly all of it crowd-kit's.
With `--methods` or `--datasets` it prints that part of the table, and leaves the page alone.
"""

import argparse
import warnings

import pandas as pd
from crowdkit.aggregation import GLAD, MACE

import jaxpas

from .measure import ROOT, race, seconds
from .tables import PAGES, fill, save, table

PAGE, DATA = PAGES / "labelling.md", ROOT.parent / "shared" / "data"
THEIRS = {"glad": GLAD, "mace": MACE}
DATASETS = ["rte", "dog_breeds", "web_relevance"]
COLUMNS = ["correct", "crowd_kit_correct", "seconds", "crowd_kit_seconds"]


def compare(method: str, name: str) -> list[float]:
    """Our share correct and theirs, then our seconds and theirs, from one DataFrame to labels."""
    frame = pd.read_csv(DATA / name / "forecasts.csv", dtype=str).iloc[:, :3]
    frame.columns = ["task", "worker", "label"]
    truth = pd.read_csv(DATA / name / "outcomes.csv", dtype=str, index_col=0).outcome.dropna()
    # Whole numbers in place of text, on which crowd-kit is slower.
    (task, tasks), (label, options) = pd.factorize(frame.task), pd.factorize(frame.label, sort=True)
    frame = pd.DataFrame({"task": task, "worker": pd.factorize(frame.worker)[0], "label": label})
    truth = pd.Series(options.get_indexer(truth), tasks.get_indexer(truth.index))

    def ours() -> pd.Series:
        return jaxpas.aggregate(frame, method).labels.label

    model, labels = THEIRS[method](), ours()
    times = race(5, ours=ours)["ours"], seconds(lambda: model.fit(frame))
    shares = [
        (found.astype(int).rename(int).reindex(truth.index) == truth).mean()
        for found in (labels, model.labels_)
    ]
    return [*shares, *times]


def main(methods: list[str] | None, datasets: list[str] | None) -> None:
    runs = {(m, name): compare(m, name) for m in methods or THEIRS for name in datasets or DATASETS}
    found = pd.DataFrame(runs, COLUMNS).T.rename_axis(["method", "dataset"])
    print(found)
    if not (methods or datasets):
        save("glad-mace", found)
        rows = [
            [f"`{name}`", f"{ours:.3f}", f"{theirs:.3f}", f"{slow / quick:.0f}"]
            for name, ours, theirs, quick, slow in found.groupby("method").mean().itertuples()
        ]
        fill(PAGE, "crowd-kit", table(["Method", "Correct", "crowd-kit", "Times as fast"], rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=list(THEIRS))
    parser.add_argument("--datasets", nargs="+")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    main(asked.methods, asked.datasets)
