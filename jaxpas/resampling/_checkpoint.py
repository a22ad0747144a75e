"""A folder of finished segments that a rerun resumes from.

Version 1: `manifest.json` describes the run. `segment-N.npy` holds the results of the replicates
from N on as `[column, replicate]`, followed by the SHA-256 of the run, N and those bytes.
"""

import hashlib
import io
import json
import os
from pathlib import Path
from typing import Any

import jax
import numpy as np

from .._errors import InputError
from ..io._atomic import atomic_write, check_writable

FORMAT, VERSION = "jaxpas checkpoint", 1
# Optional keys of a run, which follow from its other keys.
IMPLIED = ("unsettled", "distinct")
_DIGEST = hashlib.sha256().digest_size
_MEND = "Give another folder, or delete this one to start again."


class Checkpoint:
    """Only the first process writes; the others read the same folder."""

    def __init__(self, folder: str | os.PathLike[str], run: dict[str, Any], segment: int) -> None:
        self.folder = Path(folder).expanduser()
        self.writes = jax.process_index() == 0
        self.segment = segment
        self.damaged = 0
        self._run = json.dumps(run, sort_keys=True).encode()
        self._manifest = self.folder / "manifest.json"
        try:
            self._described = self._resume(self._manifest, run)
            if not self._described and self.writes:
                self.folder.mkdir(parents=True, exist_ok=True)
                check_writable(self._manifest)
        except OSError as error:
            raise InputError(f"Cannot use {folder} for a checkpoint: {error.strerror}.") from error

    def claim(self) -> None:
        """Write the manifest. Until then, a run that is refused leaves the folder free."""
        if self.writes and not self._described:
            content = {"format": FORMAT, "version": VERSION, "segment": self.segment}
            text = json.dumps(content | {"run": json.loads(self._run)}, indent=1)
            self._write(self._manifest, text.encode())

    def _write(self, path: Path, content: bytes) -> None:
        try:
            with atomic_write(path) as temporary:
                temporary.write_bytes(content)
        except InputError as error:
            raise InputError(
                f"{error} The finished segments are kept, and the same run resumes from them, "
                "in this folder or in a copy of it."
            ) from error

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob(f"segment-{'[0-9]' * 10}.npy"))

    def size(self) -> int:
        """The bytes that its segments take already."""
        return sum(file.stat().st_size for file in self._files())

    def _resume(self, manifest: Path, run: dict[str, Any]) -> bool:
        try:
            saved = json.loads(manifest.read_bytes())
        except (FileNotFoundError, ValueError):
            self._adopt_segments(manifest)
            return False
        if not isinstance(saved, dict) or saved.get("format") != FORMAT:
            raise InputError(f"{manifest} is not a jaxpas checkpoint. Give another folder.")
        if saved.get("version") != VERSION:
            raise InputError(
                f"The checkpoint in {self.folder} has version {saved.get('version')}, and this "
                f"jaxpas reads version {VERSION}. Upgrade jaxpas."
            )
        theirs, segment = saved.get("run"), saved.get("segment")
        if not isinstance(theirs, dict) or not isinstance(segment, int) or segment < 1:
            raise InputError(f"{manifest} is damaged. Delete it, and the segments will be checked.")
        differences = [
            "other data"
            if name == "data"
            else f"{name} {theirs.get(name, 'at its default')}, not {run.get(name, 'its default')}"
            for name in sorted(run.keys() | theirs.keys())
            if run.get(name) != theirs.get(name) and name not in IMPLIED
        ]
        if differences:
            raise InputError(
                f"The checkpoint in {self.folder} was made with {'; '.join(differences)}. {_MEND}"
            )
        self.segment = segment
        return True

    def _adopt_segments(self, manifest: Path) -> None:
        """With the manifest absent or torn, the segments' digests tell whose they are."""
        files = self._files()
        for file in files:
            if (found := self._read(int(file.stem.removeprefix("segment-")))) is not None:
                self.segment = found.shape[1]
                return
        if self.writes and (files or manifest.exists()):
            raise InputError(
                f"{self.folder} has no readable manifest.json and no segment of this run. {_MEND}"
            )

    def path(self, start: int) -> Path:
        return self.folder / f"segment-{start:010}.npy"

    def _digest(self, start: int, body: bytes) -> bytes:
        return hashlib.sha256(self._run + b"%d" % start + body).digest()

    def _read(self, start: int) -> np.ndarray | None:
        try:
            content = self.path(start).read_bytes()
        except OSError:
            return None
        body, digest = content[:-_DIGEST], content[-_DIGEST:]
        whole = digest == self._digest(start, body)
        return np.load(io.BytesIO(body), allow_pickle=False) if whole else None

    def load(self, start: int, count: int) -> np.ndarray | None:
        """A finished segment of `count` replicates, or None if it is absent or torn."""
        found = self._read(start)
        self.damaged += found is None and self.path(start).exists()
        return found if found is not None and found.shape[1] == count else None

    def save(self, start: int, results: np.ndarray) -> None:
        if self.writes:
            body = io.BytesIO()
            np.save(body, results, allow_pickle=False)
            self._write(self.path(start), body.getvalue() + self._digest(start, body.getvalue()))
