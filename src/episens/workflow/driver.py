"""The Snakefile's view of the studies. It imports no numerical library: validation runs in other processes."""

import os
import shlex
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from episens.errors import EpisensError, suggestion
from episens.execution.processes import interrupt_after
from episens.workflow.children import PYTHON
from episens.workflow.cluster.asks import Asks
from episens.workflow.planning.plan import PRODUCTS, Plan
from episens.workflow.session import Session, stop

STUDY_VARIABLE, PARENT_VARIABLE = (
    "EPISENS_STUDY",
    "EPISENS_PARENT",
)  # how `episens run` names its study and itself
_KEYS = ("studies", "results", "retry_failed", "in_place")

Paths = Callable[[Any], list[str]]

# Priorities. The longest chain of jobs starts first, so that no core is left idle at the end.
BRIEF, CALIBRATING = 2, 1


def _require_known_keys(config: Mapping[str, Any], module: bool) -> None:
    """Other keys may be those of a workflow that uses this one, so only a likely misspelling is refused."""
    for key in sorted(map(str, config.keys() - _KEYS)) if not module else ():
        if (
            get_close_matches(key, set(_KEYS) - config.keys() | {"results"}, cutoff=0.8)
            or not config.keys() & _KEYS
        ):
            raise EpisensError(f"config: {key}: no such key{suggestion(key, _KEYS[:-1])}")
    for key in config.keys() & {"studies", "results"} if config.get("in_place") else ():
        raise EpisensError(f"config: {key}: `episens run` takes one study file, and --out for the results")


def _listed_studies(config: Mapping[str, Any]) -> dict[str, Path]:
    listed = config.get("studies") or []
    paths: dict[str, Path] = {}
    for entry in [listed] if isinstance(listed, str) else listed:
        path = Path(str(entry))
        path = path if path.suffix else Path("config", "studies", f"{entry}.yaml")
        if paths.setdefault(path.stem, path) != path:
            raise EpisensError(
                f"config/config.yaml: studies: {path} and {paths[path.stem]} would share their results"
            )
    if not paths:
        raise EpisensError("config/config.yaml: studies: list at least one study file")
    return paths


class Studies:
    """The plans of the configured studies, and the files and resources of each rule's jobs.

    `root` begins every path: a study's results folder, with the wildcard `study`. Under `episens run` that
    folder is the working directory and `root` is empty, so no user's path ever passes through a pattern.
    """

    command = shlex.join(PYTHON)

    def __init__(self, config: Mapping[str, Any], workflow: Any) -> None:
        self._in_place = bool(config.get("in_place"))
        self._results = Path(str(config.get("results", "results")))
        escaped = str(self._results).replace("{", "{{").replace("}", "}}")
        self.root = "" if self._in_place else f"{escaped}/{{study}}/"
        self._retry = str(config.get("retry_failed")).lower() in ("true", "yes", "1")
        self._workflow, self._modifier = workflow, workflow.modifier  # a module's, while its rules are read
        try:
            _require_known_keys(config, module=not workflow.modifier.is_main_snakefile())
            self._studies = (
                {"": Path(os.environ.get(STUDY_VARIABLE, ""))} if self._in_place else _listed_studies(config)
            )
        except EpisensError as error:
            stop(str(error))
        if workflow.is_main_process and self._in_place:
            interrupt_after(int(os.environ[PARENT_VARIABLE]))
        if not hasattr(workflow, "episens"):  # each `use rule` reads the Snakefile again
            workflow.episens = Session(
                workflow, lambda rule: isinstance(rule.module_globals.get("studies"), Studies)
            )

    def _folder(self, name: str) -> Path:
        """As the rules name it. A module's `prefix` is added later."""
        return Path() if self._in_place else self._results / name

    def _prefixed(self, name: str) -> Path:
        return Path(self._modifier.path_modifier.replace_prefix(str(self._folder(name))))

    def _plan_all(self, names: list[str]) -> dict[str, Plan]:
        studies = {self._prefixed(name): self._studies[name] for name in names}
        plans = self._workflow.episens.plans(studies, self._retry, self._modifier.modify_rulename("run"))
        return dict(zip(names, plans, strict=True))

    def _plan(self, wildcards: Any) -> Plan:
        name = wildcards.get("study", "")
        return self._plan_all([name])[name]

    def _paths(self, choose: Callable[[Plan, Any], list[str]]) -> Paths:
        def paths(wildcards: Any) -> list[str]:
            folder = self._folder(wildcards.get("study", ""))
            return [str(folder / path) for path in choose(self._plan(wildcards), wildcards)]

        return paths

    def targets(self, _: Any) -> list[str]:
        plans = self._plan_all(list(self._studies))
        return [str(self._folder(name) / path) for name, plan in plans.items() for path in plan.goals]

    def ticket(self, step: str) -> Paths:
        written = self._paths(lambda plan, wildcards: [plan.ticket(step.format_map(wildcards))])
        prefixed = self._modifier.path_modifier.replace_prefix
        return lambda wildcards: [
            self._workflow.episens.ticket(Path(path), Path(prefixed(path))) for path in written(wildcards)
        ]

    def needs(self, step: str) -> Paths:
        return self._paths(lambda plan, wildcards: plan.needs[step.format_map(wildcards)])

    @property
    def designs(self) -> str:
        """The pattern of the wildcard `design`: any name but those of the runs that another rule writes."""
        others = [
            Path(path).stem for paths in PRODUCTS.values() for path in paths if path.startswith("runs/")
        ]
        return rf"(?!(?:{'|'.join(others)})\.)[a-z_]+\d*"

    def priority_of_runs(self, wildcards: Any) -> int:
        steps = list(self._plan(wildcards).steps)
        return CALIBRATING * ("fits" in steps[steps.index(f"sample-{wildcards.design}") :])

    def environment(self, name: str) -> Callable[[Any], str | None]:
        """A conda environment, only if it is asked for: Snakemake would call conda to record it in any case."""
        methods = self._workflow.deployment_settings.deployment_method
        return lambda _: name if any(method.name == "CONDA" for method in methods) else None

    def asks(self, stage: str) -> Asks:
        """What the jobs of this rule ask for."""

        def find(wildcards: Any) -> tuple[Plan, Path]:
            return self._plan(wildcards), self._prefixed(wildcards.get("study", ""))

        return Asks(stage, self._workflow, find, self.command)
