"""The sizes of designs that double until they are precise enough. The Snakefile imports this.

Each doubling is a plan of its own, as if the user had raised `samples`, so it reuses every run.
"""

from pathlib import Path

from episens.results.formats import read_json
from episens.workflow.planning.plan import Plan


def doublings(plan: Plan, results: Path) -> dict[str, int]:
    """The larger sizes that the analysis made under `plan` asks for."""
    path = results / "diagnostics.json"
    return read_json(path).get("precision", {}).get("next", {}) if plan.grown_from and path.exists() else {}


def sizes(origin: str, previous: Plan | None, results: Path | None) -> dict[str, int]:
    """The sizes reached so far. Any other analysis starts afresh, so that results never depend on earlier edits."""
    if not previous or not results or previous.grown_from != origin:
        return {}
    return previous.study["sensitivity"]["samples"] | doublings(previous, results)
