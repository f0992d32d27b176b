"""What the workflow will do for one study. The Snakefile imports this, so it needs only the standard library.

Each step has a fingerprint of everything that its files depend on, and a ticket: an empty file named by
that fingerprint, which is one of the step's inputs. Adopting a plan removes the files of each step that
lacks its ticket, and then writes it. An edit therefore reruns exactly the steps whose fingerprints it
changes, without Snakemake's own records, which a kill can damage.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from episens.errors import EpisensError
from episens.results.formats import read_json, write_json

PLAN = "work/plan.json"
TICKETS = "work/tickets"
READS = "work/reads"
RUNS, WITNESSES, COMPILED = "work/runs", "work/witnesses", "work/compiled"
METERS = "work/meters"
ERRORS = "work/errors"
CERTAIN = f"{ERRORS}/certain"  # left by a job that would fail again
SUMMARY = "work/summary.txt"


def design_tables(design: str) -> list[str]:
    return [f"runs/{design}.parquet", f"series/{design}.parquet"]


PRODUCTS: dict[str, list[str]] = {
    "optimise": ["work/optimise"],
    "fits": ["fits.parquet", "fits.csv", "targets.parquet", "calibration.json", *design_tables("fits")],
    "profile": ["work/profile"],
    "posterior": ["work/posterior"],
    "draws": ["posterior.parquet", "posterior.json", "predictive.parquet", "work/draws.parquet"],
    "estimates": ["estimates.parquet", "estimates.csv"],
    "project": ["projections.parquet", "projections.csv"],
    "analyse": ["indices.parquet", "indices.csv", "diagnostics.json"],
    "report": [
        "report.html",
        "provenance.json",
        SUMMARY,
        "scenarios.csv",
        "published.csv",
        "decision.csv",
        "record",
        "figures/*.svg",
        "figures/pdf",
        "figures/png",
    ],
}
"""What the steps that belong to no design write, from the study's results folder."""

SOMETIMES = {
    "draws": ["abc.parquet"],
    "estimates": ["profiles.parquet", "profiles.json"],
    "analyse": ["indices_by_fit.parquet", "indices_by_fit.csv"],
}
"""What a step writes besides, for some studies only."""


@dataclass(frozen=True)
class Plan:
    name: str
    source: str
    """The study file, as errors should name it."""
    folder: str
    """The study's folder, as an absolute path."""
    study: dict[str, Any]
    model: dict[str, Any]
    identity: str
    """What the model's runs are stored under."""
    made_at: float
    targets: list[dict[str, Any]]
    files: dict[str, str]
    """The hash of each of the study's own files, by its path from `folder`."""
    named: dict[str, str]
    """The hash of each file that an input's value names, by that value."""
    watched: dict[str, list[int]]
    """The size and time of each file that must not change while the study runs."""
    warnings: list[str]
    packages: dict[str, str]
    earlier_packages: list[dict[str, str]]
    """The versions that differed when some of the stored runs were made."""
    retries: int
    """How often failed runs have been ordered again."""
    steps: dict[str, str]
    needs: dict[str, list[str]]
    """The files that each step waits for."""
    products: dict[str, list[str]]
    """The files of every step, whether or not this study has it."""
    jobs: dict[str, int]
    """How many jobs run each design, and the optimiser."""
    data_notes: list[str] = field(default_factory=list)
    data_complete: bool = True
    """False if the targets lack those of a table whose columns are chosen by the model's outputs."""
    version: str = ""
    """The hash that the model had when it was first seen, whatever its comments are by now."""
    aliases: list[str] = field(default_factory=list)
    """The hashes by which a later plan will know this version."""
    generation: str = ""
    """Drawn anew, and so changing `identity`, whenever all stored runs are outdated."""
    surroundings: dict[str, str] = field(default_factory=dict)
    """Hashes of what lay near the study when its runs were last checked."""
    notices: list[str] = field(default_factory=list)
    """What this start found, to be said once."""
    grown_from: str = ""
    """With `precision`, the fingerprint of the analysis at the sizes in the study file."""
    runs: dict[str, int] = field(default_factory=dict)
    """The most runs that each design and search is likely to make, for the time left."""
    loads: dict[str, Any] = field(default_factory=dict)
    """The runs that one job of each step should hold; see `cluster.sizes.Load`."""
    seconds: float | None = None
    """What a run is declared to cost."""
    forecast: list[str] = field(default_factory=list)
    """Warnings about the time that the runs will take."""

    @property
    def timed(self) -> list[Any]:
        """What a measured cost holds for."""
        return [self.identity, self.study["settings"]]

    @property
    def designs(self) -> list[str]:
        return [step.removeprefix("gather-") for step in self.steps if step.startswith("gather-")]

    @property
    def tables(self) -> list[str]:
        return self.needs["report"]

    @property
    def goals(self) -> list[str]:
        """Every table, since Snakemake remakes a missing file only if it is asked for."""
        return [*self.tables, "report.html"]

    def ticket(self, step: str) -> str:
        return f"{TICKETS}/{step}.{self.steps[step]}"

    def is_finished(self, results: Path) -> bool:
        return all((results / path).exists() for path in [*map(self.ticket, self.steps), *self.goals])

    def save(self, path: Path) -> None:
        write_json(path, vars(self))

    @classmethod
    def load(cls, path: Path) -> "Plan":
        content = read_json(path)
        del content["format_version"]
        return cls(**content)


def previous_plan(results: Path) -> Plan | None:
    try:
        return Plan.load(results / PLAN)
    except (EpisensError, TypeError):
        return None
