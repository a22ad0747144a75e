"""How well each forecast was predicted by the others' that stood then, under each half-life."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import jax
import numpy as np
from jaxtyping import Array

from ._forecast_list import ForecastList
from ._jobs.forms import bucket, pad
from ._jobs.job import Job
from ._jobs.times import Probes
from ._run import target_of
from ._runtime.compiling import FULL
from ._runtime.programs import Program
from ._settings import Settings
from ._timeline import Timeline
from .kernels._ops.answers import Labels
from .kernels._time.half_life import PEERS, PROBES, Evidence, Updates, peer_errors

# A question's first updates are all predicted: twice this many. Then this many in each doubling.
_EACH_DOUBLING = 64
_ACCELERATOR_TILES = 256

_found: WeakKeyDictionary[Timeline, dict[bool, Probes]] = WeakKeyDictionary()


def _errors(on_cpu: bool, updates: Updates, *tiles: Array) -> Array:
    at_once = None if on_cpu else min(_ACCELERATOR_TILES, len(tiles[0]))
    return jax.lax.map(lambda tile: peer_errors(updates, *tile), tiles, batch_size=at_once)


def _in_order(found: ForecastList) -> ForecastList:
    """By question and time, and then by value, so that names do not decide which are sampled."""
    value = found.values if found.values.ndim == 1 else found.values @ np.arange(found.shape[2])
    return found.take(np.lexsort((found.forecaster, value, found.times, found.question)))


def _values(found: ForecastList, size: int, dtype: Any) -> Any:
    """Rows of probabilities, or labels numbered within each question, of which there are few."""
    if not found.has_labels:
        return pad(found.values.reshape(len(found), -1).astype(dtype), 0, size)
    width = np.int64(found.shape[2])
    given, slot = np.unique(found.question * width + found.values, return_inverse=True)
    slot -= given.searchsorted(found.question * width)
    return Labels(pad(slot.astype(np.int32), 0, size), int(slot.max()) + 1, np.dtype(dtype))


def _probe(timeline: Timeline, settings: Settings) -> Probes:
    found, dtype = _in_order(timeline.counted), np.float64 if settings.float64 else np.float32
    moments, start = np.unique(found.times, return_inverse=True)
    size, first = bucket(len(found) + PEERS, 1), found.question.searchsorted(found.question)
    whole = found.question, found.forecaster, start, moments.searchsorted(found.ends)
    columns = [pad(x.astype(np.int32), -1, size) for x in whole]
    columns += [pad(timeline.elapsed(found).astype(dtype), 0, size), _values(found, size, dtype)]
    updates = Updates(*columns)

    nth = np.arange(len(found)) - first
    stride = 2 ** np.log2(np.maximum(nth // _EACH_DOUBLING, 1)).astype(int)
    chosen = np.flatnonzero(nth % stride == 0)
    moment = found.question * np.int64(len(moments)) + start
    tiles = np.pad(chosen, (0, -len(chosen) % PROBES), "edge").reshape(-1, PROBES)
    spans = tiles, first[tiles[:, 0]], moment.searchsorted(moment[tiles[:, -1]], "right")
    with (target := target_of(settings)).precision():
        padded = (pad(x.astype(np.int32), 0, size // PROBES) for x in spans)
        errors = np.asarray(Program(_errors, target.on_cpu, FULL, target.first)(updates, *padded))

    errors = errors.reshape(size, -1)[: len(chosen)] * stride[chosen, None].astype(float)
    gain = errors[:, :1] - errors[:, 1:]
    terms: Any = errors[:, 0], gain, gain**2
    return Probes(found.question[chosen], found.times[chosen], Evidence(*terms))


def probes_of(timeline: Timeline, settings: Settings) -> Probes:
    """The evidence on a crowd's half-life. It is found once, however many analyses ask."""
    known = _found.setdefault(timeline, {})
    if settings.float64 not in known:
        known[settings.float64] = _probe(timeline, settings)
    return known[settings.float64]


def with_probes(job: Job) -> Job:
    """The job with that evidence, if its plan learns a half-life."""
    if job.timeline is None or "auto" not in job.plan.half_lives:
        return job
    return replace(job, probes=probes_of(job.timeline, job.settings))
