"""Plain sentences on what a careful user should know about a crowd and a run."""

from typing import Any

from .._engine.prepare import Job
from .crowd import describe_crowd
from .run import describe_run, warn_if_long

__all__ = ["describe", "describe_crowd", "warn_if_long"]


def describe(job: Job, fitted: dict[str, Any], status: dict[str, Any]) -> list[str]:
    """What was read, then what the crowd is like, then how the methods fared on it."""
    return [*job.notes, *describe_crowd(job.crowd), *describe_run(job, fitted, status)]
