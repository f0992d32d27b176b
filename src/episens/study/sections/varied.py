"""The part of the `sensitivity` section that says what varies, and what varies together."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator
from pydantic_core import PydanticCustomError

from episens.study.base import Names, Section
from episens.study.distributions import Distribution, Parameters, shares_in
from episens.study.inputs.ties import CALIBRATION, DESIGN, Rows, Setting, joined, named, ties_among


class Varied(Section):
    design: Annotated[
        Rows | None, BeforeValidator(lambda value: value, json_schema_input_type=str | None)
    ] = None
    """A table of [your own draws](inputs.md#your-own-draws), with a column for each input and a row for each run."""
    parameters: Parameters = {}
    """The inputs to vary, each with its distribution; or a [file of ranges](inputs.md#ranges-in-a-file)."""
    groups: dict[str, Annotated[Names, Field(min_length=1)]] = {}
    """Named sets of inputs that `lmg`, `sobol` and `shapley` treat as one. Other inputs stand alone, unless they are
    [tied](inputs.md#tied-inputs). With a `decision`, a group may overlap an earlier one, and gets only an `evppi`."""

    _setting: Setting = PrivateAttr(default_factory=Setting)

    @model_validator(mode="before")
    @classmethod
    def _only_rows(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("design") and data.get("parameters") == {}:
            return {key: value for key, value in data.items() if key != "parameters"}
        return data

    @model_validator(mode="after")
    def _with_columns(self) -> Self:
        if self.design:
            self.parameters.update(self.design.columns)
        if not self.parameters:
            raise PydanticCustomError("key", "is required", {"key": "parameters"})
        return self

    @property
    def setting(self) -> Setting:
        return self._setting

    def within(self, setting: Setting) -> Self:
        copy = self.model_copy()
        copy._setting = setting
        return copy

    @property
    def inputs(self) -> dict[str, Distribution]:
        """All that varies. The calibrated parameters come from the posterior, and not from these, their priors."""
        calibrated = self.setting.calibrated
        return self.parameters | {name: calibrated[name] for name in self.tabled.get(CALIBRATION, [])}

    @property
    def tabled(self) -> dict[str, list[str]]:
        """The tables whose rows are drawn, each with the inputs that it gives."""
        carried = [name for name in self.setting.calibrated if name not in self.parameters]
        tables = {DESIGN: self.design.order if self.design else [], CALIBRATION: carried}
        return {name: columns for name, columns in tables.items() if columns}

    @property
    def ties(self) -> dict[str, list[str]]:
        """The sets of inputs that can only be drawn together. Each is independent of all other inputs."""
        return ties_among(self.inputs, self.setting.relations, self.tabled, self.groups)

    @property
    def entangled(self) -> bool:
        """Whether one tie holds every input, so that an index for it would say nothing. Shares cannot be parted."""
        inputs = self.inputs
        return len(inputs) > 1 and [*self.ties.values()] == [[*inputs]] and not shares_in(inputs)

    def _covering(self, sets: Mapping[str, list[str]]) -> dict[str, list[str]]:
        inputs = self.inputs
        merged = {members[0]: members for members in joined(inputs, sets.values())}
        inside = {name for members in merged.values() for name in members}
        firsts = (name for name in inputs if name in merged or name not in inside)
        return {named(members, sets): members for members in (merged.get(name, [name]) for name in firsts)}

    @property
    def movers(self) -> dict[str, list[str]]:
        """Each tie, and each input outside the ties, with its members, in the order of `inputs`."""
        return self._covering(self.ties)

    @property
    def factors(self) -> dict[str, list[str]]:
        """The same with the groups, each joined to any tie that it overlaps."""
        apart: dict[str, list[str]] = {}
        for name, members in self.groups.items():
            if set(members).isdisjoint(member for earlier in apart.values() for member in earlier):
                apart[name] = members
        return self._covering(apart if self.entangled else apart | self.ties)
