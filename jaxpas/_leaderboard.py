"""`leaderboard`: the forecasters in order of how accurate they are likely to be."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Unpack, get_args

import numpy as np
import pandas as pd
from jaxtyping import Array

from ._aggregate import Aggregate, aggregate_loaded, load_for, saved_in
from ._diagnostics.camps import Camps, find_camps
from ._diagnostics.flags import describe_flags, find_flags, nouns
from ._errors import InputError, check_choice, check_count
from ._forecasts import Forecasts, as_list, is_anonymous, need_timeline, timeline_of
from ._jobs.job import Job
from ._jobs.labelling import by_forecaster
from ._jobs.lives import Lives
from ._jobs.scoring import outcomes_to_judge
from ._jobs.winners import as_aggregate
from ._methods.arrays import Arrays
from ._methods.plan import Plan
from ._methods.table import method_name
from ._notes import Diagnostic, about_crowd, info, warning
from ._prizes import time_averaged
from ._run import run_once
from ._settings import settings_from
from ._types import ClosesLike, CrowdLike, Keywords, MethodName, OutcomesLike, PathLike, RankBy
from ._wording import count, some
from .kernels._ops.probabilities import with_known
from .kernels._scores.skill import Standing, standing


class Ranking(NamedTuple):
    """The column to rank by, and the fewest answers that earn a rank."""

    by: str
    min_answers: int | None

    @classmethod
    def of(cls, rank_by: str, min_answers: int | None) -> "Ranking":
        """From the user's arguments, or InputError."""
        check_choice("rank_by", by := str(rank_by).replace("-", "_"), get_args(RankBy))
        if min_answers is not None:
            check_count("min_answers", min_answers, 0)
        return cls(by, min_answers)


def _judge(plan: Plan, arrays: Arrays, chances: Array) -> Standing:
    return standing(arrays.answers, with_known(chances, arrays.known))


def _standing(job: Job, chances: Any, learn: bool) -> Standing:
    """`standing` on the host. Only with `learn` do known outcomes replace `chances`."""
    arrays = job.padded()
    if arrays.known is not None and not learn:
        arrays = arrays._replace(known=np.full_like(arrays.known, np.nan))
    # Without the methods in its plan, one compilation serves them all.
    plan = replace(job.plan, methods=(), scores=())
    return run_once(_judge, plan, job.settings, arrays, chances)


def _over_time(
    crowd: Forecasts, outcomes: np.ndarray, needed: bool
) -> tuple[Any, list[Diagnostic]]:
    """The time-averaged columns and notes on them, if there are closes or they are `needed`."""
    try:
        timeline = need_timeline(crowd, "A time-averaged score")
        lives, notes = Lives.of(timeline, outcomes >= 0, crowd.questions)
    except InputError:
        if needed:
            raise
        return {}, []
    names = ("time_averaged", "time_averaged_error", "edge", "coverage")
    return dict(zip(names, time_averaged(timeline, lives, outcomes), strict=True)), notes


def standings(
    job: Job,
    pooled: Any,
    outcomes: np.ndarray | None,
    ranking: Ranking,
    camps: Camps | None,
) -> tuple[pd.DataFrame, list[Diagnostic]]:
    """The leaderboard with every column, among them standard errors, `flags` and each row's
    `position`; and notes.

    `pooled` is a run's padded aggregate, and `outcomes` are slots, -1 where unresolved.
    """
    expected, notes = _standing(job, pooled, learn=True), list[Diagnostic]()
    columns: dict[str, Any] = {"skill": expected.gain, "skill_error": expected.standard_error}
    columns["answers"] = job.per_forecaster
    if outcomes is not None:
        true = _standing(job, as_aggregate(job, outcomes), learn=False)
        timed, notes = _over_time(job.crowd, outcomes, ranking.by == "time_averaged")
        columns |= {
            "accuracy": true.gain,
            "accuracy_error": true.standard_error,
            "brier": true.loss,
            "correct": true.accuracy,
            "resolved": true.answers.round().astype(int),
            **timed,
        }
    found = job.forecast_list
    side = np.full(job.shape[1], -1) if camps is None else camps.side
    flags, (question, forecaster) = find_flags(job.crowd, found), nouns(found)
    columns |= {"camp": np.array(["A", "B", ""], object)[side], "flags": flags.column()}
    table = by_forecaster(job.crowd, columns | {"position": np.arange(len(side))})
    # With saved scores, the notes on the crowd have passed over its forecasters.
    for of_ranks in (False, True) if job.saved else (True,):
        notes += map(about_crowd, describe_flags(job.crowd, found, flags, of_ranks))

    def note(make: Callable[..., Diagnostic], code: str, who: np.ndarray, text: str) -> None:
        if who.any():
            text = text.format(who=some(table.index, who, forecaster))
            notes.append(make(code, text, "forecaster", table.index[who]))

    kind = question if ranking.by == "skill" else f"resolved {question}"
    unscored = table[ranking.by].isna().to_numpy()
    plain = ranking.by != "time_averaged" and ranking.min_answers is None
    if plain:
        rank = (expected if ranking.by == "skill" else true).rank[: len(table)].astype(int)
    else:
        few = _answered(job.crowd, None if ranking.by == "skill" else outcomes) < (
            ranking.min_answers or 0
        )
        rank = table[ranking.by].mask(few).rank(method="min", ascending=False).astype("Int64")
        least = count(ranking.min_answers or 0, kind)
        text = f"With under {least} answered, {{who}} got no rank."
        note(info, "under-min-answers", few & ~unscored, text)
    table.insert(0, "rank", rank)
    ranked = table["rank"][~unscored].count()
    note(
        warning,
        "flag-disputed",
        flags.poor() & (table["rank"].to_numpy(float, na_value=np.inf) <= ranked / 2),
        "Though flagged, {who} ranked in the better half. Flags go by agreement alone, so check "
        "their answers before dropping them.",
    )
    when = " for any time before its close" * (ranking.by == "time_averaged")
    note(
        info,
        "not-compared",
        unscored,
        f"There is no {ranking.by} for {{who}}, who shared no {kind} with anyone{when}. Such "
        f"{forecaster}s {'rank last' if plain else 'get no rank'}.",
    )
    return table.sort_values("rank", kind="stable"), notes


