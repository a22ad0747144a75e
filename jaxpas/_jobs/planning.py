"""From settings and methods to a plan, and from a plan and a crowd to a job."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._forecasts import Forecasts, answer_counts, held_list, shares_options, timeline_of
from .._methods.needs import check_needs, uses_known
from .._methods.plan import Plan
from .._methods.records import Method, Score
from .._notes import about_methods, warning
from .._settings import Settings
from ..io._closes import align_as_of
from .forms import is_sparse
from .job import Job
from .options import choose_source, is_binary, offer_of, shared_pair
from .patterns import with_patterns
from .times import ticks

# The settings that leave a program as it is.
_OUTSIDE = ("seed", "device", "paper_filter", "rule", "form", "max_memory_mb")


def make_plan(settings: Settings, methods: Iterable[Method], scores: Iterable[Score] = ()) -> Plan:
    """The plan for a binary crowd with gaps."""
    methods = tuple(dict.fromkeys(methods))
    needed = dict.fromkeys([*scores, *(method.score for method in methods if method.score)])
    outside = {name: getattr(Settings, name) for name in _OUTSIDE}
    if settings.half_life not in (None, "auto", "none"):  # The arrays' times are in half-lives.
        outside["half_life"] = 1.0
    return Plan(
        settings=replace(settings, **outside),
        methods=methods,
        scores=tuple(needed),
        k_is_share=isinstance(settings.k, float),
    )


def make_job(crowd: Forecasts, settings: Settings, plan: Plan, known: Any) -> Job:
    """Fit `plan` to the crowd, or refuse it. `known` holds outcomes to learn from."""
    check_needs(plan, offer_of(crowd))
    notes, source, outcomes = list(crowd.diagnostics), None, None
    timeline, timed = None, replace(plan, timed=True)
    if timed.half_lives or timed.orders:
        timeline = timeline_of(crowd)
    if timeline is not None and not len(timeline.counted):
        raise InputError("The crowd has no forecasts at all.")
    if timeline is not None:
        plan = timed
        if "given" in plan.half_lives:
            ticks("half_life", settings.half_life, timeline)
    if plan.pair_scores:
        questions, forecasters = answer_counts(crowd)
        cells = (questions > 0).sum() * (forecasters > 0).sum()
        plan = replace(plan, complete=bool(questions.sum() == cells))
        shape = (questions > 0).sum(), len(forecasters)
        plan = with_patterns(
            plan, shape, lambda: forecasters, lambda: (held_list(crowd) or crowd).values
        )
    if not is_binary(crowd):
        plan = replace(
            plan, shared_options=shares_options(crowd), shared_pair=bool(shared_pair(crowd))
        )
        if any(score.model is None for score in plan.scores):
            source, note = choose_source(crowd, settings.scores_from)
            notes.append(about_methods(note, (m.name for m in plan.methods if m.selects)))
            plan = replace(plan, native=source == "native")
    if known is not None:
        if not uses_known(plan):
            raise InputError(
                "known outcomes would change nothing here: the plain pools, sp and the scores DMI, "
                "CA and PTS do not learn from them. Choose a method such as auto, or leave known "
                "out."
            )
        outcomes, later, remarks = align_as_of(known, crowd, "Nothing is learnt from them.")
        notes += [note for note in remarks if note.code != "no-outcome"]
        outcomes = None if later[outcomes >= 0].all() else np.where(later, -1, outcomes)
    if outcomes is not None:
        notes.append(
            warning(
                "known-outcomes",
                f"The outcomes of {(outcomes >= 0).sum():,} questions were used in scoring "
                "forecasters, so the aggregates of those questions are not forecasts.",
                "question",
                crowd.questions[outcomes >= 0],
            )
        )
    return Job(
        crowd=crowd,
        settings=settings,
        plan=plan,
        sparse=is_sparse(crowd) if settings.form == "auto" else settings.form == "sparse",
        notes=tuple(notes),
        source=source,
        known=outcomes,
        timeline=timeline,
    )
