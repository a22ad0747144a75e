"""The methods as plain float64 loops, sharing no code with the package.

`copies` repeats forecasters as the bootstrap does: all copies of a person are left out of that
person's peers.
"""

from itertools import combinations, permutations, product
from math import ceil, prod

import numpy as np


def mean_or_nan(numbers):
    return np.mean(numbers) if len(numbers) else np.nan


def others(size, j, copies):
    return [k for k in range(size) if k != j for _ in range(1 if copies is None else copies[k])]


def joint(x, y):
    """The joint-vote matrix of two [question, option] arrays."""
    return x.T @ y / len(x)


def as_options(p):
    return np.stack([1 - p, p], -1) if p.ndim == 2 else p


def split_dmi(x, y, first):
    halves, options = (first, ~first), x.shape[1]
    scale = prod(h.sum() / (h.sum() - i) for h in halves for i in range(options))
    return scale * prod(np.linalg.det(joint(x[h], y[h])) for h in halves)


def dmi_by_enumeration(x, y, size):
    """The paper's mechanism: every split with `size` questions first, and every way to vote."""
    n, total = len(x), 0.0
    splits = [np.isin(range(n), part) for part in combinations(range(n), size)]
    for votes in product((0, 1), repeat=2 * n):
        chance = prod(p if vote else 1 - p for p, vote in zip([*x, *y], votes, strict=True))
        hot = np.eye(2)[list(votes)]
        total += chance * np.mean([split_dmi(hot[:n], hot[n:], first) for first in splits])
    return total


def dmi_of_distinct(x, y, repeats):
    """The mean over sets of four distinct questions, each weighing the product of its repeats."""
    a, b, c, d = np.array(list(permutations(np.flatnonzero(repeats), 4)), int).reshape(-1, 4).T
    terms = (x[a] - x[b]) * (y[a] - y[b]) * (x[c] - x[d]) * (y[c] - y[d]) / 4
    weights = repeats[a] * repeats[b] * repeats[c] * repeats[d]
    return np.average(terms, weights=weights) if len(terms) else np.nan


def _dmi(x, y, splits, origins):
    if origins is not None:
        _, first, repeats = np.unique(origins, return_index=True, return_counts=True)
        return dmi_of_distinct(x[first, 1], y[first, 1], repeats)
    if splits is not None:
        usable = [s for s in splits if min(s.sum(), (~s).sum()) >= x.shape[1]]
        return mean_or_nan([split_dmi(x, y, first) for first in usable])
    n, dx, dy = len(x), x[:, 1] - x[:, 1].mean(), y[:, 1] - y[:, 1].mean()
    if n < 4:
        return np.nan
    top = (n - 1) * (n - 2) * (dx @ dy) ** 2 + (dx @ dx) * (dy @ dy) - n * (n - 1) * dx**2 @ dy**2
    return top / (n * (n - 1) * (n - 2) * (n - 3))


def pair_scores(p, copies=None, splits=None, peers_of=None, rows=None):
    """`rows` says which question each row is, where they were drawn with replacement."""
    p = as_options(p)
    mask, size = ~np.isnan(p[..., 0]), p.shape[1]
    found = {"dmi": [], "ca": [], "pts": []}
    for j in range(size):
        crowd = [k for k in others(size, j, copies) if mask[:, k].any()]
        rate = np.clip(np.mean([p[mask[:, k], k].mean(0) for k in crowd], 0), 1e-6, 1 - 1e-6)
        rewards = {name: [] for name in found}
        for k in crowd if peers_of is None else peers_of(j):
            both = mask[:, j] & mask[:, k]
            if not both.any():
                continue
            x, y = p[both, j], p[both, k]
            d = joint(x, y)
            rewards["pts"].append((np.diag(d) / rate).sum())
            rewards["ca"] += [abs(d - np.outer(d.sum(1), d.sum(0))).sum()] * (len(x) >= 2)
            parts = (None if given is None else given[..., both] for given in (splits, rows))
            rewards["dmi"].append(_dmi(x, y, *parts))
        for name, numbers in rewards.items():
            found[name].append(mean_or_nan([r for r in numbers if not np.isnan(r)]))
    return {name: np.array(numbers) for name, numbers in found.items()}


def _all_vote_one(x, count, enumerate_peers):
    if enumerate_peers:
        return np.mean([prod(drawn) for drawn in permutations(x, count)])
    # The coefficients of prod(t + x) are the sums over distinct peers.
    return np.poly(-x)[count] / prod((len(x) - i) / (i + 1) for i in range(count))


def error_rates(p, j, copies=None, enumerate_peers=False):
    rows = [row[~np.isnan(row)] for row in p[:, others(p.shape[1], j, copies)]]
    c1, c2, c3 = (
        mean_or_nan([_all_vote_one(x, n, enumerate_peers) for x in rows if len(x) >= 3])
        for n in (1, 2, 3)
    )
    v = c2 - c1**2
    if not v > 1e-5:
        return 0.0, 0.0
    a, b = (c3 - c1 * c2) / v, (c1 * c3 - c2**2) / v
    root = np.sqrt(a * a - 4 * b)
    return np.clip((a - root) / 2, 0, 1), np.clip(1 - (a + root) / 2, 0, 1)


