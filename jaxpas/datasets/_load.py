"""`load` and `available`."""

from difflib import get_close_matches

import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts, with_notes
from .._notes import Diagnostic, info
from .._types import PathLike
from ..io._read_outcomes import held_outcomes
from ._catalogue import DATASETS, Dataset
from ._download import fetch, files_of


def available() -> pd.DataFrame:
    """The datasets that `load` knows. This downloads nothing.

    Returns:
        By name: the `kind` of answers, the numbers of `questions` and `forecasters`, what it is
        `about`, whom to `credit`, what is known of its `terms`, the addresses of its files
        (`source`, with spaces between), and their size in `bytes`.
    """
    table = pd.DataFrame(list(DATASETS.values()), pd.Index(DATASETS, name="dataset"))
    return table.drop(columns="read").assign(
        source=[" ".join(file.url for file in files_of(name)) for name in DATASETS],
        bytes=[sum(file.size for file in files_of(name)) for name in DATASETS],
    )


def dataset_named(name: str) -> Dataset:
    if not isinstance(name, str) or name not in DATASETS:
        close = get_close_matches(str(name).lower(), DATASETS, 1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise InputError(f"There is no dataset {name!r}. {hint}There are {', '.join(DATASETS)}.")
    return DATASETS[name]


def credit(*names: str) -> Diagnostic:
    """The credit and terms of datasets that share them. Its ids are their files' addresses."""
    dataset = DATASETS[names[0]]
    addresses = [file.url for name in names for file in files_of(name)]
    repository = "/".join(addresses[0].split("/")[3:5])
    text = f"Credit: {dataset.credit}. The files are from github.com/{repository}. {dataset.terms}"
    return info("credit", text, "file", addresses)


def load(
    name: str, *, whole: bool = False, folder: PathLike | None = None, download: bool = True
) -> tuple[Forecasts, pd.Series]:
    """A real crowd and its outcomes. Its files, about 1 MB at most, are downloaded once.

    In `manifold` a forecast is the price that a trader left, and each close is put a day early,
    since a market's last prices often reflect the outcome.

    Args:
        name: One of those in `available()`, such as `bluebirds`.
        whole: Keep what is left out by default, as it is in the manual's measurements: questions
            with no outcome, then bets after the close and workers with under 15 tasks.
        folder: Where the publisher's files are kept. By default the one that `JAXPAS_DATA` names,
            or else one in the user's cache.
        download: If False, a file that is not in the folder is an error.

    Returns:
        The crowd, whose `diagnostics` give its credit, terms and source and say what was left out;
        and the outcomes by question, which the crowd holds too.

    Raises:
        InputError: If a file cannot be downloaded, or is not the published one. The message gives
            its address, and the folder in which to put it by hand.
    """
    crowd = dataset_named(name).read(*fetch([name], folder, download), whole=whole)
    return with_notes(crowd, credit(name)), held_outcomes(crowd)
