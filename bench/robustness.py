"""The default method against spoilers, with known outcomes, and on simulated voters.

`python -m bench.robustness [DATA]` rewrites those tables in docs/measurements/robustness.md.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import jaxpas

from .datasets import BINARY, folders, outcomes_in
from .tables import PAGES, fill, table

PAGE = PAGES / "robustness.md"
SEEDS = range(10)
SPOILERS = (
    "Contrarians: mirror images of a random fifth",
    "Contrarians: mirror images of the most accurate tenth",
    "Guessers: a fifth more, voting at random",
    "Guessers: as many again, with four random votes each",
    "A bloc: a tenth more, all near-copies of one person",
)
# Questions, voters, votes a question, the least and most accuracy, and the spread of difficulty.
VOTERS = {
    "200 independent voters, 70% right": (40, 200, 200, 0.7, 0.7, 0.0),
    "3 independent votes a question, 75% to 98% right": (2000, 50, 3, 0.75, 0.98, 0.0),
    "5 independent votes a question, 50% to 90% right": (2000, 50, 5, 0.5, 0.9, 0.0),
    "15 similar voters who guess on the same hard questions": (500, 15, 15, 0.7, 0.85, 1.5),
}


def brier(crowds: np.ndarray, truth: np.ndarray, method: str = "auto") -> np.ndarray:
    """The Brier score of each of a batch of binary crowds."""
    return 2 * np.nanmean((jaxpas.aggregate_batch(crowds, method)[method] - truth) ** 2, -1)


def spoiled(p: np.ndarray, truth: np.ndarray, seed: int) -> np.ndarray:
    """The crowd as it is and with each kind of spoiler, all padded to twice its size."""
    rng, size = np.random.default_rng(seed), p.shape[1]
    fifth, tenth = p[:, rng.choice(size, round(size / 5), replace=False)], -(-size // 10)
    best = np.nanmean((p - truth[:, None]) ** 2, 0).argsort()[:tenth]
    votes = rng.integers(0, 2, p.shape)
    kinds = (
        p[:, :0],
        1 - fifth,
        1 - p[:, best],
        np.where(np.isnan(fifth), np.nan, votes[:, : fifth.shape[1]]),
        np.where(rng.random(p.shape).argsort(0) < 4, votes, np.nan),
        np.clip(fifth[:, :1] + rng.normal(0, 0.02, (len(p), tenth)), 0, 1),
    )
    crowds = np.full((len(kinds), len(p), 2 * size), np.nan, np.float32)
    for crowd, extra in zip(crowds, kinds, strict=True):
        crowd[:, : size + extra.shape[1]] = np.hstack([p, extra])
    return crowds


def spoiler_costs(folder: Path) -> np.ndarray:
    """The rise in Brier score with each kind of spoiler."""
    print("Spoilers:", folder.name, file=sys.stderr)
    crowd = jaxpas.read(folder / "forecasts.csv")
    truth = outcomes_in(folder).reindex(crowd.questions.astype(str)).to_numpy(float)
    scores = np.mean([brier(spoiled(crowd.values, truth, seed), truth) for seed in SEEDS], 0)
    return scores[1:] - scores[0]


def known_changes(folder: Path) -> dict[str, float]:
    """The change in Brier score on the other questions from knowing some random outcomes."""
    print("Known outcomes:", folder.name, file=sys.stderr)
    crowd, outcomes = jaxpas.read(folder / "forecasts.csv"), outcomes_in(folder)
    blind = jaxpas.evaluate(crowd, outcomes, "auto").per_question["brier", "auto"]
    outcomes = outcomes[blind.index.astype(str)]

    def change(count: int, seed: int) -> float:
        known = outcomes.sample(count, random_state=seed)
        rest = jaxpas.evaluate(crowd, outcomes, "auto", known=known).per_question["brier", "auto"]
        return float((rest - blind[rest.index]).mean())

    counts = {"Ten": 10, "Half": len(blind) // 2} if len(blind) >= 50 else {}
    return {name: np.mean([change(n, seed) for seed in SEEDS]) for name, n in counts.items()}


def simulated(
    questions: int, voters: int, each: int, low: float, high: float, difficulty: float
) -> list[str]:
    """The Brier scores of three methods. A voter either knows the outcome or tosses a coin."""
    rng, shape = np.random.default_rng(0), (len(SEEDS), questions, voters)
    truth = rng.integers(0, 2, (*shape[:2], 1))
    knows = 2 * rng.uniform(low, high, (len(SEEDS), 1, voters)) - 1
    odds = knows / (1 - knows) * np.exp(difficulty * rng.normal(size=truth.shape))
    p = np.where(rng.random(shape) < odds / (1 + odds), truth, rng.integers(0, 2, shape))
    p = np.where(rng.random(shape).argsort(2) < each, p, np.nan)
    return [f"{brier(p, truth[..., 0], m).mean():.3f}" for m in ("auto", "mean", "dawid-skene")]


def named(changes: pd.Series, name: str) -> str:
    return f"{changes[name]:+.3f} (`{name}`)"


def main() -> None:
    found = folders(__doc__)
    rows: list[tuple[str, ...]] = [(name, *simulated(*shape)) for name, shape in VOTERS.items()]
    fill(PAGE, "voters", table(["Simulated crowd", "`auto`", "`mean`", "`dawid-skene`"], rows))

    costs = pd.DataFrame({n: spoiler_costs(f) for n, f in found.items() if n in BINARY}, SPOILERS)
    rows = [(str(kind), f"{c.mean():+.3f}", named(c, c.idxmax())) for kind, c in costs.iterrows()]
    fill(PAGE, "spoilers", table(["Added", "Mean change", "Worst"], rows))

    changes = pd.DataFrame({n: known_changes(f) for n, f in found.items()}).dropna(axis=1)
    rows = [
        (
            str(count),
            *(f"{x:+.3f}" for x in (c.mean(), c.median())),
            f"{(c < 0).sum()} of {len(c)}",
            *(named(c, name) for name in (c.idxmin(), c.idxmax())),
        )
        for count, c in changes.iterrows()
    ]
    fill(PAGE, "known", table(["Known", "Mean change", "Median", "Helps", "Best", "Worst"], rows))


if __name__ == "__main__":
    main()
