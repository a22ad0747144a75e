"""`Aggregator.predict` on new batch sizes, beside a plain vote: `python -m bench.serving`.

It rewrites the table in docs/measurements/performance.md, and needs `../shared`.
"""

from functools import partial

import pandas as pd

import jaxpas

from .measure import ROOT, seconds
from .tables import PAGES, fill, table

PAGE = PAGES / "performance.md"
FITTED, SIZES = 2000, (1, 7, 40, 150, 400, 900)


def main() -> None:
    long = pd.read_csv(ROOT.parent / "shared" / "data" / "mmlu_pro" / "forecasts.csv")
    wide = long.pivot(index="question", columns="forecaster", values="label")
    model = jaxpas.Aggregator().fit(wide[:FITTED])
    model.predict(wide[:FITTED])
    batches, ours, theirs = [wide[-size:] for size in SIZES], [], []
    for batch in batches:  # each size is timed the first time that it is seen
        ours.append(seconds(partial(model.predict, batch)))
        theirs.append(seconds(partial(batch.mode, axis=1)))
    times = {
        "1": (ours[0], theirs[0]),
        f"Six batches of {SIZES[0]} to {SIZES[-1]}": (sum(ours), sum(theirs)),
    }
    rows = [
        [name, f"{1e3 * a:.1f}", f"{1e3 * b:.1f}", f"{a / b:.2f}"] for name, (a, b) in times.items()
    ]
    fill(PAGE, "serving", table(["Rows", "`predict` (ms)", "`mode` (ms)", "Ratio"], rows))


if __name__ == "__main__":
    main()
