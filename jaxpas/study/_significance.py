"""Two-sided paired t-tests between methods."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

_COLUMNS = ["difference", "t", "p", "n"]
# Losses this close are one forecast computed two ways, and their difference is rounding.
_SAME = 1e-6


def _paired(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float, int]:
    from scipy.special import stdtr

    gaps = (first - second)[~np.isnan(first - second)]
    n = len(gaps)
    if n < 2:
        return gaps.mean() if n else np.nan, np.nan, np.nan, n
    if np.abs(gaps).max() < _SAME:
        return 0.0, 0.0, 1.0, n
    with np.errstate(divide="ignore"):
        t = gaps.mean() / (gaps.std(ddof=1) / np.sqrt(n))
    return gaps.mean(), t, 2 * stdtr(n - 1, -abs(t)), n


def paired_tests(losses: pd.DataFrame, benchmarks: Iterable[str]) -> pd.DataFrame:
    """Test each method against each benchmark, pairing the rows of `losses`.

    `losses` has columns (rule, method). The result is (rule, method, benchmark) x (difference,
    t, p, n), and a negative difference favours the method.
    """
    benchmarks = list(benchmarks)
    rows = {
        (rule, method, benchmark): _paired(
            losses[rule, method].to_numpy(), losses[rule, benchmark].to_numpy()
        )
        for rule, method in losses.columns
        for benchmark in benchmarks
        if method != benchmark
    }
    index = pd.MultiIndex.from_tuples(list(rows), names=["rule", "method", "benchmark"])
    return pd.DataFrame(list(rows.values()), index, _COLUMNS)
