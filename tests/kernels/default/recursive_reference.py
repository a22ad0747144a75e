"""`recursive` in plain float64 loops, from the formulas in docs/methods/default.md.

Forecasts are `[question, forecaster, option]`, NaN where there is none. Every question has at least
two forecasts, every forecaster at least three, and everyone is on the panel.
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

FLAT = 1e-6


def describe(p, live, shared):
    c = SimpleNamespace(p=p, live=live, shared=shared, has=~np.isnan(p[..., 0]))
    c.questions, c.people = range(p.shape[0]), range(p.shape[1])
    c.uniform, c.n = live / live.sum(1, keepdims=True), c.has.sum(0)
    c.usual, start = p[c.has].mean(0), 5 * (p.shape[2] > 2)
    c.lean = (np.nansum(p, 0) + start * c.usual) / (c.n + start)[:, None]
    c.centre = np.broadcast_to(c.lean[None] if shared else c.uniform[:, None], p.shape)
    c.x = p - c.centre
    c.variance = np.nanmean((c.x**2).sum(2), 0) / 2
    doubt = np.nanmean(1 - (p**2).sum(2), 0) / 2
    c.decisive = (c.variance + FLAT) / (c.variance + doubt + FLAT)
    return c


def mean(c, weight, what):
    """Each question's weighted mean of `what[question, forecaster, ...]`."""
    return np.array([np.average(what[i, c.has[i]], 0, weight[c.has[i]]) for i in c.questions])


def trait(c, weight, values):
    return mean(c, weight, np.broadcast_to(values, c.has.shape))


def pairs(c):
    shared, same, covariance = np.zeros((3, len(c.people), len(c.people)))
    for j in c.people:
        for k in c.people:
            both = c.has[:, j] & c.has[:, k]
            x, y = c.x[both, j], c.x[both, k]
            xy, xx, yy = (x * y).sum() / 2, (x * x).sum() / 2, (y * y).sum() / 2
            telling = min(both.sum(), xx / (c.variance[j] + FLAT))
            proof = np.interp(telling, [3, 6 + 14 * c.decisive[j]], [0, 1])
            same[j, k] = proof * np.interp(2 * xy / (xx + yy + FLAT), [0.95, 0.975], [0, 1])
            shared[j, k], covariance[j, k] = both.sum() * (j != k), xy / max(both.sum(), 1)
    voice = 1 / (1 + (same * shared).sum(1) / c.n)
    return shared, shared * (1 - same), covariance, voice


def with_others(c, say, j):
    product = share = 0
    for i in np.flatnonzero(c.has[:, j]):
        for k in np.flatnonzero(c.has[i]):
            part = (k != j) * say[k] / say[c.has[i]].sum()
            product, share = product + part * c.x[i, j] @ c.x[i, k] / 2, share + part
    return product / share


def weigh(c, truth):
    shared, overlap, covariance, voice = pairs(c)
    depth = (overlap * shared).sum(1) / overlap.sum(1)
    s, freedom = c.n / (c.n + 2), voice * (c.n - 2)
    peers, met = shared @ voice / c.n + voice - 1, overlap @ voice / c.n
    seen = np.minimum(met / (met + 10) / (peers / (peers + 10)), 1)
    phi = seen * (1 - (1 - (depth - 1) / (depth + 10)) * voice)
    psi = direct = 0
    if truth is not None:
        known = ~np.isnan(truth[:, 0])
        rate = (truth[known].sum(0) + 2 * c.usual) / (known.sum() + 2)
        surprise, count = (truth - (rate if c.shared else c.uniform))[known], c.has[known].sum(0)
        direct = np.nansum(c.x[known] * surprise[:, None], (0, 2)) / 2 / count
        direct /= np.sqrt((surprise**2).sum(1).mean() / 2 + FLAT)
        psi = count / (count + 100)

    def weights(lead, even):
        support = 1 - 10 / (even * peers + 10) * (1 - psi)
        return s * np.exp(np.clip(50 * s * support * lead, -7, 7))

    w, even = s, 1
    for _ in range(5):
        say = w * voice
        others = np.array([with_others(c, say, j) for j in c.people])
        reward = (overlap * covariance * abs(covariance)) @ say / (overlap @ say)
        a = others + phi * (np.sign(reward) * np.sqrt(abs(reward)) - others)
        scale = max(np.average(a**2, 0, say) ** 0.5, (mean(c, say, c.x) ** 2).sum(1).mean() / 2)
        b = (1 - psi) * a / np.sqrt(scale + FLAT) + psi * direct
        excess = b - np.average(b, 0, freedom)
        spread, chance = freedom @ excess**2, voice @ np.maximum(c.variance - b**2, 0)
        lead = np.minimum(excess, 2 * np.sqrt(spread / freedom.sum()))
        lead *= max(spread - chance, 0) / (spread + FLAT)
        trial, cast = weights(lead, even), voice * c.n
        even = np.sqrt(even * np.average(trial, 0, cast) ** 2 / np.average(trial**2, 0, cast))
        w = weights(lead, even)
    noise = s * (c.variance - np.clip(np.maximum(others, b * abs(b)), 0, c.variance))
    return SimpleNamespace(b=b, s=s, say=w * voice, voice=voice, noise=noise, freedom=freedom)


