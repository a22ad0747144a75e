"""Scores saved from one round as plain JSON, and applied to the questions of another.

Version 1 has a record for each forecaster: their `score`, or the fields of the method's model.
A model may add the fields that describe the whole `crowd`, and the names of the `options` that
its lists run over. `classes` has the labels that the crowd chose among, or null if it gave anything
else. `halvings` is the learnt half-life, as the times that a weight halves over a question's
forecasts. A missing number is null.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd

from ._errors import InputError
from ._forecasts import Forecasts, shares_options, timeline_of
from ._guard import sized
from ._jobs.job import Job, Run
from ._jobs.options import shared_pair
from ._jobs.planning import make_plan
from ._methods import program
from ._methods.records import Fitted, Method, Model
from ._methods.table import METHODS, method_of
from ._notes import Diagnostic, info, warning
from ._run import run_once, target_of
from ._settings import Settings
from ._staleness import with_probes
from .io._atomic import atomic_write
from .io._cells.text import as_text

FORMAT, VERSION = "jaxpas scores", 1


class Saved(NamedTuple):
    source: str
    """What to call it in a message."""
    content: dict[str, Any]
    method: Method
    people: list[str]
    fields: dict[str, np.ndarray]
    """The last axis runs over `people`, except in the model's shared fields."""
    pair: Any
    options: list[str]


def _option_names(crowd: Forecasts) -> list[str]:
    """What each slot means. Where questions differ in their options, it is only a position."""
    if crowd.options is None:
        return ["0", "1"]
    if shares_options(crowd):
        return list(map(as_text, crowd.options[0]))
    return [f"slot {slot}" for slot in range(crowd.shape[2])]


def _plain(array: np.ndarray) -> Any:
    return np.ma.masked_invalid(array).tolist()


def plain_values(values: Iterable[Any]) -> list[Any]:
    """Labels for JSON: in their own type if it has that, else as text."""
    return [x if type(x) in (str, int, float, bool) else as_text(x) for x in values]


def content_of(run: Run) -> dict[str, Any]:
    """What the run's one method learnt, as it is saved."""
    (method,), crowd = run.job.plan.methods, run.job.crowd
    if method.score is None:
        raise InputError(f"The method {method.name} has no scores to save. Use auto, for example.")
    model, names = method.model, list(map(str, crowd.forecasters))
    if len(set(names)) < len(names):
        raise InputError("Two forecasters have the same id once written as text. Rename one.")
    fields = run.fitted[model.key]._asdict() if model else {"score": run.fitted[method.score.key]}
    content = {
        "format": FORMAT,
        "version": VERSION,
        "method": method.name,
        "binary_options": shared_pair(crowd),
        "classes": None,
    }
    if crowd.options and shares_options(crowd) and run.job.forecast_list.has_labels:
        content["classes"] = plain_values(crowd.options[0])
    if program.HALVINGS in run.fitted:
        content["halvings"] = float(run.fitted[program.HALVINGS])
    if model and model.by_option:
        content["options"] = _option_names(crowd)
    if model and model.shared:
        content["crowd"] = {name: _plain(fields.pop(name)) for name in model.shared}
    columns = {name: _plain(np.moveaxis(array, -1, 0)) for name, array in fields.items()}
    content["forecasters"] = {
        person: {name: column[j] for name, column in columns.items()}
        for j, person in enumerate(names)
    }
    return content


def write_scores(content: dict[str, Any], path: str | os.PathLike[str]) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(content, indent=1, ensure_ascii=False), encoding="utf-8")


def parse_scores(source: str, content: dict[str, Any]) -> Saved:
    if content["method"] != "auto" and content["method"] not in METHODS:
        raise ValueError("its method is unknown")
    method, records = method_of(content["method"], "brier"), content["forecasters"]
    if method.score is None:
        raise ValueError("its method has no scores")
    model, fields = method.model, {}
    for name in model.kind._fields if model else ("score",):
        if model and name in model.shared:
            fields[name] = np.array(content["crowd"][name], float)
        else:
            fields[name] = np.moveaxis(np.array([r[name] for r in records.values()], float), 0, -1)
    if any(np.isinf(array).any() for array in fields.values()):
        raise ValueError("it holds scores that are not finite")
    if not 0 <= content.get("halvings", 0) < np.inf:
        raise ValueError("its half-life is no positive number")
    options = list(map(str, content["options"])) if model and model.by_option else []
    return Saved(
        source, content, method, list(records), fields, content.get("binary_options"), options
    )


