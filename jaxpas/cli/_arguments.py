"""Arguments that several commands share."""

import os
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter, Token

from .._errors import InputError
from .._settings import Settings
from ..io._atomic import check_apart
from ..io._options import ReadOptions
from ._cache import enable_cache

if TYPE_CHECKING:
    from .._forecasts import Forecasts


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    """Where results go.

    Attributes:
        output: Write to this file: csv, tsv, json, jsonl, parquet or xlsx, by its extension.
        sort: Sort by this column, highest first, in place of by id.
        quiet: Print no diagnostics and no progress.
    """

    output: Annotated[Path | None, Parameter(alias="-o")] = None
    sort: str | None = None
    quiet: Annotated[bool, Parameter(alias="-q")] = False


@dataclass(frozen=True, kw_only=True)
class ClusterOptions:
    """Running one command as several processes.

    Attributes:
        distributed: Join the other processes of a Slurm or Open MPI job.
        coordinator: Join the processes that meet at this host:port, where process 0 listens.
        processes: With --coordinator, the number of processes.
        process_id: With --coordinator, this process's number, from 0.
    """

    distributed: bool = False
    coordinator: str | None = None
    processes: int | None = None
    process_id: int | None = None


def _count_or_share(_: Any, tokens: Sequence[Token]) -> int | float:
    text = tokens[0].value
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return int(text) if text.isdigit() else float(text)


@dataclass(frozen=True, kw_only=True)
class MethodOptions(Settings):
    # Left to itself, the parser would round a share to a whole number.
    k: Annotated[int | float | None, Parameter(converter=_count_or_share)] = None


def _not_a_flag(_: Any, tokens: Sequence[Token]) -> str:
    if (text := tokens[0].value).startswith("-") and text != "-":
        raise InputError(f"Unknown option {text}. See --help.")
    return text


FILE = Parameter(
    help="The forecasts, or - for standard input.", allow_leading_hyphen=True, converter=_not_a_flag
)
File = Annotated[str, FILE]
Names = Annotated[
    list[str] | None, Parameter(name=["--methods", "--method", "-m"], consume_multiple=True)
]
Reading = Annotated[ReadOptions, Parameter(name="*", group="Reading")]
Method = Annotated[MethodOptions, Parameter(name="*", group="Method")]
Output = Annotated[OutputOptions, Parameter(name="*", group="Output")]
Cluster = Annotated[ClusterOptions, Parameter(name="*", group="Several machines")]

READING, SETTINGS, OUTPUT, CLUSTER = (
    ReadOptions(),
    MethodOptions(),
    OutputOptions(),
    ClusterOptions(),
)


def listed(words: list[str] | None) -> list[str] | None:
    """Values given as separate words or joined by commas."""
    return None if words is None else [part for word in words for part in word.split(",") if part]


def join(cluster: ClusterOptions) -> bool:
    """Start `jax.distributed` if asked to. True in the one process that should print."""
    if cluster == CLUSTER:
        return True
    count, me = cluster.processes, cluster.process_id
    manual = (cluster.coordinator, count, me)
    if any(value is not None for value in manual) and (
        cluster.coordinator is None or count is None or me is None or not 0 <= me < count
    ):
        raise InputError("--coordinator, --processes and a --process-id below it go together.")
    import jax

    # The collectives' C++ code greets on standard output, which would spoil piped CSV.
    sys.stdout.flush()
    sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    # Left alone, the coordinator would listen on every interface.
    bind = os.environ.get("JAX_COORDINATOR_BIND_ADDRESS", cluster.coordinator)
    try:
        jax.distributed.initialize(cluster.coordinator, count, me, coordinator_bind_address=bind)
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot join the other processes: {error} Outside Slurm and Open MPI, give "
            "--coordinator, --processes and --process-id."
        ) from error
    return jax.process_index() == 0


def start(file: str, reading: ReadOptions, out: OutputOptions, *inputs: Any) -> "Forecasts":
    """Check where the result will go, then read the forecasts."""
    from ..io import check_output, read

    if out.output is not None:
        check_output(out.output)
        check_apart(out.output, file, reading.ifps, *inputs)
    crowd = read(file, **asdict(reading))
    enable_cache()
    return crowd
