"""GLAD and MACE beside crowd-kit's: `python -m bench.models` rewrites the manual's table.

It needs `../shared` and the bench extra, and takes a minute or two, nearly all of it crowd-kit's.
With `--methods` or `--datasets` it prints that part of the table, and leaves the page alone.
"""

import argparse
import warnings
from collections.abc import Iterator

import pandas as pd
from crowdkit.aggregation import GLAD, MACE

import jaxpas

from .measure import ROOT, race, seconds
from .tables import PAGES, fill, table

PAGE, DATA = PAGES / "labelling.md", ROOT.parent / "shared" / "data"
THEIRS = {"glad": GLAD, "mace": MACE}
DATASETS = ["rte", "dog_breeds", "web_relevance"]
HEADER = ["Method", "Dataset", "Correct", "crowd-kit", "Seconds", "crowd-kit", "Times as fast"]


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


def rows(methods: list[str], datasets: list[str]) -> Iterator[list[str]]:
    for method in methods:
        found = pd.DataFrame({f"`{name}`": compare(method, name) for name in datasets})
        for name, (*shares, ours, theirs) in found.assign(Mean=found.mean(axis=1)).items():
            times = f"{ours:.3f}", f"{theirs:.1f}", f"{theirs / ours:.0f}"
            yield [f"`{method}`", name, *(f"{share:.3f}" for share in shares), *times]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=list(THEIRS))
    parser.add_argument("--datasets", nargs="+")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    print(text := table(HEADER, rows(asked.methods or list(THEIRS), asked.datasets or DATASETS)))
    if not (asked.methods or asked.datasets):
        fill(PAGE, "crowd-kit", text)
