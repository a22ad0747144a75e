"""Tournaments over time: `python -m bench.tournaments [accuracy] [speed]`.

It rewrites tables in accuracy.md and performance.md under docs/measurements, and needs `../shared`.
"""

import sys

import numpy as np
import pandas as pd

import jaxpas

from .measure import ROOT, isolated
from .tables import PAGES, fill, table

TIMED = ROOT.parent / "shared" / "timed"
METHODS = ("mean", "metaculus", "gjp", "recursive", "auto")


def accuracy() -> None:
    closing, averaged, shares = {}, {}, {"Mean": ""}
    for folder in sorted(path for path in TIMED.iterdir() if path.is_dir()):
        crowd, name = jaxpas.read(folder / "forecasts.csv"), f"`{folder.name}`"
        result = jaxpas.evaluate(crowd, folder / "outcomes.csv", METHODS)
        closing[name], averaged[name] = result.table["brier"], result.time_averaged
        share = jaxpas.history(crowd, at=crowd.updates.time.max()).half_life.iloc[0]
        shares[name] = f"{share:.0%}" if np.isfinite(share) else "none"
    both = [pd.DataFrame(scores).T for scores in (closing, averaged)]
    for scores in both:
        scores.loc["Mean"] = scores.mean()
    rows = [
        [name, *(f"{a:.3f} ({b:.3f})" for a, b in zip(*(s.loc[name] for s in both), strict=True))]
        for name in both[0].index
    ]
    header = ["At the close (time-averaged)", *(f"`{name}`" for name in METHODS), "Half-life"]
    fill(PAGES / "accuracy.md", "time", table(header, [[*r, shares[r[0]]] for r in rows]))


def speed() -> None:
    rows, page = [], PAGES / "performance.md"
    for name, every in (("manifold", "1D"), ("predictionbook", "1W")):
        ours = isolated("history", str(TIMED / name), every)
        loop = isolated("as_of_loop", str(TIMED / name), ours["times"])
        for run in ("cold", "warm"):
            times = f"{ours[run]:.1f}", f"{loop[run]:.1f}", f"{loop[run] / ours[run]:.1f}"
            rows.append([f"`{name}`, {every}", len(ours["times"]), run, *times])
    fill(
        page, "history", table(["Data", "Times", "Run", "`history` (s)", "Loop (s)", "Ratio"], rows)
    )
    rows = []
    for days in (365, 3650):
        found = isolated("simulated_history", days)
        rows.append(
            [f"{days:,}", f"{found['rows']:,}", f"{found['cold']:.1f}", f"{found['peak_mb']:,.0f}"]
        )
    fill(page, "history-growth", table(["Days", "Rows", "Time (s)", "Peak (MB)"], rows))


if __name__ == "__main__":
    for section in sys.argv[1:] or ("accuracy", "speed"):
        {"accuracy": accuracy, "speed": speed}[section]()