def load_scores(path: Any) -> Saved:
    """The scores in a file, or InputError."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"saved_scores must be a path or a result of aggregate, not {type(path).__name__}."
        )
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
        if content["format"] != FORMAT:
            raise ValueError("its format is something else")
        if content["version"] != VERSION:
            raise InputError(
                f"{os.fspath(path)} has version {content['version']} of the scores format, and "
                f"this jaxpas reads version {VERSION}. Upgrade jaxpas."
            )
        return parse_scores(os.fspath(path), content)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)}: {error.strerror}.") from error
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _damaged(
            path, f"it lacks {error}" if isinstance(error, KeyError) else error
        ) from error


def _damaged(path: str | os.PathLike[str], cause: object) -> InputError:
    return InputError(
        f"{os.fspath(path)} is not a file of saved scores: {cause}. Write one with --save-scores."
    )


def _rearranged(array: np.ndarray, axis: int, old: list[str], new: list[Any]) -> np.ndarray:
    """An axis that runs over the names `old`, as one over `new`; NaN for a name that is new."""
    place = {name: i for i, name in enumerate(old)}
    blank = np.full_like(array, np.nan, shape=(*array.shape[:axis], 1, *array.shape[axis + 1 :]))
    return np.concatenate([array, blank], axis).take([place.get(n, -1) for n in new], axis)


def _for_these_options(saved: Saved, model: Model, crowd: Forecasts) -> list[Diagnostic]:
    """Match the saved fields to the crowd's options, and say what was lost."""
    notes, names = [], _option_names(crowd)
    if model.by_pair and saved.pair != shared_pair(crowd):
        saved.fields.update({name: saved.fields[name] * np.nan for name in model.by_pair})
        notes.append(
            warning(
                "saved-mismatch", "The options are named differently, so saved leans are not used."
            )
        )
    for name, axes in model.by_option.items():
        for axis in axes:
            saved.fields[name] = _rearranged(saved.fields[name], axis, saved.options, names)
    if model.by_option and (new := set(names) - set(saved.options)):
        own = (crowd.options or [(0, 1)])[0] if shares_options(crowd) else names
        notes.append(
            warning(
                "saved-mismatch",
                f"{len(new):,} of {len(names):,} options are not among those saved, so nothing is "
                "known of how forecasters use them.",
                "option",
                (one for one, name in zip(own, names, strict=True) if name in new),
            )
        )
    return notes


def apply_saved(
    crowd: Forecasts, settings: Settings, name: str, saved: Saved
) -> tuple[Job, Fitted]:
    """The job for method `name`, and the saved scores in the crowd's order, padded."""
    path, saved = saved.source, saved._replace(fields=dict(saved.fields))
    method = saved.method if name == "auto" else method_of(name, "brier")
    included = saved.method.model and saved.method.model.includes
    if method.score is None or (
        method.score != saved.method.score and not (included and included == method.model)
    ):
        raise InputError(
            f"{path} holds the scores of {saved.method.name}, which {method.name} does "
            f"not use. Leave the method out, or use {saved.method.name}."
        )
    halvings = saved.content.get("halvings")
    learnt = halvings is not None and method.name == saved.method.name
    if learnt and settings.half_life is None and timeline_of(crowd) is not None:
        settings = replace(settings, half_life="auto")
    # What outcomes taught applies to a whole table.
    plan = replace(make_plan(settings, [method]), brief=not len(saved.fields.get("lessons", ())))
    job, model = sized(crowd, settings, plan), method.model
    if model:
        saved = saved._replace(fields={name: saved.fields[name] for name in model.kind._fields})
    if halvings is None and (job := with_probes(job)).probes is not None:
        halvings = run_once(program.learn_halvings, job.plan, settings, job.padded())
    people: list[str | None] = list(map(str, crowd.forecasters))
    if (new := ~pd.Index(people, dtype=object).isin(saved.people)).all():
        raise InputError(
            f"No forecaster in {path} is in these forecasts, whose ids start with "
            f"{people[0]!r}. Check that the ids are written the same way."
        )
    notes = [info("scores-source", f"Scores come from {path}, not from these questions.")]
    people += [None] * (job.bucket()[1] - len(people))
    try:
        notes += _for_these_options(saved, model, crowd) if model else []
        fields = {
            field: x
            if model and field in model.shared
            else _rearranged(x, x.ndim - 1, saved.people, people)
            for field, x in saved.fields.items()
        }
        fields = {field: x.astype(job.dtype) for field, x in fields.items()}
        fitted: Fitted = {method.score.key: fields["score"]}
        if halvings is not None:
            fitted[program.HALVINGS] = np.array(halvings, job.dtype)
        if model:
            fitted[model.key] = model.kind(**fields)
        with target_of(settings).precision():
            jax.eval_shape(lambda *given: program.pool(job.plan, *given), job.padded(), fitted)
    except (ValueError, TypeError, IndexError) as error:
        raise _damaged(path, "its lists have the wrong lengths") from error
    if new.any():
        notes.append(
            warning(
                "newcomers",
                f"{new.sum():,} of {job.shape[1]:,} forecasters are new, and "
                f"{method.score.unscored}.",
                "forecaster",
                crowd.forecasters[new],
            )
        )
    return replace(job, notes=(*job.notes, *notes), saved=True), fitted
