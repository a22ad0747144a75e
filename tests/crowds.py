"""Small seeded crowds, and the lists of methods that tests run on them."""

import os
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import jaxpas
from bench.baseline.workloads import labelling_job
from jaxpas._runtime.compiling import effort_for
from jaxpas._runtime.programs import Program

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "jaxpas" / "data" / "simulated_forecasts.csv"
EXAMPLE_OUTCOMES = EXAMPLE.with_name("simulated_outcomes.csv")

SCORES = ["dmi", "ca", "pts", "ssr", "psr"]
PAPER = ["mean", "logit", "vi", *(f"{s}-{base}" for base in ("mean", "logit") for s in SCORES)]
METHODS = [*PAPER, "median", "trimmed-mean", "geometric-odds", "neyman", "auto"]


def crowd(questions=14, forecasters=28, seed=0, density=0.8, options=2):
    """Writable values, NaN where missing, and the outcomes."""
    found, outcomes = jaxpas.simulate(
        questions, forecasters, density=density, options=options, seed=seed
    )
    truth = outcomes.to_numpy() if options == 2 else outcomes.str[-1].astype(int).to_numpy() - 1
    return np.array(found.values), truth


def masked(values):
    return values, ~np.isnan(values if values.ndim == 2 else values[..., 0])


def one(values, methods, **options):
    """Every method's forecasts for one crowd, from one compilation per bucket."""
    found = jaxpas.aggregate_batch([values], methods, **options)
    return {name: rows[0] for name, rows in found.items()}


def _apply(function, *arguments):
    return function(*arguments)


def quickly(function, *arguments):
    """A kernel's results in NumPy, compiled with the least effort and once for each shape."""
    program = Program(_apply, function, effort_for(1, True), tuple(jax.devices()[:1]))
    return jax.device_get(program(*arguments))


def mixed(binary=24, larger=6, forecasters=28, seed=0):
    """A long table of yes/no questions and of three- and four-option questions, with outcomes."""
    frames, outcomes = [], []
    for prefix, count, options in (("b", binary, 2), ("t", larger, 3), ("u", larger, 4)):
        found, truth = jaxpas.simulate(count, forecasters, options=options, seed=seed + options)
        frame = found.to_frame()
        if options == 2:
            no = frame.assign(option="no", probability=1 - frame.probability)
            frame, truth = (
                pd.concat([frame.assign(option="yes"), no]),
                truth.map({0: "no", 1: "yes"}),
            )
        frames.append(frame.assign(question=prefix + frame.question))
        outcomes.append(truth.rename(lambda name, prefix=prefix: prefix + name))
    return pd.concat(frames, ignore_index=True), pd.concat(outcomes)


def spawn(*arguments, **environment):
    """Start Python in another process, with text pipes."""
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    """The output of a process that must succeed."""
    try:
        out, err = process.communicate(timeout=240)
    finally:
        process.kill()
    assert process.returncode == 0, err
    return out, err


def close(found, expected, share=1e-5):
    assert_allclose(found, expected, rtol=0, atol=share * np.nanmax(np.abs(expected)))


def labels_job(questions=150, workers=12, classes=3, each=4, seed=0):
    columns, truth = labelling_job(questions, workers, classes, each, seed)
    return pd.DataFrame(columns), truth
