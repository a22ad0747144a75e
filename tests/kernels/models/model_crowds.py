"""Crowds drawn from each published model, and its posterior by plain float64 sums."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit
from scipy.stats import norm, truncnorm

QUESTIONS, PEOPLE = 300, 24
SHAPE = QUESTIONS, PEOPLE
TEMPERATURE, NOISE = 0.15, 0.08


class Drawn(NamedTuple):
    values: np.ndarray
    truth: np.ndarray
    traits: dict
    """What the fit should find, by the model's field."""
    meta: np.ndarray = np.full(SHAPE, np.nan)


def ccm_yes(outcome, difficulty, ability, bias):
    knows = ability * (1 - difficulty) / (ability * (1 - difficulty) + (1 - ability) * difficulty)
    return knows * outcome + (1 - knows) * bias


def ccm(random):
    truth, (ability, bias) = random.integers(0, 2, QUESTIONS), random.random((2, PEOPLE))
    yes = ccm_yes(truth[:, None], random.random((QUESTIONS, 1)), ability, bias)
    return Drawn(1.0 * (random.random(SHAPE) < yes), truth, {"score": ability, "bias": bias})


def chm(random):
    truth = random.random(QUESTIONS)
    calibration, noise = random.beta(5, 1, PEOPLE), random.uniform(0.03, 0.3, PEOPLE)
    values = random.normal(expit(calibration * logit(truth)[:, None]), noise)
    return Drawn(values, truth, {"score": -noise, "calibration": calibration})


def _labels(slots, options):
    return 1.0 * slots if options == 2 else np.eye(options)[slots]


def glad(random, options=2):
    truth, ability = random.integers(0, options, QUESTIONS), random.normal(1, 1, PEOPLE)
    right = random.random(SHAPE) < expit(ability * random.lognormal(1, 1, (QUESTIONS, 1)))
    slots = (truth[:, None] + ~right * random.integers(1, options, SHAPE)) % options
    return Drawn(_labels(slots, options), truth, {"score": ability})


def mace(random, options=2):
    truth, competence = random.integers(0, options, QUESTIONS), random.beta(0.5, 0.5, PEOPLE)
    habits = random.dirichlet([10] * options, PEOPLE)
    guesses = np.stack([random.choice(options, QUESTIONS, p=habit) for habit in habits], 1)
    slots = np.where(random.random(SHAPE) < competence, truth[:, None], guesses)
    return Drawn(_labels(slots, options), truth, {"score": competence, "guesses": habits.T})


def respond(signal, prior, low, high, temperature):
    """The chance of a vote for 1, and the mean meta-prediction before it is truncated."""
    if_0, if_1 = np.where(signal, low, 1 - low), np.where(signal, high, 1 - high)
    belief = prior * if_1 / (prior * if_1 + (1 - prior) * if_0)
    return expit((2 * belief - 1) / temperature), belief * high + (1 - belief) * low


def signal_rate(outcome, low, high, expertise):
    return np.where(outcome, high + expertise * (1 - high), low * (1 - expertise))


def truncated_density(meta, mean, noise):
    return norm.pdf(meta, mean, noise) / (norm.cdf(1, mean, noise) - norm.cdf(0, mean, noise))


def statistical_sp(random):
    prior, expertise = random.random((QUESTIONS, 1)), random.random(PEOPLE)
    low, high = np.sort(random.random((2, QUESTIONS, 1)), 0)
    truth = random.random((QUESTIONS, 1)) < prior
    signal = random.random(SHAPE) < signal_rate(truth, low, high, expertise)
    yes, mean = respond(signal, prior, low, high, TEMPERATURE)
    meta = truncnorm.rvs(-mean / NOISE, (1 - mean) / NOISE, mean, NOISE, random_state=random)
    traits = {"score": expertise, "temperature": TEMPERATURE, "noise": NOISE}
    return Drawn(1.0 * (random.random(SHAPE) < yes), 1 * truth[:, 0], traits, meta)


# Each of these takes one question's answers, and gives a weight for each outcome.


def ccm_posterior(votes, _, model):
    difficulty = (np.arange(1000)[:, None] + 0.5) / 1000
    yes = np.stack([ccm_yes(z, difficulty, model.score, model.bias) for z in (0, 1)])
    return np.where(votes, yes, 1 - yes).prod(2).sum(1)


def chm_posterior(values, _, model):
    chance = (np.arange(4000) + 0.5) / 4000
    density = norm.pdf(values, expit(model.calibration * logit(chance)[:, None]), -model.score)
    return np.array([1 - chance, chance]) @ density.prod(1)


def statistical_sp_posterior(votes, meta, model):
    prior, low, high = np.random.default_rng(0).random((3, 60_000, 1))
    low, high = np.minimum(low, high), np.maximum(low, high)
    reports = []
    for signal in (0, 1):
        yes, mean = respond(signal, prior, low, high, model.temperature)
        density = np.nan_to_num(truncated_density(meta, mean, model.noise), nan=1)
        reports.append(np.where(votes, yes, 1 - yes) * density)
    rates = np.stack([signal_rate(z, low, high, model.score) for z in (0, 1)])
    likelihood = (rates * reports[1] + (1 - rates) * reports[0]).prod(2)
    return (likelihood * np.hstack([1 - prior, prior]).T).sum(1)


def _one_hot(votes):
    return np.eye(2)[votes.astype(int)] if votes.ndim == 1 else votes


def glad_posterior(votes, _, model):
    votes, spread = _one_hot(votes), np.linspace(-6, 6, 600)
    right = expit(np.exp(1 + spread)[:, None, None] * model.score[:, None])
    return norm.pdf(spread) @ np.where(votes, right, (1 - right) / (votes.shape[1] - 1)).prod(1)


def mace_posterior(votes, _, model):
    votes = _one_hot(votes)
    guessed = (votes * model.guesses.T).sum(1, keepdims=True)
    return (votes * model.odds[:, None] + guessed).prod(0)
