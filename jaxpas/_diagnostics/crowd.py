"""What the crowd is like, whichever method runs on it."""

from collections.abc import Iterator

import numpy as np

from .._engine.options import is_binary
from .._forecasts import Forecasts
from .._wording import count, some
from .structure import near_copies, panel_sizes

_THIN = 4  # the fewest shared questions that DMI can use
_CONTRARY = -2.5  # standard errors of a correlation
_LEAST_RELIABILITY, _LEAST_SPREAD = 0.5, 0.05


def describe_crowd(crowd: Forecasts) -> Iterator[str]:
    """Warnings about gaps, overlap and the forecasters themselves."""
    mask = crowd.mask
    if not (asked := mask.sum(1) > 0).all():
        yield f"Nobody answered {some(crowd.questions, ~asked, 'question')}: the result is NaN."
    if mask.any(axis=0).sum() == 1:
        yield "There is only one forecaster, so there are no peers to compare with."
        return
    if asked.sum() == 1:
        yield "There is only one question, which cannot show who the good forecasters are."
    compared = mask[mask.sum(1) > 1].sum(0)
    if not compared.any():
        yield "No two forecasters share a question: with no overlap, nobody can be compared."
        return
    if len(sizes := panel_sizes(mask)) > 1:
        listed = ", ".join(f"{size:,}" for size in sizes[:5]) + ", ..." * (len(sizes) > 5)
        yield (
            f"The forecasters form {len(sizes):,} separate panels (of {listed}) that share no "
            "question. Ranks across panels also reflect how hard each panel's questions are."
        )
    if asked.sum() > 1 and (thin := mask.any(axis=0) & (compared < _THIN)).any():
        yield (
            f"Overlap is thin: {some(crowd.forecasters, thin, 'forecaster')} shared fewer than "
            f"{_THIN} questions with anyone, too few for a score to be trusted."
        )
    yield from _describe_answers(crowd)


def _as_rows(crowd: Forecasts) -> np.ndarray:
    """One row per binary question or per option, less the forecast that says nothing."""
    values = crowd.values.astype(np.float32)
    if crowd.option_mask is None or is_binary(crowd):
        return (values if values.ndim == 2 else values[..., 1]) - np.float32(0.5)
    uniform = 1 / crowd.option_mask.sum(1, dtype=np.float32)
    return (values - uniform[:, None, None]).swapaxes(1, 2)[crowd.option_mask]


def _describe_answers(crowd: Forecasts) -> Iterator[str]:
    rows, names = _as_rows(crowd), crowd.forecasters
    if np.nanmax(np.abs(rows)) < 1e-6:
        even = "0.5" if is_binary(crowd) else "spread evenly"
        yield f"Every forecast is {even}, so the crowd holds no information."
        return
    if not (np.fmax.reduce(rows, 1) - np.fmin.reduce(rows, 1) > 0).any():
        yield "The crowd is unanimous on every question, so nothing tells forecasters apart."
        return

    # A forecaster's own answers, by option slot, in case they give one forecast to everything.
    highest, lowest = np.fmax.reduce(crowd.values, 0), np.fmin.reduce(crowd.values, 0)
    constant = (highest == lowest).reshape(len(names), -1).all(1) & (crowd.mask.sum(0) >= _THIN)
    if constant.any():
        yield (
            f"{some(names, constant, 'forecaster')} gave one constant forecast to every question, "
            "which says nothing about how the questions differ."
        )

    rows = rows[(~np.isnan(rows)).sum(1) > 1]
    answered = (~np.isnan(rows)).astype(np.float32)
    rows = np.nan_to_num(rows)
    size, answers = answered.sum(1, keepdims=True), np.maximum(answered.sum(0), 1)
    residuals = (rows - rows.sum(1, keepdims=True) / size) * answered
    between = (crowd.values > 0) & (crowd.values < 1)
    voters = between.sum(0).reshape(len(names), -1).sum(1) == 0
    if (copied := near_copies(residuals, answered * ~constant, voters)).any():
        yield (
            f"{some(names, copied, 'forecaster')} gave near-copies of another's forecasts. Copies "
            "count as independent support for each other; keep one of each if they are not."
        )

    own = (rows - rows.sum(0) / answers) * answered
    consensus = own.sum(1, keepdims=True) / size
    others = (consensus * size - own) / (size - 1) * answered
    others = (others - others.sum(0) / answers) * answered
    correlation = (own * others).sum(0) / np.sqrt((own**2).sum(0) * (others**2).sum(0) + 1e-12)
    if (contrary := correlation * np.sqrt(crowd.mask.sum(0)) < _CONTRARY).any():
        yield (
            f"{some(names, contrary, 'forecaster')} moved against the crowd more than chance "
            "explains. Contrarians may have reversed the scale; DMI and CA reward them anyway."
        )

    spread = float(consensus.var())
    chance = float((((own - consensus) ** 2 * answered).sum(1) / (size * (size - 1))[:, 0]).mean())
    if crowd.mask.any(axis=1).sum() >= _THIN and (
        chance > (1 - _LEAST_RELIABILITY) * spread or spread < _LEAST_SPREAD**2
    ):
        yield (
            f"There is little signal: across {count(crowd.mask.any(axis=1).sum(), 'question')} the "
            f"crowd's mean varies by {spread**0.5:.3f}, and chance alone would give "
            f"{chance**0.5:.3f}. Scores may be mostly noise, and the plain mean may do as well."
        )
