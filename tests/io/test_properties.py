"""Random crowds come back from every layout and format, and damage never causes a crash."""

import gzip
import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from jaxpas import InputError
from jaxpas.io._read_outcomes import read_outcomes
from jaxpas.io._write import write_table

from .files import cells, load

NAMES = [
    "007",
    "7",
    "NA",
    "None",
    "=1+1",
    "<script>",
    "a,b",
    'say "hi"',
    "x;y",
    "Zoë",
    "名前",
    "1e5",
]
LAYOUTS = ["long", "timed", "options", "labels", "forecaster-rows", "question-rows"]
FORMATS = ["csv", "tsv", "csv.gz", "json", "jsonl", "parquet", "xlsx"]


def random_crowd(rng, layout):
    """A table, and the cells that it stands for."""
    questions, forecasters = (rng.permutation(NAMES)[: rng.integers(1, 7)].tolist() for _ in "qf")
    pairs = [(q, f) for q in questions for f in forecasters]
    pairs = [pairs[i] for i in rng.permutation(len(pairs))[: rng.integers(len(pairs)) + 1]]
    columns = ["question", "forecaster", "probability"]
    if layout == "labels":
        given = {pair: str(rng.choice(["cat", "dog", "=x"])) for pair in pairs}
        expected = {(*p, k): float(k == v) for p, v in given.items() for k in set(given.values())}
        rows = [(*pair, label) for pair, label in given.items()]
        return pd.DataFrame(rows, columns=["task", "worker", "label"]), expected
    if layout == "options":
        names = {q: rng.permutation(NAMES)[: rng.integers(2, 5)].tolist() for q in questions}
        expected = {
            (q, f, name): p
            for q, f in pairs
            for name, p in zip(names[q], rng.dirichlet(np.ones(len(names[q]))), strict=True)
        }
        columns.insert(2, "option")
    else:
        expected = {pair: rng.random() for pair in pairs}
    frame = pd.DataFrame([(*key, p) for key, p in expected.items()], columns=columns)
    if layout == "timed":
        old = frame.assign(probability=rng.random(len(frame)), time="2024-09-30 23:00")
        frame = pd.concat([frame.assign(time="2024-10-01"), old])
    elif layout.endswith("-rows"):
        down, across = columns[:2] if layout == "question-rows" else columns[1::-1]
        frame = frame.pivot(index=down, columns=across, values="probability").reset_index()
    return frame.iloc[rng.permutation(len(frame))], expected


def saved(frame, extension, folder):
    write_table(frame, path := folder / f"crowd.{extension.removesuffix('.gz')}")
    data = path.read_bytes()
    return gzip.compress(data, mtime=0) if extension.endswith(".gz") else data


def damaged(rng, data):
    start = rng.integers(len(data))
    end = start + rng.integers(1, 12)
    marks = rng.choice(list(b',;"\n\r\t%-.{}[]:0 '), 2).astype(np.uint8).tobytes()
    middles = [b"", rng.bytes(end - start), marks, data[start:end] * 2]
    choice = rng.integers(len(middles) + 1)
    return data[:start] if choice == len(middles) else data[:start] + middles[choice] + data[end:]


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_round_trip_and_damage(layout, extension, tmp_path):
    rng = np.random.default_rng([LAYOUTS.index(layout), FORMATS.index(extension)])
    for _ in range(3):
        frame, expected = random_crowd(rng, layout)
        data = saved(frame, extension, tmp_path)
        assert cells(load(data)) == pytest.approx(expected, abs=1e-14)
        for reader in (load, load, load, load, lambda content: read_outcomes(io.BytesIO(content))):
            with suppress(InputError):
                reader(damaged(rng, data))


@pytest.mark.parametrize("options", [0, 3])
def test_npy_round_trip_and_damage(options):
    rng = np.random.default_rng(options)
    values = rng.dirichlet(np.ones(options), (4, 5)) if options else rng.random((4, 5))
    values[rng.random((4, 5)) < 0.3] = np.nan
    np.save(stream := io.BytesIO(), values)
    np.testing.assert_array_equal(load(stream.getvalue()).values, values)
    for _ in range(100):
        with suppress(InputError):
            load(damaged(rng, stream.getvalue()))
