"""The publishers' files: where they are kept, and how they get there."""

import csv
import os
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError
from .._types import PathLike
from ..io._atomic import atomic_write

_TIMEOUT_SECONDS = 30


class File(NamedTuple):
    """A published file, pinned by its checksum."""

    url: str
    sha256: str
    size: int

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]

    @property
    def address(self) -> str:
        """Where to ask for it."""
        mirror = os.environ.get("JAXPAS_DATA_MIRROR")
        return f"{mirror.rstrip('/')}/{self.name}" if mirror else self.url


@cache
def published() -> dict[str, list[File]]:
    """Each dataset's files."""
    table = files("jaxpas").joinpath("data", "sources.csv").read_text(encoding="utf-8")
    found: dict[str, list[File]] = {}
    for row in csv.DictReader(table.splitlines()):
        file = File(row["url"], row["sha256"], int(row["bytes"]))
        found.setdefault(row["dataset"], []).append(file)
    return found


def files_of(dataset: str) -> list[File]:
    return published()[dataset]


def data_folder(folder: PathLike | None = None) -> Path:
    """`folder`, or else `JAXPAS_DATA`, or else one in the user's cache."""
    from platformdirs import user_cache_path

    chosen = folder or os.environ.get("JAXPAS_DATA")
    return (
        Path(chosen).expanduser().absolute() if chosen else user_cache_path("jaxpas") / "datasets"
    )


def _fault(file: File, path: Path) -> str | None:
    """How the content of `path` differs from the published file's."""
    from pooch import file_hash

    if (size := path.stat().st_size) != file.size:
        return f"it has {size:,} bytes, and should have {file.size:,}"
    if (found := file_hash(str(path))) != file.sha256:
        return f"its SHA-256 checksum is {found}, and should be {file.sha256}"
    return None


def _cause(error: BaseException) -> str:
    """The innermost reason, without the layers that HTTP libraries wrap around it."""
    if (response := getattr(error, "response", None)) is not None and not response.ok:
        return f"the server answered {response.status_code} {response.reason}"
    while inner := error.__cause__ or error.__context__:
        error = inner
    if isinstance(came := getattr(error, "partial", None), int):
        return f"it stopped after {came:,} bytes"
    return getattr(error, "strerror", None) or str(error)


def _download(file: File, path: Path) -> None:
    """Put the file at `path`, whole and checked, or leave nothing."""
    from pooch import HTTPDownloader

    with atomic_write(path) as draft:
        try:
            HTTPDownloader(timeout=_TIMEOUT_SECONDS)(file.address, str(draft), None)
        except (OSError, ValueError) as error:
            raise InputError(f"Could not download {file.address}: {_cause(error)}.") from error
        if fault := _fault(file, draft):
            raise InputError(f"What came from {file.address} is not the published file: {fault}.")


def _make_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        cause = None if os.access(folder, os.W_OK | os.X_OK) else "it is read-only"
    except OSError as error:
        cause = _cause(error)
    if cause:
        raise InputError(
            f"Cannot keep files in {folder}: {cause}. Name another, as JAXPAS_DATA does."
        )


def fetch(datasets: Iterable[str], folder: PathLike | None, download: bool = True) -> list[Path]:
    """The paths of the datasets' files. Those that are absent are downloaded; none is replaced."""
    root = data_folder(folder)
    wanted = {root / file.name: file for name in datasets for file in files_of(name)}
    absent = [path for path in wanted if not os.path.lexists(path)]
    for path in [path for path in wanted if path not in absent]:
        try:
            fault = _fault(wanted[path], path)
        except OSError as error:
            fault = _cause(error)
        if fault:
            raise InputError(
                f"{path} is not the published file: {fault}. Move it away, and it will be "
                f"downloaded again; or replace it with {wanted[path].url}"
            )
    if absent and download:
        _make_writable(root)
    for place, path in enumerate(absent):
        try:
            if not download:
                raise InputError(f"{path.name} has not been downloaded, and download is False.")
            _download(wanted[path], path)
        except InputError as error:
            addresses = " and ".join(wanted[other].url for other in absent[place:])
            raise InputError(
                f"{error} To do it by hand, save {addresses} unchanged in {root}"
            ) from error
    return list(wanted)