def leading(c, f):
    p, a = mean(c, f.say, c.p), mean(c, f.say, c.centre)
    signal, noise = trait(c, f.say, c.variance - f.noise), trait(c, f.say, f.noise)
    error = trait(c, f.say, f.say * f.noise / f.voice) / (c.has @ f.say)
    r = a + (p - a) * ((signal + FLAT) / (signal + error + FLAT))[:, None]
    q = r * ((r + 1e-3) / (a + 1e-3)) ** (0.75 * noise / (signal + noise + FLAT))[:, None]
    return q / q.sum(1, keepdims=True), a


def independent(c, f, forecast, anchor, classes, chance):
    certain = (1 - (classes @ classes if c.shared else chance)) / 2 + FLAT
    moved = forecast - (classes if c.shared else c.uniform)
    slope = np.nansum(c.x * moved[:, None], (0, 2)) / 2 / certain
    knows = (slope + 2 * np.clip(slope.sum() / c.n.sum(), 0, 1)) / (c.n + 2)
    knows = np.clip(knows, 0, (c.n + 1) / (c.n + 2))
    odds = c.shared * np.log((anchor + 1e-4) * (classes + FLAT)) / 2
    for i, j in zip(*np.nonzero(c.has), strict=True):
        guess = (c.n[j] * c.lean[j] + 1 / len(classes)) / (c.n[j] + 1) if c.shared else chance
        odds[i] += f.voice[j] * c.p[i, j] * np.log(1 + knows[j] / (1 - knows[j]) / (guess + FLAT))
    return softmax(np.where(c.live, odds, -np.inf), 1), knows


def dependence(c, f, knows, posterior):
    say = f.voice * knows
    volume = c.has @ (say * knows)
    fellows = np.maximum((c.has @ say) ** 2 / volume - 1, 0)
    hits, cases = np.nansum(c.p * posterior[:, None], 0), c.has.T @ posterior
    if not c.shared:
        hits, cases = hits.sum(1, keepdims=True), cases.sum(1, keepdims=True)
    together = apart = 0
    for i in c.questions:
        error = (c.p[i] - hits / (cases + FLAT))[c.has[i]]
        together += posterior[i] @ (say[c.has[i]] @ error) ** 2
        apart += posterior[i] @ ((say * knows)[c.has[i]] @ error**2)
    typical = np.average(fellows, 0, volume)
    rho = (together / (apart + 1e-4 * volume.sum()) - 1) / typical
    variance = 2 / np.minimum(fellows, 1).sum() / typical**2 + 0.01**2
    return max(rho, 0.05) * expit((rho**2 - (rho - 0.05) ** 2) / 2 / variance), fellows


def corrected(c, f, q, truth):
    known, options = ~np.isnan(truth[:, 0]), q.shape[1]
    belief = f.s * f.voice
    contrast = mean(c, f.say, c.p) - mean(c, belief**2 / (belief + f.say), c.p)
    start = np.log(q + 0.02 * c.uniform + ~c.live)

    def forecast(z):
        odds = (1 + z[1]) * start + z[0] * contrast + c.shared * z[2:]
        return softmax(np.where(c.live, odds, -np.inf), 1)

    def cost(z):
        prior = ((z / np.array([1.4, 0.3, *[0.35] * options])) ** 2).sum() / 2
        return prior - np.log((forecast(z) * truth)[known].sum(1)).sum()

    return forecast(minimize(cost, np.zeros(2 + options), tol=1e-9).x)


def recursive(p, live=None, shared=True, truth=None):
    """The `[question, option]` forecasts and the scores."""
    c = describe(p, np.ones(p.shape[::2], bool) if live is None else live, shared)
    f = weigh(c, truth)
    lead, anchor = leading(c, f)
    classes = (lead.sum(0) + c.uniform.mean(0)) / (len(p) + 1)
    chance = c.usual @ c.usual if shared else (1 / c.live.sum(1)).mean()
    posterior, knows = independent(c, f, lead, anchor, classes, chance)
    rho, fellows = dependence(c, f, knows, independent(c, f, posterior, anchor, classes, chance)[0])

    alike = max(np.average(f.b, 0, f.freedom), 0) ** 2 / (np.average(f.b**2, 0, f.freedom) + FLAT)
    noisy = (f.say * c.n) @ f.noise / ((f.say * c.n) @ (c.variance + FLAT))
    hedge = alike**2 * np.sqrt(noisy) * min(chance / (1 - chance), 1)
    hedged = lead + hedge * (mean(c, f.voice, c.p + c.centre) / 2 - lead)
    free, noise = 1 / (1 + 20 * rho * fellows[:, None]), trait(c, f.voice, f.noise)
    share = trait(c, f.voice, c.decisive) ** 4 * noise / (noise + 1e-4)
    q = lead + share[:, None] * (free * posterior + (1 - free) * hedged - lead)
    return q if truth is None else corrected(c, f, q, truth), f.s * f.b
