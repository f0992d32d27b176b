"""The parts of a study file that shape the report. Editing them runs no model."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, model_validator

from episens.study.base import Folded, Listed, Names, Number, Section
from episens.study.sections.time import Moment

Levels = Annotated[
    list[JsonValue], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]


class Published(Section):
    """A figure from a paper, shown beside the computed one."""

    scenario: str
    """The scenario that computes it."""
    output: str
    """The output that computes it."""
    time: Moment | None = None
    """The time or date, if the output is a series."""
    value: Number | None = None
    """The published value, in the output's unit."""
    low: Number | None = None
    """The lower end of a published range."""
    high: Number | None = None
    """The upper end of a published range."""
    tolerance: Annotated[Number, Field(ge=0)] | None = None
    """How far from the value, or outside the range, still counts as agreement."""
    basis: Annotated[Literal["independent", "fitted", "identity"], Folded] = "independent"
    """`fitted` if an input was estimated from it, `identity` if a formula guarantees it. These are no evidence."""
    source: str = ""
    """Where it was published."""
    note: str = ""
    """What a reader should know about the comparison."""

    @model_validator(mode="after")
    def _has_figure(self) -> Self:
        if (self.low is None) != (self.high is None) or (self.value is None and self.low is None):
            raise ValueError("give value, or both low and high")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(f"the range is reversed: low {self.low:g} is above high {self.high:g}")
        return self


class Figure(Section):
    """A figure or table that the report shows besides its standard ones."""

    kind: Annotated[Literal["series", "compare", "grid", "table", "frontier"], Folded]
    """`series`: outputs over time. `compare`: outputs by fit or scenario. `grid`: outputs along a grid's
    axes. `table`: a grid in rows and columns. `frontier`: cost against effect, with the efficient set."""
    title: str
    """The heading."""
    outputs: Names = Field(min_length=1)
    """What to show. For `frontier`: the cost, then the effect."""
    over: Annotated[Literal["scenarios", "fits"], Folded] = "scenarios"
    """Whose runs `series` and `compare` show."""
    scenarios: Names = []
    """Which scenarios; by default the grid's, or else all named ones. Any outside the grid are added to it."""
    grid: str | None = None
    """The grid whose scenarios are shown."""
    columns: Names = []
    """The grid's axes that go across: a `table`'s columns, a `grid`'s horizontal axis, or the axis
    along which a `frontier` joins its points."""
    where: dict[str, Levels] = {}
    """Show only this level, or these levels, of some of the grid's axes."""
    span: Names = []
    """The grid's axes that a `table` sums up in each cell, as a range from least to greatest."""
    time: Moment | None = None
    """When a series is read for any kind but `series`; by default at its end."""
    start: Moment | None = None
    """The first time or date that a `series` shows."""
    end: Moment | None = None
    """The last time or date that a `series` shows."""
    caption: str = ""
    """Text under the figure."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "frontier" and len(self.outputs) != 2:
            raise ValueError("a frontier takes two outputs: the cost, then the effect")
        if self.kind in ("grid", "table") and not self.grid:
            raise ValueError(f"a {self.kind} needs the name of a grid")
        if (self.where or self.columns or self.span) and not self.grid:
            raise ValueError("where, columns and span name a grid's axes, so give the name of a grid")
        if self.span and self.kind != "table":
            raise ValueError("span applies only to a table")
        if both := [axis for axis in self.span if axis in self.columns]:
            raise ValueError(f"{both[0]} is under both columns and span")
        if self.over == "fits" and (self.grid or self.kind not in ("series", "compare")):
            raise ValueError("over: fits applies only to series and compare, without a grid")
        return self


class Report(Section):
    """What the report says and shows."""

    title: str = ""
    """The page's title; by default the study's name."""
    notes: Names = []
    """Paragraphs shown under the first screen."""
    outputs: Names = []
    """The headline outputs; by default those of the sensitivity analysis."""
    scenario: str | None = None
    """The headline scenario; by default the first that changes nothing, or else the first named one."""
    labels: dict[str, str] = {}
    """Descriptions of inputs, outputs, groups, scenarios and `time`, in place of the model's own."""
    figures: list[Figure] = []
    """Further figures and tables."""
    formats: Annotated[list[Annotated[Literal["svg", "pdf", "png"], Folded]], Listed] = []
    """Also write every figure as `pdf` or `png`, as `episens figures` does. There is always an SVG file."""
