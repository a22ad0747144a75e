"""`reproduce`: the paper's tables, from whichever of its datasets are at hand."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files

import pandas as pd

from .._display import Shown
from .._errors import InputError, check_choice, check_count
from .._methods.table import method_names
from .._notes import Diagnostic
from .._settings import Settings
from .._wording import count
from ..kernels._scores.accuracy import RULES
from ._datasets import Comparison, compare_datasets
from ._evaluate import Evaluation
from ._paper import STUDIES, Design, Findings, run_dataset
from ._paper_files import GJP, HFC, MIT, gather_sources

_LEVELS = ["study", "rule", "dataset", "method"]


@dataclass(frozen=True, kw_only=True)
class Reproduction(Shown):
    """What `reproduce` returns.

    Attributes:
        scores: (study, rule, dataset, method) x (ours, published, gap). `published` is NaN where
            the paper has no figure, and `gap` is ours minus theirs.
        evaluations: For the studies `binary` and `multi`, each dataset's `Evaluation`.
        comparisons: For the same studies, the t-tests' wins and losses and the mean and spread
            over the datasets that ran.
        datasets: Dataset x (forecasters, binary, multi, file): the forecasters and the resolved
            questions of each kind after the paper's filter.
        absent: The paper's datasets that were not found.
        unusable: Why each dataset that was found could not be used.
        diagnostics: Plain sentences on what was read and what was left out.
    """

    scores: pd.DataFrame
    evaluations: dict[str, dict[str, Evaluation]]
    comparisons: dict[str, Comparison]
    datasets: pd.DataFrame
    absent: tuple[str, ...]
    unusable: dict[str, str]
    diagnostics: list[Diagnostic]

    def table(self, study: str = "binary", rule: str = "brier") -> pd.DataFrame:
        """Method x (dataset, ours or published), laid out as the paper's tables are."""
        check_choice("study", study, STUDIES)
        check_choice("rule", rule, tuple(RULES))
        rows = self.scores.reset_index()
        rows = rows[(rows["study"] == study) & (rows["rule"] == rule)]
        if rows.empty:
            raise InputError(f"No dataset here ran the study {study!r}.")
        parts = {
            name: part.set_index("method")[["ours", "published"]]
            for name, part in rows.groupby("dataset", sort=False)
        }
        return pd.concat(parts, axis=1, names=["dataset", "figure"], sort=False)

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        return f"Reproduction on {count(len(self.datasets), 'dataset')}", self.scores


def published_scores() -> pd.Series:
    """The scores that Wang, Liu and Chen report, by (study, rule, dataset, method)."""
    with files("jaxpas").joinpath("data", "paper_tables.csv").open("rb") as stream:
        return pd.read_csv(stream, index_col=_LEVELS)["score"].rename("published")


def _scores(found: Mapping[str, Findings]) -> pd.DataFrame:
    rows = [
        (study, rule, name, method, float(loss))
        for study in STUDIES
        for rule in RULES
        for name, findings in found.items()
        if study in findings.tables
        for method, loss in findings.tables[study][rule].items()
    ]
    scores = pd.DataFrame(rows, columns=[*_LEVELS, "ours"]).set_index(_LEVELS).astype(float)
    scores["published"] = published_scores().reindex(scores.index)
    return scores.assign(gap=scores["ours"] - scores["published"])


def _evaluations(found: Mapping[str, Findings]) -> dict[str, dict[str, Evaluation]]:
    by_study = {
        study: {name: f.evaluations[study] for name, f in found.items() if study in f.evaluations}
        for study in STUDIES
    }
    return {study: ran for study, ran in by_study.items() if ran}


def reproduce(
    folder: str | os.PathLike[str] | None = None,
    *,
    download: bool = False,
    studies: str | Iterable[str] = STUDIES,
    methods: str | Iterable[str] | None = None,
    replicates: int = 30,
    seed: int = 0,
    hfc_sites: Mapping[str, str | int] | None = None,
    float64: bool = False,
    device: str | None = None,
    on_dataset: Callable[[str], object] | None = None,
) -> Reproduction:
    """Run the paper's experiments on its MIT, GJP and HFC files, beside its published scores.

    Each forecaster's last forecast counts. Forecasters with fewer than 15 forecasts and questions
    with fewer than 10 are left out, and every method has the paper's settings.

    Args:
        folder: Holds the publishers' files, in it or in its subfolders.
        download: Add the seven MIT studies, as `jaxpas.datasets` keeps them, unless `folder` has
            them. They are downloaded once. GJP's and HFC's files cannot be.
        studies: Any of `binary`, `sample-20x30`, `sample-20x50`, `multi` and `models`.
        methods: By default the paper's for each study. Each runs on the datasets that have what
            it needs. `models` holds only `ccm`, `chm` and `statistical-sp`.
        replicates: The number of draws of each sub-sample.
        seed: Decides the sub-samples. Nothing else is random.
        hfc_sites: The site id of any of `H1`, `H2` and `H3`. Without it each site runs under its
            own id, with no published figure.
        float64: Compute in double precision.
        device: As in `Settings`.
        on_dataset: Called with each dataset's name as its work starts.

    Raises:
        InputError: If there is none of the paper's datasets, or a download fails. One that is there
            but cannot be used is no error: `unusable` gives the reason.
    """
    studies = tuple(dict.fromkeys([studies] if isinstance(studies, str) else studies))
    for study in studies or ("",):
        check_choice("A study", study, STUDIES)
    sites = {str(name).upper(): str(site) for name, site in (hfc_sites or {}).items()}
    for name in sites:
        check_choice("A name in hfc_sites", name, HFC)
    check_count("replicates", replicates)
    Settings(seed=seed, float64=float64, device=device)
    options = {"seed": seed, "float64": float64, "device": device}
    names = None if methods is None else method_names(methods)
    design = Design(studies=studies, methods=names, replicates=replicates, options=options)
    sources, notes = gather_sources(folder, sites, download)

    found, unusable, sizes = {}, {}, {}
    for name, path, read in sources:
        if on_dataset:
            on_dataset(name)
        try:
            found[name] = run_dataset(name, *read(), design)
        except InputError as error:
            unusable[name] = str(error)
            continue
        sizes[name] = (*found[name].size.values(), str(path))
        notes += [note._with(f"{name}: {note}") for note in found[name].notes]
    columns, evaluations = ["forecasters", "binary", "multi", "file"], _evaluations(found)
    return Reproduction(
        scores=_scores(found),
        evaluations=evaluations,
        comparisons={study: compare_datasets(ran) for study, ran in evaluations.items()},
        datasets=pd.DataFrame(list(sizes.values()), pd.Index(sizes, name="dataset"), columns),
        absent=tuple(name for name in (*GJP, *HFC, *MIT) if name not in found | unusable),
        unusable=unusable,
        diagnostics=notes,
    )
