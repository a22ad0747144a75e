"""Which method suits which data: `python -m bench.choosing` rewrites the manual's table.

It needs `../shared`, and takes about ten minutes. With `--keep FILE`, each dataset's scores are
added to a CSV file as they come, and the datasets already there are not run again.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

import jaxpas
from jaxpas._jobs.options import offer_of
from jaxpas._methods.needs import why_not
from jaxpas._methods.table import method_of

from .measure import ROOT
from .tables import PAGES, fill, table

PAGE, DATA = PAGES / "accuracy.md", ROOT.parent / "shared" / "data"
METHODS = ("auto", "mean", "logit", "dmi-mean", "vi", "dawid-skene", "glad", "mace", "ccm", "chm")
WITH_META = ("mp", "sp", "statistical-sp")
KINDS = {
    "Votes with meta-predictions": "mit_m1a mit_m1b mit_m4a mit_m4b nfl_2018",
    "Probabilities with meta-predictions": "mit_m1c mit_m2 mit_m3 science_grades",
    "People's binary probabilities": "acx_2023 crowd_factcheck political_news predictionbook "
    "replication_surveys replicats spf_recession",
    "People's probabilities on more options": "epl_bookmakers fpt_forecasts gjp_week1",
    "People's binary labels": "bluebirds frog_calls product_matching rte trec",
    "People's labels from more classes": "adult_content dog_breeds web_relevance",
    "Models' probabilities": "afl_squiggle cifar10_nets flusight fragile_families_eviction "
    "llm_metaculus",
    "Models' labels": "judgebench llmbar missense mmlu_pro silhouettes",
}


def measure(name: str) -> pd.DataFrame:
    """The Brier score and share correct of each method that can run on a dataset."""
    print(name, file=sys.stderr)
    crowd, outcomes = jaxpas.read(DATA / name / "forecasts.csv"), DATA / name / "outcomes.csv"
    offer = offer_of(crowd)
    runs = [
        jaxpas.evaluate(crowd, outcomes, able)
        for group in (METHODS, WITH_META)
        if (able := [m for m in group if not why_not(method_of(m, "brier"), offer)])
    ]
    found = pd.concat(run.table.assign(correct=run.correct) for run in runs)
    if offer.meta:
        tilted = jaxpas.evaluate(crowd, outcomes, "auto", use_meta=True)
        found.loc["auto, use_meta"] = [*tilted.table.iloc[0], tilted.correct.iloc[0]]
    return found.rename_axis("method").reset_index().assign(dataset=name)


def row(kind: str, scores: pd.DataFrame) -> list[str]:
    """Means over a kind's datasets, of the methods that ran on them all."""
    names = KINDS[kind].split()
    by_method = scores[scores.dataset.isin(names)].groupby("method", sort=False)
    means = by_method[["brier", "correct"]].mean()[by_method.size() == len(names)]

    def as_list(best: pd.Series) -> str:
        return ", ".join(
            f"`{name}` {value:.3f}".replace(", use_meta`", "` with `use_meta`")
            for name, value in best.items()
        )

    return [
        f"{kind} ({len(names)})",
        as_list(means.brier.nsmallest(3)),
        as_list(means.correct.nlargest(2)),
        *(f"{means.brier[name]:.3f}, {means.correct[name]:.3f}" for name in ("auto", "mean")),
    ]


def main(keep: Path | None) -> None:
    parts = [pd.read_csv(keep)] if keep and keep.exists() else []
    for name in " ".join(KINDS.values()).split():
        if not any((part.dataset == name).any() for part in parts):
            parts.append(measure(name))
            if keep:
                pd.concat(parts).to_csv(keep, index=False)
    header = ["Data (datasets)", "Lowest Brier score", "Most often right", "`auto`", "`mean`"]
    fill(PAGE, "choosing", table(header, [row(kind, pd.concat(parts)) for kind in KINDS]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    main(parser.parse_args().keep)
