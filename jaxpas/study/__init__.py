"""The paper's analyses, for anyone's data."""

from ._datasets import Comparison, compare_datasets
from ._evaluate import Evaluation, evaluate

__all__ = ["Comparison", "Evaluation", "compare_datasets", "evaluate"]
