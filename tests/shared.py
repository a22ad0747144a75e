"""The real datasets, which live beside the checkout because they are not ours to commit."""

import csv
import hashlib
import os
from pathlib import Path

import pytest

from jaxpas.datasets._download import published

SHARED = Path(__file__).resolve().parents[2] / "shared"

MIT = [f"mit_{name}" for name in ("m1a", "m1b", "m1c", "m2", "m3", "m4a", "m4b")]
BINARY = [
    *MIT,
    "acx_2023",
    "afl_squiggle",
    "bluebirds",
    "fragile_families_eviction",
    "replication_surveys",
    "replicats",
    "rte",
    "science_grades",
    "spf_recession",
    "trec",
]
MULTI = ["epl_bookmakers", "fpt_forecasts", "web_relevance"]


def shared(*parts):
    """A path under ../shared. Where it is absent the test skips, or with CI=true fails."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        reason = f"../shared/{'/'.join(parts)} is absent"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def publishers_files(monkeypatch):
    """The copies of what `jaxpas.datasets` downloads.

    Those of the MIT studies have other ids for the subjects, so their checksums are put in.
    """
    with shared("formats", "sources.csv").open() as stream:
        copies = [(r["dataset"], shared("formats", r["copy"])) for r in csv.DictReader(stream)]
    for name, path in copies:
        if name in MIT:
            content, (file,) = path.read_bytes(), published()[name]
            file = file._replace(sha256=hashlib.sha256(content).hexdigest(), size=len(content))
            monkeypatch.setitem(published(), name, [file])
    return [path for _, path in copies]
