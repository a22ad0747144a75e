"""Markdown tables, written between markers in a docs page whose prose stays as it is."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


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
