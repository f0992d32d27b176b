"""The study file. docs/study-file.md is generated from these classes."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    JsonValue,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from episens.study.base import (
    Count,
    Names,
    Number,
    Section,
    Values,
    Whole,
    for_all,
)
from episens.study.distributions import Distribution, Parameters, typical
from episens.study.inputs.ties import Setting
from episens.study.relations import Constraints, Derived, Relations
from episens.study.sections.calibration import FITTING, Calibration
from episens.study.sections.decision import Decision
from episens.study.sections.model import ModelSpec, from_text
from episens.study.sections.presentation import Published, Report
from episens.study.sections.sensitivity import Sensitivity
from episens.study.sections.time import Time

MAX_SCENARIOS = 100_000


class Replicates(Section):
    """Runs of a stochastic model at each point of a design. One number stands for all three."""

    calibration: Count = 1
    """For each draw, each step of the optimiser and each fit."""
    sensitivity: Count = 1
    """For each point of the Latin hypercube, Sobol and Morris designs, and of a decision."""
    scenarios: Count = 1
    """For each scenario."""


class Resources(Section):
    """What a job that runs the model asks of a cluster. Memory and time grow with each retry."""

    threads: Annotated[Whole, Field(ge=1)] = 1
    """Cores for one run, for a model that uses several itself."""
    workers: Annotated[Whole, Field(ge=1)] | None = None
    """Runs that a job makes at once, each with those cores and this memory; by default chosen from their cost."""
    mem_mb: Annotated[Whole, Field(ge=1)] = 2000
    """Megabytes for one run."""
    runtime: Annotated[Whole, Field(ge=1)] | None = 120
    """Minutes for a job, after which another goes on with its work. Left out, it follows a run's cost once known."""

    @property
    def fixed_runtime(self) -> int | None:
        return self.runtime if "runtime" in self.model_fields_set else None

    @model_serializer(mode="wrap")
    def _as_given(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """Written out, the default time would read as the user's choice."""
        return {key: value for key, value in dump(self).items() if key != "runtime" or self.fixed_runtime}


class Assumptions(Section):
    """Inputs that a paper does not give. Each published figure is held against the range that they allow."""

    parameters: Parameters
    """The assumed inputs, each with a plausible distribution. Nothing is fitted again as they vary."""
    samples: Annotated[Count, Field(ge=10)] = 100
    """Latin hypercube draws. Each is run in every scenario that has a published figure."""
    replicates: Count | None = None
    """Runs of a stochastic model at each; by default as for scenarios."""


Axis = Annotated[list[JsonValue] | dict[str, Values], Field(min_length=1)]


class Study(Section):
    """One model and the questions asked of it. Paths are relative to the study file."""

    model: Annotated[ModelSpec, BeforeValidator(from_text, json_schema_input_type=ModelSpec | str)]
    """What to run."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """The source of every random number: designs, models' seeds and the bootstrap."""
    settings: Values = {}
    """Inputs held fixed."""
    derived: Derived = {}
    """Values [worked out from other inputs](inputs.md#derived-values), such as `beta: r0 * gamma`."""
    constraints: Constraints = []
    """[Comparisons](inputs.md#constraints) that every run meets, such as `t_start < t_end`."""
    files: Names = []
    """Further files, folders or glob patterns that the model reads. Editing one reruns the model."""
    time: Time | None = None
    """The [dates](data.md#dates) of the model's times."""
    calibration: Calibration | None = None
    """Fit parameters to data."""
    baseline: str = "best"
    """The calibrated values that sensitivity and scenarios start from: `best`; a name under `compare` or
    `refits`; `posterior`, for all its draws; or `fits`, for every distinct good fit."""
    sensitivity: Sensitivity | None = None
    """Vary inputs and decompose the outputs."""
    scenarios: dict[str, Values] = {}
    """Named changes to the baseline."""
    grids: dict[str, Annotated[dict[str, Axis], Field(min_length=1)]] = {}
    """Named grids, each adding a scenario for every combination of its axes. An axis is an input with a list
    of values, or any name with a mapping of named changes."""
    decision: Decision | None = None
    """Choose between scenarios, and find which unknown is worth measuring."""
    published: list[Published] = []
    """Figures to show beside the computed ones."""
    assumptions: Assumptions | None = None
    """How far assumed inputs could move those figures."""
    replicates: Annotated[Replicates, for_all(Replicates)] = Replicates()
    """Runs of a stochastic model at each point."""
    batch_size: Count | None = None
    """Runs in one job; by default chosen from the design's size and the model's cost."""
    max_failures: Annotated[Number, Field(ge=0, le=1)] = 0.1
    """The share of a design's runs that may fail before the study stops."""
    resources: Resources = Resources()
    """What jobs ask of a cluster."""
    report: Report = Report()
    """What the report says and shows."""

    @field_validator("published", "report", mode="before")
    @classmethod
    def _dated(cls, value: Any, info: ValidationInfo) -> Any:
        return calendar.without_dates(value) if (calendar := info.data.get("time")) else value

    @field_validator("grids")
    @classmethod
    def _bounded(cls, grids: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        size = sum(math.prod(map(len, axes.values())) for axes in grids.values())
        if size > MAX_SCENARIOS:
            raise ValueError(f"the grids make {size:,} scenarios; the limit is {MAX_SCENARIOS:,}")
        return grids

    @model_validator(mode="after")
    def _tie_inputs(self) -> Self:
        if section := self.sensitivity:
            held = self.all_scenarios.get(section.scenario, {}) if section.scenario else {}
            priors = self.calibration.parameters if self.calibration and self.ensemble == "posterior" else {}
            calibrated = {name: prior for name, prior in priors.items() if name not in held}
            vars(self)["sensitivity"] = section.within(Setting(self.relations, calibrated))
        return self

    def grid_levels(self, grid: str) -> dict[str, dict[str, Any]]:
        """Each scenario of a grid by its name, `grid/axis=level,axis=level`, with its level on each axis."""
        axes = self.grids[grid]
        cells = (dict(zip(axes, levels, strict=True)) for levels in itertools.product(*axes.values()))
        return {f"{grid}/" + ",".join(f"{axis}={level}" for axis, level in c.items()): c for c in cells}

    @cached_property
    def all_scenarios(self) -> dict[str, dict[str, Any]]:
        """The changes that each scenario makes, the grids' included."""
        scenarios: dict[str, dict[str, Any]] = dict(self.scenarios)
        for grid, axes in self.grids.items():
            for name, levels in self.grid_levels(grid).items():
                scenarios[name] = {}
                for axis, level in levels.items():
                    options = axes[axis]
                    scenarios[name] |= options[level] if isinstance(options, dict) else {axis: level}
        return scenarios

    @property
    def ensemble(self) -> str | None:
        """`posterior` or `fits`, if the baseline is many sets of values."""
        many = self.calibration and self.baseline not in self.calibration.named
        return self.baseline if many and self.baseline in ("posterior", "fits") else None

    @property
    def headline_scenario(self) -> str:
        unchanged = [name for name, changes in self.scenarios.items() if not changes]
        return self.report.scenario or [*unchanged, *self.all_scenarios, "baseline"][0]

    @cached_property
    def crossed(self) -> dict[str, dict[str, dict[str, Any]]]:
        """The designs that run each of their draws in several scenarios, each with those scenarios."""
        crossed, every = {}, self.all_scenarios
        if self.ensemble:
            first = self.headline_scenario
            crossed["projections"] = {first: every.get(first, {})} | every
        if self.assumptions:
            crossed["assumptions"] = {each.scenario: every.get(each.scenario, {}) for each in self.published}
        if self.decision:
            crossed["decision"] = {name: every.get(name, {}) for name in self.decision.options}
        return crossed

    @property
    def relations(self) -> Relations:
        return Relations(self.derived, self.constraints, self.settings)

    def derive(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values`, numbers or arrays, and each derived value whose ingredients are there or under settings."""
        return self.relations.derive(values)

    def allowed(self, values: Mapping[str, Any]) -> np.ndarray:
        """Whether each row of `values`, on top of the settings, meets the constraints that it has values for."""
        return self.relations.allowed(values)

    @property
    def nuisance(self) -> set[str]:
        """The likelihoods' own parameters."""
        return self.calibration.nuisance if self.calibration else set()

    def unseen(self, inputs: Collection[str]) -> frozenset[str]:
        """The values that the tables keep, and that a model which takes `inputs` never gets."""
        relations = self.relations
        limits = [name for names in relations.links.values() for name in names]
        return frozenset([*self.derived, *relations.ingredients, *limits, *self.nuisance]).difference(inputs)

    def changes_for(self, design: str) -> dict[str, Any]:
        """The changes of the scenario that all of a design's runs are made under, if there is one."""
        section = self.calibration if design in FITTING else self.sensitivity
        return (
            self.all_scenarios[section.scenario]
            if section and section.scenario and design not in ("scenarios", *self.crossed)
            else {}
        )

    def assignments(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each place where the study gives inputs values: its key, and the values."""
        yield "settings", self.settings
        for name, values in self.calibration.compare.items() if self.calibration else ():
            yield f"calibration.compare.{name}", values
        for name, values in self.scenarios.items():
            yield f"scenarios.{name}", values
        for grid, axes in self.grids.items():
            for axis, options in axes.items():
                if isinstance(options, dict):
                    yield from ((f"grids.{grid}.{axis}.{name}", values) for name, values in options.items())
                else:
                    yield from ((f"grids.{grid}", {axis: value}) for value in options)

    def ranges(self) -> Iterator[tuple[str, dict[str, Distribution]]]:
        """Each place where the study gives inputs distributions: its key, and the distributions."""
        if self.calibration:
            yield "calibration.parameters", self.calibration.parameters
        if self.sensitivity:
            yield "sensitivity.parameters", self.sensitivity.parameters
        if self.assumptions:
            yield "assumptions.parameters", self.assumptions.parameters

    def given_values(self) -> Iterator[tuple[str, str, Any]]:
        """Each single value that the study gives, categories included: its key, its input, and the value."""
        for key, values in self.assignments():
            yield from ((f"{key}.{name}", name, value) for name, value in values.items())
        for key, parameters in self.ranges():
            for name, distribution in parameters.items():
                yield from ((f"{key}.{name}", name, value) for value in getattr(distribution, "values", ()))

    def points(self) -> dict[str, int]:
        """The parameter sets in each design of the study."""
        fitted = self.calibration
        points = fitted.designs(self.replicates.calibration) if fitted else {}
        if section := self.sensitivity:
            points |= {name: section.size(name) * section.block(name) for name in section.designs}
        if self.all_scenarios:
            points["scenarios"] = len(self.all_scenarios)
        if fitted and self.ensemble:  # at most, since only the good fits are used
            draws = fitted.starts if self.ensemble == "fits" else fitted.draws
            points["projections"] = draws * len(self.crossed["projections"])
        if self.assumptions:
            points["assumptions"] = self.assumptions.samples * len(self.crossed["assumptions"])
        if self.decision and self.sensitivity:
            points["decision"] = self.sensitivity.size("lhs") * len(self.decision.options)
        return points

    def by_fit(self, design: str) -> bool:
        """Whether the design is repeated at each good fit, the best first. `points` counts one fit's."""
        return self.ensemble == "fits" and bool(self.sensitivity and design in self.sensitivity.designs)

    def most_runs(self) -> dict[str, int]:
        """The runs of each design, if every start were to give a good fit of its own."""
        fits = self.calibration.starts if self.calibration else 1
        return {
            design: points * self.replicates_of(design) * (fits if self.by_fit(design) else 1)
            for design, points in self.points().items()
        }

    @property
    def analysed(self) -> list[str]:
        """The designs that the indices come from."""
        return [*self.sensitivity.designs, *["decision"] * bool(self.decision)] if self.sensitivity else []

    @property
    def analysed_runs(self) -> int:
        return sum(runs for design, runs in self.most_runs().items() if design in self.analysed)

    def resized(self, sizes: Mapping[str, int]) -> "Study":
        """The same study with other `sensitivity.samples`."""
        assert self.sensitivity
        samples = self.sensitivity.samples.model_copy(update=sizes)
        return self.model_copy(
            update={"sensitivity": self.sensitivity.model_copy(update={"samples": samples})}
        )

    def stand_ins(self, required: Collection[str]) -> dict[str, Any]:
        """Medians for the varied inputs that have no default, so that a decision's options also run as scenarios."""
        varied = self.sensitivity.parameters if self.sensitivity and self.decision else {}
        return {name: value for name, value in typical(varied).items() if name in required}

    def runs_per_sample(self, design: str) -> int:
        """The runs that come from one independent draw: a block or a trajectory, with its replicates."""
        return self.replicates_of(design) * (self.sensitivity.block(design) if self.sensitivity else 1)

    def replicates_of(self, design: str) -> int:
        if design in FITTING:
            return self.replicates.calibration
        if design == "assumptions" and self.assumptions and self.assumptions.replicates:
            return self.assumptions.replicates
        by_scenario = design in ("scenarios", "projections", "assumptions")
        return self.replicates.scenarios if by_scenario else self.replicates.sensitivity