def loss(p, y, rule="brier"):
    """The expected loss of [..., option] forecasts when the outcome is drawn from `y`."""
    if rule == "log":
        return -(y * np.log(np.clip(p, 0.01, 0.99))).sum(-1)
    return sum(y[..., k] * ((p - hot) ** 2).sum(-1) for k, hot in enumerate(np.eye(p.shape[-1])))


def binary_loss(p, y, rule="brier"):
    return loss(np.stack([1 - p, p], -1), np.stack([1 - y, y], -1), rule)


def ssr(p, rule="brier", copies=None):
    found = []
    for j in range(p.shape[1]):
        e0, e1 = error_rates(p, j, copies)
        rest = p[:, others(p.shape[1], j, copies)]
        use = ~np.isnan(p[:, j]) & ~np.isnan(rest).all(1)
        proxy = (np.nanmean(rest[use], 1) - e0) / (1 - e0 - e1)
        found.append(-mean_or_nan(binary_loss(p[use, j], proxy, rule)))
    return np.array(found)


def vi(p, coins=2, soft=False, digamma=None, apply_to=None):
    """The [question, option] posterior; NaN options are ones a question lacks."""

    def votes_of(p):
        p = np.nan_to_num(as_options(p))
        s = p if soft else (p == p.max(2, keepdims=True)) & (p > 0)
        return s / np.maximum(s.sum(2, keepdims=True), 1e-300)

    def posterior(s, tables):
        odds = sum(np.einsum("qv,qtv->qt", s[:, j], table) for j, table in enumerate(tables))
        mu = np.exp(odds - odds.max(1, keepdims=True)) * exists
        return mu / mu.sum(1, keepdims=True)

    s, log = votes_of(p), digamma or np.log
    exists, eye = ~np.isnan(as_options(p)).all(1), np.eye(s.shape[2])
    mu = s.sum(1) / s.sum((1, 2))[:, None]
    for _ in range(100):
        tables = []
        for j in range(s.shape[1]):
            counts = mu.T @ s[:, j]
            if coins == 2:
                counts += 1 + eye
                table = log(counts) - log(counts.sum(1, keepdims=True))
            else:
                right, total = np.trace(counts), counts.sum()
                wrong = log(total - right + 1) - np.log(exists.sum(1) - 1)[:, None, None]
                table = eye * log(right + 2) + (1 - eye) * wrong - log(total + 3)
            tables.append(np.broadcast_to(table, (len(s), *eye.shape)))
        mu, before = posterior(s, tables), mu
        if abs(mu - before).max() <= 1e-5:
            break
    return mu if apply_to is None else posterior(votes_of(apply_to), tables)


def psr(p, rule="brier", copies=None, proxy=None):
    if proxy is None:
        proxy = vi(p if copies is None else np.repeat(p, copies, 1))
    return -np.nanmean(loss(as_options(p), proxy[:, None], rule), 0)


def score(p, name, rule="brier", copies=None, rows=None):
    if name in ("ssr", "psr"):
        return {"ssr": ssr, "psr": psr}[name](p, rule, copies)
    return pair_scores(p, copies, rows=rows if name == "dmi" else None)[name]


def top_k(scores, mask, k=None):
    """The places held: walk down the distinct scores, sharing the last places among the tied."""
    scores = np.nan_to_num(scores, nan=-np.inf)
    k = max(10, ceil(mask.any(0).sum() / 10)) if k is None else k
    held = np.zeros(mask.shape)
    for i, (answered, left) in enumerate(zip(mask, np.broadcast_to(k, len(mask)), strict=True)):
        for level in sorted(set(scores[answered]), reverse=True):
            tied = answered & (scores == level)
            held[i, tied] = min(1, left / tied.sum())
            left = max(0, left - tied.sum())
    return held


def pool(p, weights, base):
    clipped = np.clip(p, 0.001, 0.999)
    x = p if base == "mean" else np.log(clipped / (1 - clipped))
    mean = np.nansum(weights * x, 1) / weights.sum(1)
    return mean if base == "mean" else 1 / (1 + np.exp(-2 * mean))


def aggregate(p, method, rule="brier", copies=None, rows=None):
    """One of the paper's methods on binary `p`, its scores estimated on `rows`."""
    drawn = p if rows is None else p[rows]
    times = np.ones(p.shape[1], int) if copies is None else np.asarray(copies)
    wide = np.repeat(p, times, 1)
    if method == "vi":
        return vi(np.repeat(drawn, times, 1), apply_to=wide)[:, 1]
    name, _, base = method.rpartition("-")
    weights = ~np.isnan(wide)
    if name:
        weights = top_k(np.repeat(score(drawn, name, rule, copies, rows), times), weights)
    return pool(wide, weights, base)
