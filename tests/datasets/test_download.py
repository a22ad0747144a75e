"""Downloads are whole and checked, or leave nothing. An invented job stands in for `rte`."""

import hashlib
import re
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import jaxpas
from jaxpas import InputError, datasets
from jaxpas.cli import main
from jaxpas.datasets import _download

from ..crowds import spawn

LABELS = "".join(f"{i}\t{j}\t{1 + (i + (i == j)) % 2}\n" for i in range(20) for j in range(3))
LABELS = (LABELS + "0\t9\t1\n20\t0\t2\n").encode()
TRUTH = "".join(f"{i}\t{1 + i % 2}\n" for i in range(20)).encode()
CROWD_FILE, TRUTH_FILE = _download.files_of("rte")


@pytest.fixture
def job(server, monkeypatch):
    server.files = {CROWD_FILE.name: LABELS, TRUTH_FILE.name: TRUTH}
    files = [
        _download.File(file.url, hashlib.sha256(content).hexdigest(), len(content))
        for file, content in ((CROWD_FILE, LABELS), (TRUTH_FILE, TRUTH))
    ]
    monkeypatch.setitem(_download.published(), "rte", files)
    return server


def kept(server):
    return sorted(path.name for path in server.folder.glob("*"))


def test_files_are_downloaded_once(job):
    for download in (True, True, False):
        crowd, outcomes = datasets.load("rte", download=download)
        assert outcomes.to_dict() == {i: i % 2 for i in range(20)}
        assert crowd.values.tolist() == [[(i + (i == j)) % 2 for j in range(3)] for i in range(20)]
    assert job.asked == kept(job) == ["rte_crowd.txt", "rte_truth.txt"]


def test_what_is_left_out_is_told_and_can_be_kept(job):
    notes = {str(n): n.code for n in datasets.load("rte")[0].diagnostics}
    trimmed = [note for note, code in notes.items() if code == "dataset-trimmed"]
    assert len(trimmed) == 2 and all(note.startswith("Left out 1 label ") for note in trimmed)
    assert any("Snow" in note and "licence" in note for note in notes)
    crowd, outcomes = datasets.load("rte", whole=True)
    assert crowd.shape == (21, 4) and len(outcomes) == 20


def test_nothing_downloads_unasked(job, tmp_path, capsys):
    assert len(datasets.available()) == 12
    for words in (["datasets"], ["datasets", "rte", "--show", "terms"], ["info"]):
        assert main(words) == 0
    assert main(["reproduce"]) == main(["reproduce", str(tmp_path)]) == 2
    assert capsys.readouterr().err.count("--download") == 2
    with pytest.raises(InputError, match="download is False"):
        datasets.load("rte", download=False)
    with pytest.raises(InputError, match="Did you mean rte"):
        datasets.load("RTE")
    assert job.asked == [] and not job.folder.exists()


FAULTS = {
    "answered 404": None,
    "answered 503": lambda request: request.send_error(503),
    "stopped after 9 bytes": lambda request: request.answer(TRUTH[:9], len(TRUTH)),
    "has 9 bytes": lambda request: request.answer(TRUTH[:9], None),
    "has 20 bytes": b"<html>Log in</html>\n",
    "checksum": TRUTH.replace(b"\t1", b"\t2"),
    "closed connection": lambda request: None,
    "timed out": lambda request: threading.Event().wait(1),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_failed_download_leaves_nothing_and_its_advice_works(cause, job, monkeypatch):
    if cause == "timed out":
        datasets.load("rte")
        (job.folder / TRUTH_FILE.name).unlink()
        monkeypatch.setattr(_download, "_TIMEOUT_SECONDS", 0.1)
    job.files[TRUTH_FILE.name] = FAULTS[cause]
    with pytest.raises(InputError, match=cause) as error:
        datasets.load("rte")
    assert kept(job) == [CROWD_FILE.name]
    address, folder = re.search(r"save (\S+) unchanged in (.*)", str(error.value)).groups()
    assert address == TRUTH_FILE.url
    Path(folder, address.rpartition("/")[2]).write_bytes(TRUTH)
    assert len(datasets.load("rte")[1]) == 20


def test_with_no_network_every_address_is_given(job, monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("JAXPAS_DATA_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert main(["datasets", "rte"]) == 2
    out, said = capsys.readouterr()
    assert not out and said.count("\n") == 1 and "refused" in said and kept(job) == []
    assert {CROWD_FILE.url, TRUTH_FILE.url, str(job.folder)} <= set(said.split())


def test_a_file_that_differs_is_refused_and_never_replaced(job):
    job.folder.mkdir()
    (own := job.folder / TRUTH_FILE.name).write_bytes(b"my own")
    with pytest.raises(InputError, match="Move it away") as error:
        datasets.load("rte")
    assert str(own) in str(error.value) and own.read_bytes() == b"my own"
    own.unlink()
    assert len(datasets.load("rte")[1]) == 20


def test_a_folder_that_cannot_be_made_is_named(job, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"Cannot keep .*file/below.* JAXPAS_DATA"):
        datasets.load("rte", folder=tmp_path / "file" / "below")


def test_several_may_download_at_once(job):
    with ThreadPoolExecutor(4) as threads:
        assert len(set(map(tuple, threads.map(_download.fetch, [["rte"]] * 4, [None] * 4)))) == 1
    assert [(job.folder / name).read_bytes() for name in kept(job)] == [LABELS, TRUTH]


def test_ctrl_c_leaves_nothing(server):
    begun, over = threading.Event(), threading.Event()
    server.files[CROWD_FILE.name] = lambda r: (r.answer(LABELS, 9999), begun.set(), over.wait(60))
    process = spawn("-m", "jaxpas", "datasets", "rte")
    assert begun.wait(60)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    over.set()
    assert process.returncode == 130 and kept(server) == []


def test_the_command_writes_outcomes_beside_the_forecasts_or_apart(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["datasets", "rte", "-o", "both.csv"]) == 0
    assert main(["datasets", "rte", "-o", "f.csv", "--outcomes", "o.csv"]) == 0
    truth = {str(i): i % 2 for i in range(20)}
    assert jaxpas.read("both.csv").outcomes.to_dict() == truth
    assert jaxpas.read("f.csv").outcomes is None
    assert pd.read_csv("o.csv").values.tolist() == [[i, i % 2] for i in range(20)]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["rte", "-o", "a.csv", "--outcomes", "./a.csv"], "same file"),
        (["rte", "-o", "none/a.csv"], "does not exist"),
        (["mit_m2", "--folder", ".", "-o", "study2.csv"], "publisher's file"),
        (["rte", "--folder", ".", "--outcomes", "study2.csv"], "publisher's file"),
        (["--outcomes", "a.csv"], "name"),
        (["bluebird"], "Did you mean bluebirds"),
    ],
)
def test_the_command_refuses_before_it_downloads(words, cause, job, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["datasets", *words]) == 2 and cause in capsys.readouterr().err
    assert job.asked == [] and list(tmp_path.iterdir()) == []
