"""The paper's analyses, for anyone's data."""

from ._datasets import Comparison, compare_datasets
from ._evaluate import Evaluation, evaluate
from ._reproduce import Reproduction, published_scores, reproduce

__all__ = [
    "Comparison",
    "Evaluation",
    "Reproduction",
    "compare_datasets",
    "evaluate",
    "published_scores",
    "reproduce",
]
