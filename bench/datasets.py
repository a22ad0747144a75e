"""The real datasets that the default method is measured on, and how they are grouped."""

import argparse
import os
from pathlib import Path

import pandas as pd

from .measure import ROOT

# Datasets that share their questions, their people or their collectors.
_RELATED = {
    "mit": "mit_m1a mit_m1b mit_m1c mit_m2 mit_m3 mit_m4a mit_m4b",
    "replication": "replication_surveys replicats",
    "language models": "llmbar judgebench mmlu_pro llm_metaculus",
    "image models": "cifar10_nets silhouettes",
    "labelling": "adult_content product_matching dog_breeds web_relevance rte trec bluebirds",
    "sport": "afl_squiggle epl_bookmakers nfl_2018",
    "tournaments": "acx_2023 fpt_forecasts gjp_week1 predictionbook",
    "fact checks": "political_news crowd_factcheck",
}
FAMILY = {name: family for family, names in _RELATED.items() for name in names.split()}

# The 17 binary datasets on which `factor` was designed.
BINARY = [
    *_RELATED["mit"].split(),
    *("acx_2023", "afl_squiggle", "bluebirds", "fragile_families_eviction", "replication_surveys"),
    *("replicats", "rte", "science_grades", "spf_recession", "trec"),
]

# Those in the folder `unseen` that hold probabilities. The others hold votes.
UNSEEN_PROBABILITIES = [
    *("forecastbench_supers", "spf_core_inflation", "scicast", "manifold", "flu_2015"),
    *("election_2020", "llm_forecasts_2024", "family_ranks"),
]


def folders_in(data: Path) -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(data.glob("*/outcomes.csv"))}


def folders(description: str | None) -> dict[str, Path]:
    """The datasets named on the command line. It also asks for quick compilation."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        default=ROOT.parent / "shared" / "data",
        help="holds a folder for each dataset, with forecasts.csv and outcomes.csv",
    )
    data = parser.parse_args().data
    if not (found := folders_in(data)):
        parser.error(f"{data} holds no dataset folders.")
    os.environ.setdefault("JAXPAS_COMPILE", "quick")
    return found


def outcomes_in(folder: Path) -> pd.Series:
    """The outcomes as text, by question."""
    table = pd.read_csv(folder / "outcomes.csv", dtype=str)
    return table.set_index("question")["outcome"].dropna()
