"""Plain sentences on what a careful user should know about a crowd and a run."""

from .._jobs.job import Run
from .._notes import Diagnostic, about_crowd
from .crowd import describe_crowd
from .run import describe_run, warn_if_long

__all__ = ["describe", "describe_crowd", "warn_if_long"]


def describe(run: Run) -> list[Diagnostic]:
    """What was read, then what the crowd is like, then how the methods fared."""
    job = run.job
    crowd = map(
        about_crowd,
        describe_crowd(
            job.crowd, job.forecast_list, known=job.known is not None, scored=not job.saved
        ),
    )
    return [*job.notes, *crowd, *describe_run(run)]
