"""Results for the manual: short tables between markers in its pages, and long ones as CSV."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

PAGES = Path(__file__).resolve().parents[1] / "docs" / "measurements"
IMAGES = PAGES.parent / "images"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def fill(page: Path, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    marked = re.compile(rf"<!-- {name} -->\n.*?(?=<!-- end -->)", re.DOTALL)
    content, found = marked.subn(
        lambda _: f"<!-- {name} -->\n\n{text}\n\n", page.read_text(encoding="utf-8")
    )
    if found != 1:
        raise ValueError(f"{page} must have one block named {name}, and has {found}.")
    page.write_text(content, encoding="utf-8")


def save(name: str, figures: pd.DataFrame) -> None:
    """Write a table that is too long for a page."""
    figures.to_csv(PAGES / "tables" / f"{name}.csv", float_format="%.3f", lineterminator="\n")
