"""Scores saved from one round as plain JSON, and applied to the questions of another."""

import json
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ._engine.methods import METHOD_NAMES, method_of
from ._engine.options import shared_pair
from ._engine.plan import Method
from ._engine.prepare import Job, make_plan, prepare
from ._engine.program import Fitted
from ._errors import InputError
from ._forecasts import Forecasts
from ._settings import Settings
from .io._atomic import atomic_write
from .kernels import FactorFit

FORMAT, VERSION = "jaxpas scores", 1


def _fields(method: Method) -> tuple[str, ...]:
    return FactorFit._fields if method.pool == "factor" else ("score",)


def save_scores(job: Job, fitted: Fitted, path: str | os.PathLike[str]) -> None:
    """Write one record per forecaster; a missing number is null."""
    (method,) = job.plan.methods
    if method.score is None:
        raise InputError(f"The method {method.name} has no scores to save. Use auto, for example.")
    columns = fitted["factor model"] if method.pool == "factor" else [fitted[method.score.key]]
    rows = np.stack(columns, 1).tolist()
    records = {
        str(name): {
            field: value if math.isfinite(value) else None
            for field, value in zip(_fields(method), row, strict=True)
        }
        for name, row in zip(job.crowd.forecasters, rows, strict=False)
    }
    if len(records) < len(job.crowd.forecasters):
        raise InputError("Two forecasters have the same id once written as text. Rename one.")
    content = {
        "format": FORMAT,
        "version": VERSION,
        "method": method.name,
        "binary_options": shared_pair(job.crowd),
        "forecasters": records,
    }
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(content, indent=1, ensure_ascii=False), encoding="utf-8")


def _load(path: str | os.PathLike[str]) -> tuple[Method, dict[str, list[float]], Any]:
    problem = f"{os.fspath(path)} is not a file of saved scores"
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
        if content["format"] != FORMAT:
            raise ValueError("its format is something else")
        if content["version"] != VERSION:
            raise InputError(
                f"{os.fspath(path)} has version {content['version']} of the scores format, and "
                f"this jaxpas reads version {VERSION}. Upgrade jaxpas."
            )
        if content["method"] not in METHOD_NAMES:
            raise ValueError("its method is unknown")
        method = method_of(content["method"], "brier")
        records = {
            name: [math.nan if record[f] is None else float(record[f]) for f in _fields(method)]
            for name, record in content["forecasters"].items()
        }
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)}: {error.strerror}.") from error
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{problem}: {cause}. Write one with --save-scores.") from error
    if method.score is None or any(math.isinf(x) for row in records.values() for x in row):
        raise InputError(f"{problem}: it holds no finite scores.")
    return method, records, content.get("binary_options")


def apply_saved(
    crowd: Forecasts, settings: Settings, name: str, path: str | os.PathLike[str]
) -> tuple[Job, Fitted]:
    """The job for method `name`, and the saved scores in the crowd's order, padded."""
    saved, records, pair = _load(path)
    method = saved if name == "auto" else method_of(name, "brier")
    if method.score is None or method.score != saved.score:
        raise InputError(
            f"{os.fspath(path)} holds the scores of {saved.name}, which {method.name} does not "
            f"use. Leave the method out, or use {saved.name}."
        )
    job = prepare(crowd, settings, make_plan(settings, [method]))
    fields = _fields(method)
    columns = np.full((len(fields), job.bucket()[1]), np.nan, job.arrays.values.dtype)
    found = [j for j, person in enumerate(crowd.forecasters) if str(person) in records]
    if not found:
        raise InputError(
            f"No forecaster in {os.fspath(path)} is in these forecasts, whose ids start with "
            f"{str(crowd.forecasters[0])!r}. Check that the ids are written the same way."
        )
    columns[:, found] = np.transpose([records[str(person)] for person in crowd.forecasters[found]])

    notes = [f"Scores come from {os.fspath(path)}, not from these questions."]
    fitted: Fitted = {method.score.key: columns[0]}
    if method.pool == "factor":
        fitted["factor model"] = FactorFit(*columns)
        if pair != shared_pair(crowd):
            fitted["factor model"] = FactorFit(*columns)._replace(lean=columns[0] * np.nan)
            notes.append("The options are named differently, so saved leans are not used.")
    if new := len(crowd.forecasters) - len(found):
        rule = (
            "weigh as much as someone with one answer" if method.pool == "factor" else "rank last"
        )
        notes.append(f"{new:,} of {len(crowd.forecasters):,} forecasters are new, and {rule}.")
    return replace(job, notes=(*job.notes, *notes)), fitted
