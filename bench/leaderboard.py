"""Regenerate docs/measurements/ranking.md: `python -m bench.leaderboard [DATA]`.

DATA holds a folder for each dataset, with `forecasts.csv` and `outcomes.csv`.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import jaxpas
from jaxpas._diagnostics.camps import find_camps
from jaxpas._forecasts import as_list
from jaxpas.io._outcomes import align_outcomes

from .measure import ROOT
from .tables import PAGES, fill, save

PAGE = PAGES / "ranking.md"
# A dataset counts if it has this many forecasters with this many resolved answers.
LEAST = 15
CONTEST = "acx_2023"


def true_brier(crowd: jaxpas.Forecasts, outcomes: Path) -> pd.DataFrame:
    """Forecaster x (answers, brier, relative) on resolved questions, without the leaderboard."""
    found, truth = as_list(crowd), align_outcomes(outcomes, crowd)[0]
    found = found.take(truth[found.question] >= 0)
    given = found.probabilities()
    given = np.c_[1 - given, given] if given.ndim == 1 else given
    loss = pd.Series(((given - np.eye(given.shape[1])[truth[found.question]]) ** 2).sum(1))
    relative = loss - loss.groupby(found.question).transform("mean")
    by_author = pd.DataFrame({"brier": loss, "relative": relative}).groupby(
        crowd.forecasters[found.forecaster]
    )
    return by_author.mean().assign(answers=by_author.size())


def contest(people: pd.DataFrame) -> str:
    """How the top ten fared among those who answered everything."""
    whole = people[people["answers"] == people["answers"].max()]
    skill, score = (whole.nlargest(10, by)["brier"] for by in ("skill", "score"))
    median = whole["brier"].median()
    return (
        f"On `{CONTEST}`, the {len(whole):,} people who answered everything have a median Brier "
        f"score of {median:.3f}. The top ten of them by `skill` average {skill.mean():.3f}, and "
        f"{(skill < median).sum()} of those beat the median. The top ten by the default's score "
        f"average {score.mean():.3f}."
    )


def main(data: Path) -> None:
    rows, splits, top_ten = {}, [], ""
    folders = [path.parent for path in sorted(data.glob("*/forecasts.csv"))]
    for folder in folders:
        crowd = jaxpas.read(folder / "forecasts.csv")
        splits += [f"`{folder.name}`"] * (find_camps(as_list(crowd)) is not None)
        people = true_brier(crowd, folder / "outcomes.csv").query(f"answers >= {LEAST}")
        if len(people) < LEAST:
            continue
        people = people.assign(
            skill=jaxpas.leaderboard(crowd)["skill"], score=jaxpas.aggregate(crowd).scores
        )
        spearman = -people.corr("spearman")["relative"]
        rows[folder.name] = len(people), spearman["skill"], spearman["score"]
        top_ten = contest(people) if folder.name == CONTEST else top_ten
    if not rows:
        raise SystemExit(f"{data} holds no dataset with enough resolved answers.")

    found = pd.DataFrame(rows, ["people", "skill", "score"]).T.sort_values("skill", ascending=False)
    summary = (
        f"Over {len(found)} datasets the mean correlation is **{found['skill'].mean():.3f}** and "
        f"the median {found['skill'].median():.2f}. Ranking by the default's own score gives a "
        f"mean of {found['score'].mean():.3f}.\n\n{top_ten}"
    )
    save("ranking", found.astype({"people": int}).rename_axis("dataset"))
    camps = f"Of {len(folders)} real datasets it warns on {len(splits)}: {', '.join(splits)}."
    fill(PAGE, "correlations", summary)
    fill(PAGE, "camps", camps)
    print(summary, camps, sep="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared" / "data")
    main(parser.parse_args().data)
