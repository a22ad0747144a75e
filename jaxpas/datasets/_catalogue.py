"""What each dataset is, whose it is, and how it is read."""

from collections.abc import Callable
from typing import NamedTuple

from .._forecasts import Forecasts
from ._prepare import labelling_job, market, mit_study


class Dataset(NamedTuple):
    """`read` takes the paths of its files, in the order of `data/sources.csv`, and `whole`."""

    kind: str
    questions: int
    forecasters: int
    about: str
    credit: str
    terms: str
    read: Callable[..., Forecasts]


_NO_TERMS = "Their repository states no licence."


def _mit(kind: str, questions: int, forecasters: int, about: str) -> Dataset:
    credit = "Prelec, Seung and McCoy (2017), Nature 541"
    terms = "The data state no terms; the copier's repository has an MIT licence."
    return Dataset(kind, questions, forecasters, about, credit, terms, mit_study)


def _job(kind: str, tasks: int, workers: int, about: str, collectors: str) -> Dataset:
    credit = f"{collectors}, and their workers; the copy is Zhang, Chen, Zhou and Jordan's"
    return Dataset(kind, tasks, workers, about, credit, _NO_TERMS, labelling_job)


DATASETS = {
    "mit_m1a": _mit("votes", 50, 51, "US state capitals, in a class"),
    "mit_m1b": _mit("votes", 50, 32, "US state capitals, in a lab"),
    "mit_m1c": _mit("probabilities", 50, 33, "US state capitals, in a lab"),
    "mit_m2": _mit("probabilities", 80, 39, "General knowledge"),
    "mit_m3": _mit("probabilities", 80, 25, "Dermatologists on lesions"),
    "mit_m4a": _mit("votes", 90, 20, "Laypeople on art prices"),
    "mit_m4b": _mit("votes", 90, 20, "Professionals on art prices"),
    "bluebirds": _job(
        "votes",
        108,
        39,
        "Two species of blue bird",
        "Welinder, Branson, Belongie and Perona (2010)",
    ),
    "rte": _job("votes", 800, 164, "Textual entailment", "Snow, O'Connor, Jurafsky and Ng (2008)"),
    "trec": _job("votes", 2263, 133, "Whether a page is relevant", "Lease and Kazai (2011)"),
    "web_relevance": _job(
        "labels", 2653, 97, "Search results, graded 1 to 5", "Zhou, Platt, Basu and Mao (2012)"
    ),
    "manifold": Dataset(
        "probabilities",
        75,
        483,
        "A market's prices, over time",
        "Manifold and its traders; the copy is Nikos Bosse's",
        _NO_TERMS,
        market,
    ),
}
