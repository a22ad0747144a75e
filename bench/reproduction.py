"""Regenerate the tables of docs/measurements/reproduction.md: `python -m bench.reproduction`."""

import argparse
from pathlib import Path

import jaxpas

from .measure import ROOT
from .tables import save


def main(folder: Path) -> None:
    found = jaxpas.study.reproduce(folder)
    scores = found.scores[["ours", "published"]].unstack("dataset").swaplevel(axis=1)
    scores = scores.sort_index(axis=1)
    save("reproduction", scores.set_axis(scores.columns.map("_".join), axis=1))
    save("reproduction-wins", found.comparisons["binary"].wins.reset_index().set_index("method"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    default = ROOT.parent / "shared" / "formats" / "mit"
    parser.add_argument("folder", nargs="?", type=Path, default=default, help="has the MIT files")
    main(parser.parse_args().folder)
