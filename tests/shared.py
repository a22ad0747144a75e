"""The real datasets, which live beside the checkout because they are not ours to commit."""

import os
from pathlib import Path

import pytest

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
