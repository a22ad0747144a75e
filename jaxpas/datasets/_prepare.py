"""The publishers' files as crowds, with their outcomes. A note tells of each row left out."""

from pathlib import Path

import pandas as pd

from .._forecasts import Forecasts, with_notes
from .._notes import Diagnostic, info
from .._wording import count
from ..io._read import read, read_mit

_LEAST_LABELS = 15


class _Rows:
    """A long table, from which some rows are left out."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.notes: list[Diagnostic] = []

    def leave_out(self, unwanted: pd.Series, noun: str, why: str) -> None:
        if unwanted.any():
            text = f"Left out {count(unwanted.sum(), noun)} {why}."
            self.notes.append(info("dataset-trimmed", text))
            self.frame = self.frame[~unwanted]

    def crowd(self) -> Forecasts:
        return with_notes(read(self.frame.reset_index(drop=True)), *self.notes)


def _unless_whole(why: str) -> str:
    return f"{why}, which whole=True (--whole) keeps"


def mit_study(study: Path, *, whole: bool) -> Forecasts:
    """Nothing is left out of these."""
    return read_mit(study)[0]


def labelling_job(labels: Path, truth: Path, *, whole: bool) -> Forecasts:
    """Files with no header, whose classes count from 1. Two classes become the votes 0 and 1."""
    frame = pd.read_csv(labels, sep="\t", names=["question", "forecaster", "label"])
    outcomes = pd.read_csv(truth, sep="\t", names=["question", "outcome"], index_col="question")
    frame["outcome"] = frame["question"].map(outcomes["outcome"]).astype("Int64")
    if frame["label"].max() == 2:
        frame[["label", "outcome"]] -= 1
    rows = _Rows(frame)
    if not whole:
        rows.leave_out(frame["outcome"].isna(), "label", _unless_whole("on tasks with no outcome"))
        few = rows.frame.groupby("forecaster")["question"].transform("nunique") < _LEAST_LABELS
        why = f"by workers with under {_LEAST_LABELS} tasks that have an outcome"
        rows.leave_out(few, "label", _unless_whole(why))
    return rows.crowd()


def market(bets: Path, markets: Path, *, whole: bool) -> Forecasts:
    """A forecast is the price that a trader left.

    In a market's last day its price often reflects the outcome, so the close is put a day early.
    A question is named by the Metaculus page that it copies, unless that names none or several.
    """
    listed = pd.read_csv(markets, index_col="id")
    page = listed["description"].str.extract(r"metaculus\.com/questions/\d+/([\w-]+)")[0]
    end = pd.to_datetime(listed[["closeTime", "resolutionTime"]].min(axis=1), unit="ms")
    # Some prices differ only in the last digit, which older pandas' own parser rounds away.
    trades = pd.read_csv(bets, converters={"probBefore": float, "probAfter": float})
    of = trades["contractId"]
    frame = pd.DataFrame(
        {
            "question": of.map(page.drop_duplicates(keep=False)).fillna(of),
            "forecaster": trades["userId"],
            "probability": trades["probAfter"],
            "time": pd.to_datetime(trades["createdTime"], unit="ms"),
            "close": of.map(end - pd.Timedelta(days=1)),
            "outcome": of.map(listed["resolution"]).map({"NO": 0, "YES": 1}).astype("Int64"),
        }
    )
    rows = _Rows(frame)
    rows.leave_out(trades["probAfter"] == trades["probBefore"], "bet", "that moved no price")
    if not whole:
        why = "on markets that resolved to neither yes nor no"
        rows.leave_out(rows.frame["outcome"].isna(), "bet", _unless_whole(why))
        late = rows.frame["time"] > rows.frame["close"]
        rows.leave_out(late, "bet", _unless_whole("made after the close"))
    return rows.crowd()
