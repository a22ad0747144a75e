"""Many crowds in one call: batches, the bootstrap and sub-sampling."""

from ._batch import aggregate_batch, score_batch
from ._bootstrap import Bootstrap, bootstrap
from ._subsample import Subsample, subsample

__all__ = ["Bootstrap", "Subsample", "aggregate_batch", "bootstrap", "score_batch", "subsample"]
