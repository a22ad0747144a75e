"""Find the paper's datasets in a folder, by file name or by header."""

import gzip
import os
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts
from .._notes import Diagnostic, warning
from .._types import PathLike
from ..datasets._download import fetch
from ..datasets._load import credit
from ..io._cells.text import key
from ..io._files.load import load
from ..io._options import ReadOptions
from ..io._platforms import publisher_of
from ..io._read import read_gjp, read_hfc, read_mit

GJP = ("G1", "G2", "G3", "G4")
HFC = ("H1", "H2", "H3")
MIT = ("M1a", "M1b", "M1c", "M2", "M3", "M4a", "M4b")

_TEXT = (".csv", ".tsv", ".tab", ".txt", ".gz")
_NAMED = {
    "mit": r"study[ _-]?(1[abc]|[23]|4[ab])\.",
    "gjp": r"survey_fcasts\.yr[1-4]\.",
    "ifps": r"ifps\.",
    "hfc": r"rct-a-prediction-sets\.",
}
_HEAD_BYTES = 1 << 14


class Source(NamedTuple):
    """A dataset's file, and how to read its crowd and outcomes."""

    name: str
    path: Path
    read: Callable[[], tuple[Forecasts, pd.Series]]


def _first_row(path: Path) -> dict[str, str]:
    """The first row by column key, or nothing if the file is not delimited text."""
    try:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except (OSError, EOFError, zlib.error):
        return {}
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = [*head.decode("utf-16" if wide else "utf-8", "replace").splitlines(), "", ""]
    names, cells = (re.split(r"[,;\t]", line) for line in lines[:2])
    cells += [""] * len(names)
    return {key(name): cell.strip('" ') for name, cell in zip(names, cells, strict=False)}


def is_dataset(path: Path) -> bool:
    """Whether `path` is a file in one of the publishers' layouts."""
    return publisher_of(list(_first_row(path))) is not None


def _publishers_files(folder: Path) -> Iterator[tuple[str, Path, dict[str, str]]]:
    """Each file in a publisher's layout or with a publisher's name: layout, path and first row."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            path, lower = Path(parent, name), name.lower()
            if name.startswith(".") or not lower.endswith((*_TEXT, ".zip")) or not path.is_file():
                continue
            row = _first_row(path) if lower.endswith(_TEXT) else {}
            by_name = (layout for layout, start in _NAMED.items() if re.match(start, lower))
            if layout := publisher_of(list(row)) or next(by_name, None):
                yield layout, path, row


def _mit_name(path: Path, row: dict[str, str]) -> str:
    if named := re.search(r"(?:study|\bm|_m)[ _-]?(1[abc]|[23]|4[ab])\b", path.name.lower()):
        return f"M{named[1]}"
    for name, columns in (("M1c", {"state", "confidence"}), ("M2", {"qname"}), ("M3", {"image"})):
        if columns <= row.keys():
            return name
    first, second = ("1a", "1b") if "state" in row else ("4a", "4b")
    raise InputError(f"two studies share its header. Name it study{first} or study{second}.")


def _gjp_name(path: Path, row: dict[str, str]) -> str:
    named = re.search(r"(?:yr|year)[ _-]?([1-4])(?!\d)", path.name.lower())
    if (name := f"G{named[1] if named else row.get('year', '').removesuffix('.0')}") in GJP:
        return name
    raise InputError("its year is not clear. Name it survey_fcasts.yr1 to survey_fcasts.yr4.")


def _read_gjp(path: Path, lists: list[Path]) -> tuple[Forecasts, pd.Series]:
    if not lists:
        raise InputError("ifps.csv, which holds the outcomes, is not in the folder.")
    nearest = max(lists, key=lambda other: len(os.path.commonpath([other, path])))
    return read_gjp(path, nearest)


def _hfc_sources(path: Path, sites: Mapping[str, str]) -> list[Source]:
    """One dataset for each site. The file does not say which of H1 to H3 a site is."""
    if sites:
        return [Source(name, path, partial(read_hfc, path, site=sites[name])) for name in sites]
    table = load(path, ReadOptions())
    keys = [key(header) for header in table.headers]
    if "siteid" not in keys:
        return [Source("HFC", path, partial(read_hfc, path))]
    ids = {text.removesuffix(".0") for text in table.cells(keys.index("siteid")).distinct()[1]}
    return [
        Source(f"HFC site {site}", path, partial(read_hfc, path, site=site))
        for site in sorted(ids - {""})
    ]


def _sources_in(
    folder: Path, hfc_sites: Mapping[str, str]
) -> tuple[list[Source], list[Diagnostic]]:
    """The datasets in `folder` and its subfolders in the paper's order, and notes on the rest."""
    files = list(_publishers_files(folder))
    lists = [path for layout, path, _ in files if layout == "ifps"]
    found: dict[str, Source] = {}
    notes = []
    for layout, path, row in files:
        sources = []
        try:
            if layout == "mit":
                sources = [Source(_mit_name(path, row), path, partial(read_mit, path))]
            elif layout == "gjp":
                sources = [Source(_gjp_name(path, row), path, partial(_read_gjp, path, lists))]
            elif layout == "hfc":
                sources = _hfc_sources(path, hfc_sites)
        except InputError as error:
            notes.append(
                warning("files-left-out", f"Left out {path}: {error}", "file", [str(path)])
            )
        for source in sources:
            if (first := found.setdefault(source.name, source)) is not source:
                notes.append(
                    warning(
                        "files-left-out",
                        f"Left out {path}: {source.name} is read from {first.path}.",
                        "file",
                        [str(path)],
                    )
                )
    unnamed = [name for name in found if name.startswith("HFC")]
    if unnamed:
        notes.append(
            warning(
                "unlike-paper",
                f"No published figure is beside {', '.join(unnamed)}: the file does not say which "
                "site is H1, H2 or H3. Say so with hfc_sites={'H1': ID} (--hfc-site H1=ID).",
            )
        )
    return [found[name] for name in (*GJP, *HFC, *unnamed, *MIT) if name in found], notes


def gather_sources(
    folder: PathLike | None, hfc_sites: Mapping[str, str], download: bool
) -> tuple[list[Source], list[Diagnostic]]:
    """The datasets in `folder`, and with `download` the MIT studies that it lacks."""
    fetching = "download=True (--download) fetches the MIT studies."
    sources: list[Source] = []
    notes: list[Diagnostic] = []
    if folder is not None:
        if not (root := Path(folder).expanduser()).is_dir():
            raise InputError(f"{folder} is not a folder. Give the one that holds the data.")
        sources, notes = _sources_in(root, hfc_sites)
    if download and (absent := [n for n in MIT if n not in {one.name for one in sources}]):
        datasets = [f"mit_{name.lower()}" for name in absent]
        for name, path in zip(absent, fetch(datasets, None), strict=True):
            sources.append(Source(name, path, partial(read_mit, path)))
        sources.sort(key=lambda one: MIT.index(one.name) if one.name in MIT else -1)
        notes.append(credit(*datasets))
    if not sources and folder is None:
        raise InputError(f"Give a folder that holds the paper's datasets, or {fetching}")
    if not sources:
        raise InputError(
            f"None of the paper's datasets is in {folder}. Its files are study1a.csv to "
            "study4b.csv (MIT), survey_fcasts.yr1.csv to yr4 with ifps.csv (GJP) and "
            + " ".join(["rct-a-prediction-sets.csv (HFC);", fetching, *notes])
        )
    return sources, notes
