"""Run one of everything and save the results. `test_devices` starts this on several layouts."""

import sys

import jax
import numpy as np

import jaxpas
from jaxpas._runtime import chunks
from jaxpas._runtime.devices import Target

from .crowds import crowd

if __name__ == "__main__":
    out, checkpoint, *cluster = sys.argv[1:]
    if cluster:
        address, me = cluster
        jax.distributed.initialize(
            address,
            2,
            int(me),
            coordinator_bind_address=address,
            cluster_detection_method="deactivate",
        )
        chunks.cores = lambda: 2 + int(me)  # the machines differ
    p, truth = crowd(16, 48)
    dealt = chunks.Chunks.sized(Target(tuple(jax.devices())), 1000, 1.0, 1, None)
    resampled = jaxpas.bootstrap(p, "dmi-mean", replicates=70, checkpoint=checkpoint)
    np.savez(
        out,
        devices=jax.device_count(),
        threads=dealt.threads,
        intervals=resampled.intervals,
        scores=resampled.forecasters[["score_low", "score_high"]] * 100,
        subsample=jaxpas.subsample(p, truth, ["ca-mean", "vi"], 8, 20, 37).table,
        batch=jaxpas.aggregate_batch(np.stack([p, 1 - p, p**2]))["auto"],
        tiles=jaxpas.score(p, ["ca", "pts"], tile=8),
        peers=jaxpas.score(p, ["ca"], tile=8, peers=9),
    )
