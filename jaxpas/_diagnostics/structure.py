"""Patterns among forecasters, each found in time linear in the size of the crowd."""

import numpy as np

_BLOCK = 256
_COPY_ANSWERS = 15
# Two forecasters are near-copies when their squared distance is under this share of their
# squared distances from the crowd. For independent people the share is about 1.
_COPY_DISTANCE = 0.01
# Two careful voters often match by chance, unless this many differences were to be expected.
_VOTER_DIFFERENCES = 12


def panel_sizes(mask: np.ndarray) -> list[int]:
    """The number of forecasters in each group that shares no question with the rest."""
    unseen, open_questions = mask.sum(0) > 0, np.ones(len(mask), bool)
    sizes = []
    for first in np.flatnonzero(unseen):
        if not unseen[first]:
            continue
        frontier, size = np.array([first]), 0
        while len(frontier):
            unseen[frontier] = False
            size += len(frontier)
            reached = open_questions & mask[:, frontier].any(axis=1)
            open_questions &= ~reached
            frontier = np.flatnonzero(unseen & mask[reached].any(axis=0))
        sizes.append(size)
    return sorted(sizes, reverse=True)


def near_copies(residuals: np.ndarray, answered: np.ndarray, voters: np.ndarray) -> np.ndarray:
    """Which forecasters all but repeat another. `residuals` are departures from the crowd.

    Copies land near each other on any projection, so a large crowd is sorted along two and
    compared only within blocks. That can miss a few. `voters` marks those who answer only 0 or 1.
    """
    size = answered.shape[1]
    found = np.zeros(size, bool)
    directions = np.random.default_rng(0).normal(size=(1 + (size > _BLOCK), len(residuals)))
    for position in directions.astype(residuals.dtype) @ residuals:
        for block in np.array_split(np.argsort(position), -(-size // _BLOCK)):
            x, w = residuals[:, block], answered[:, block]
            own = (x * x).T @ w
            apart, shared = own + own.T, w.T @ w
            close = apart - 2 * (x.T @ x) < _COPY_DISTANCE * apart
            close &= (shared >= _COPY_ANSWERS) & (apart > 1e-6 * shared)
            close &= ~np.outer(voters[block], voters[block]) | (apart >= _VOTER_DIFFERENCES)
            np.fill_diagonal(close, False)
            found[block] |= close.any(axis=1)
    return found