def _answered(crowd: Forecasts, outcomes: np.ndarray | None) -> np.ndarray:
    """The questions, or resolved ones, that each forecaster answered in time."""
    timeline = timeline_of(crowd)
    found = as_list(crowd) if timeline is None else timeline.counted
    question, forecaster = np.divmod(np.unique(found.places), crowd.shape[1])
    return np.bincount(
        forecaster, None if outcomes is None else outcomes[question] >= 0, crowd.shape[1]
    )


def chosen_outcomes(crowd: Forecasts, outcomes: Any, ranking: Ranking) -> Any:
    """The outcomes given, or else those in the file of forecasts. InputError if one is needed."""
    outcomes = crowd.outcomes if outcomes is None else outcomes
    if outcomes is None and ranking.by != "skill":
        raise InputError(f"Ranking by {ranking.by} needs outcomes. Give them (--outcomes FILE).")
    return outcomes


def leaderboard(
    crowd: CrowdLike,
    outcomes: OutcomesLike | None = None,
    *,
    method: MethodName = "auto",
    rank_by: RankBy = "skill",
    min_answers: int | None = None,
    known: OutcomesLike | None = None,
    closes: ClosesLike | None = None,
    saved_scores: PathLike | Aggregate | None = None,
    errors: bool = False,
    camps: bool = False,
    flags: bool = False,
    **settings: Unpack[Keywords],
) -> pd.DataFrame:
    """Rank the forecasters by how accurate they are likely to be, before any outcome is known.

    A forecaster's `skill` is how much lower their Brier score would be than that of the others on
    the same questions, if outcomes followed the aggregate. A few answers count for less.

    Args:
        crowd: As for `aggregate`.
        outcomes: As for `evaluate`. They add columns, and never change `skill`.
        method: The method whose aggregate stands in for the outcomes.
        rank_by: `skill`, or with outcomes `accuracy`, or with closes too `time_averaged`.
        min_answers: Give no rank to those who answered fewer questions. With a `rank_by` that
            needs outcomes, only resolved questions count.
        known: As for `aggregate`. On those questions, `skill` is judged by the outcome itself.
        closes: As for `aggregate`.
        saved_scores: As for `aggregate`.
        errors: Add the standard errors of `skill`, `accuracy` and `time_averaged`, such as
            `skill_error`.
        camps: Add `camp`: A or B if the crowd splits into two, and empty for those in neither.
        flags: Add `flags`: the codes of each forecaster's flags, such as `constant-answers` or
            `few-peers`, with spaces between.
        **settings: Any field of `Settings`.

    Returns:
        Forecaster x (rank, skill, answers), best first. Outcomes add `accuracy`, which is `skill`
        measured against them; `brier`, the mean Brier score; `correct`, the share of favourite
        options that came true; and `resolved`, the answers that those rest on. Closes add
        `time_averaged`, how much lower their Brier score was than the others' over the lives of
        all resolved questions; `edge`, the same against the others' mean forecast; and
        `coverage`, the share of that time for which they had a forecast.
        `table.attrs["diagnostics"]` has the diagnostics.
    """
    chosen, name, saved = settings_from(settings), method_name(method), saved_in(saved_scores)
    ranking = Ranking.of(rank_by, min_answers)
    forecasts = load_for(crowd, chosen, saved, closes, outcomes, known)
    if is_anonymous(forecasts):
        raise InputError("These answers name nobody, so there is no one to rank.")
    outcomes = chosen_outcomes(forecasts, outcomes, ranking)
    truth, notes = (None, []) if outcomes is None else outcomes_to_judge(outcomes, forecasts)
    result = aggregate_loaded(forecasts, name, chosen, known, saved)
    job = result._run.job
    split = find_camps(job.forecast_list) if camps else None
    if camps and split is None:
        notes.append(
            info("no-camps", "The crowd does not split into camps, so the column camp is empty.")
        )

    table, remarks = standings(job, result._found, truth, ranking, split)
    wanted = {"position": False, "camp": camps, "flags": flags}
    table = table[[name for name in table if wanted.get(name, errors or "_error" not in name)]]
    table.attrs["diagnostics"] = [*result.diagnostics, *notes, *remarks]
    if ranking.by == "accuracy" and "time_averaged" in table:
        text = (
            "accuracy judges last forecasts alone, so waiting for the close pays. For prizes, use "
            "rank_by='time_averaged' (--rank-by time_averaged)."
        )
        table.attrs["diagnostics"].append(warning("waiting-pays", text))
    return table
