"""The command simulate."""

from pathlib import Path
from typing import Any

import jaxpas

from ._arguments import OUTPUT, Output
from ._print import check_outputs, emit


def simulate(
    *,
    questions: int = 40,
    forecasters: int = 60,
    density: float = 0.8,
    options: int = 2,
    days: int | None = None,
    seed: int = 0,
    outcomes: Path | None = None,
    out: Output = OUTPUT,
) -> None:
    """Make up a crowd with unequal skill, hard questions and gaps.

    Examples:
        jaxpas simulate -o demo.csv --outcomes demo-outcomes.csv
        jaxpas simulate --questions 200 --options 4 -o choices.csv

    Args:
        questions: The number of questions.
        forecasters: The number of forecasters.
        density: The share of questions that each answers.
        options: The number of outcomes of each question.
        days: Spread it over so many days, with updates, times and closes.
        seed: The same seed gives the same crowd.
        outcomes: Also write the outcomes, to this file.
    """
    from ..io._write import write_table

    check_outputs(out, outcomes=outcomes)
    crowd, truth = jaxpas.simulate(
        questions, forecasters, density=density, options=options, days=days, seed=seed
    )
    frame: Any = crowd.to_frame() if days is None else crowd.updates
    if outcomes is not None:
        write_table(
            (truth if days is None else truth.to_frame().join(crowd.closes)).reset_index(), outcomes
        )
    emit(frame.set_index("question"), out, lambda: crowd.diagnostics)
