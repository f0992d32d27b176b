"""Which scenarios or fits one of the study's own figures shows."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from episens.errors import EpisensError, suggestion
from episens.report.reading.estimates import estimate
from episens.report.reading.stored import Stored
from episens.report.sections.fits import fit_label
from episens.study.sections.presentation import Figure

Place = tuple[tuple[str, int], ...]
"""A level on some of a grid's axes. Levels go by position, as a level may be a list."""


def _require(names: Iterable[str], known: Iterable[str], what: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise EpisensError(f"there is no {what} {name}{suggestion(name, choices)}")


class Selection:
    """A figure's cases, and each one's place on its grid."""

    def __init__(self, source: Stored, figure: Figure) -> None:
        self.source, self.figure, self.design = source, figure, figure.over
        if self.design not in source.designs:
            raise EpisensError(f"the study has no {self.design}")
        self.axes: dict[str, list[Any]] = {}
        self.cells: dict[str, dict[str, Any]] = {}
        if figure.grid:
            self._read_grid(figure.grid)
        fits = source.results.fits
        known = list(
            fits["name"] if self.design == "fits" and fits is not None else source.study.all_scenarios
        )
        _require(figure.scenarios, known, "fit" if self.design == "fits" else "scenario")
        default = list(source.study.scenarios) or known
        if self.design == "fits":
            default = [name for name in known if name not in source.repeats]
        if figure.scenarios and all(name in self.cells for name in figure.scenarios):
            self.cells = {name: self.cells[name] for name in figure.scenarios}
        self.names = list(dict.fromkeys([*figure.scenarios, *self.cells])) or default

    def _read_grid(self, grid: str) -> None:
        study, figure = self.source.study, self.figure
        _require([grid], study.grids, "grid")
        self.axes = {axis: list(levels) for axis, levels in study.grids[grid].items()}
        _require([*figure.columns, *figure.span, *figure.where], self.axes, f"axis of {grid} called")
        kept = {}
        for axis, levels in figure.where.items():
            named = isinstance(study.grids[grid][axis], dict)
            kept[axis] = [str(level) for level in levels] if named else levels
            unknown = [str(level) for level in kept[axis] if level not in self.axes[axis]]
            _require(unknown, map(str, self.axes[axis]), f"level of {axis} called")
        self.cells = {
            name: levels
            for name, levels in study.grid_levels(grid).items()
            if all(levels[axis] in options for axis, options in kept.items())
        }
        if not self.cells:
            raise EpisensError(f"where leaves no scenario of {grid}")

    def lesser_fits(self) -> list[str]:
        """The optima other than the best, unless the figure names its own cases."""
        section = self.source.study.calibration
        if self.design != "fits" or self.figure.scenarios or section is None:
            return []
        return [name for name in self.names if name not in (*section.named, self.source.calibration["best"])]

    def estimate(self, output: str) -> tuple[pd.DataFrame, float | None]:
        """An output in each case, and the time at which it was read if it is a series."""
        summary, time = estimate(self.source, self.design, output, self.names, self.figure.time)
        known = self.source.scalars(self.design)
        if output not in known and not summary["runs"].any():
            hint = suggestion(output, known) if self.figure.time is None else ""
            raise EpisensError(f"no run has an output {output}{self.source.labels.at(time)}{hint}")
        return summary, time

    def free(self, taken: Iterable[str] = ()) -> list[str]:
        """The axes that still vary, besides `taken`."""
        fixed = {*taken, *(axis for axis, levels in self.figure.where.items() if len(levels) == 1)}
        return [axis for axis in self.axes if axis not in fixed]

    def place(self, name: str, axes: Iterable[str]) -> Place:
        return tuple((axis, self.axes[axis].index(self.cells[name][axis])) for axis in axes)

    def grouped(self, axes: list[str]) -> dict[Place, list[str]]:
        """The grid's scenarios by their place on `axes`."""
        groups: dict[Place, list[str]] = {}
        for name in self.cells:
            groups.setdefault(self.place(name, axes), []).append(name)
        return groups

    def describe(self, place: Place) -> str:
        levels = {axis: self.axes[axis][index] for axis, index in place}
        return self.source.labels.levels(self.figure.grid or "", levels) if levels else ""

    def label(self, name: str) -> str:
        """A case's name, without the levels that all the cases share."""
        if self.design == "fits":
            return fit_label(self.source, name)
        own = name in self.cells and name not in self.source.study.report.labels
        return (self.describe(self.place(name, self.free())) if own else "") or self.source.labels.case(name)

    def fixed(self) -> str:
        """A sentence on the levels that all the cases share."""
        axes = [axis for axis in self.axes if axis not in self.free()]
        return f"With {self.describe(self.place(next(iter(self.cells)), axes))}." if axes else ""
