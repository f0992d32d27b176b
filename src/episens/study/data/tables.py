"""The tables of a study as targets. What is skipped, unused or inferred on the way is said."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from episens.errors import EpisensError, suggestion
from episens.interface import Output
from episens.study.data.times import TimeColumn, When
from episens.study.schema import Study
from episens.study.sections.targets import TargetTable
from episens.study.strata import output_of, stratum
from episens.study.targets import (
    Data,
    Target,
    loosely,
    output_of_heading,
    spelled,
    target_problem,
    value_problem,
)
from episens.tables.reading import Table

_ERRORS = ("se", "low", "high")
_REMARKS = re.compile(r"(source|note|comment|reference|remark)s?", re.IGNORECASE)


def read_data(study: Study, folder: Path, outputs: Mapping[str, Output]) -> Data:
    """The targets of a study in `folder`. Nothing is known of the model if `outputs` is empty."""
    data = Data()
    for place, spec in enumerate(study.calibration.targets if study.calibration else []):
        reader = _Reader(study, spec, folder / spec.file, outputs)
        if columns := reader.value_columns():
            data.targets += [replace(target, table=place) for target in reader.targets(columns)]
            data.notes += [f"{spec.file}: {note}." for note in reader.notes]
            data.warnings += [f"{spec.file}: {warning}." for warning in reader.warnings]
        else:
            data.complete = False
    return data


class _Reader:
    """One table. Each heading that is looked up counts as used."""

    def __init__(self, study: Study, spec: TargetTable, path: Path, outputs: Mapping[str, Output]) -> None:
        assert study.calibration
        self.spec, self.outputs, self.loss = spec, outputs, study.calibration.loss
        likely = [
            *(spec.columns or ["output", "value"]),
            *spec.by,
            *([spec.time] if spec.time else ["time", "date"]),
        ]
        self.table = Table(path, likely, spec.sheet)
        self.rows = range(len(self.table.lines))
        if not self.rows:
            raise EpisensError(f"{path}: has no targets under its header")
        self.used: set[str] = set()
        self.notes: list[str] = []
        self.warnings: list[str] = []
        for name in spec.ignore:
            self._required(name, "ignore")
        self.long = not spec.columns and bool(self.table.find("output"))
        self.strata = [self._required(name, "by") for name in spec.by]
        self.trials = self._trials()
        self.when = self._times(study)

    def _optional(self, name: str) -> str | None:
        heading = self.table.find(name)
        if heading is None or heading in map(self.table.find, self.spec.ignore):
            return None
        self.used.add(heading)
        return heading

    def _required(self, name: str, key: str) -> str:
        if (heading := self.table.find(name)) is None:
            spare = [other for other in self.table.names if other not in self.used]
            raise self.table.error(None, f"has no column {name} (for {key}){suggestion(name, spare)}")
        self.used.add(heading)
        return heading

    def _numbers(self, heading: str | None) -> list[float | None]:
        return self.table.numbers(heading) if heading else [None] * len(self.rows)

    def _trials(self) -> list[float | None]:
        trials = self.spec.trials
        return (
            self._numbers(self._required(trials, "trials"))
            if isinstance(trials, str)
            else [trials] * len(self.rows)
        )

    def _times(self, study: Study) -> list[When]:
        spec = self.spec
        heading = self._required(spec.time, "time") if spec.time else self._optional("time")
        if not heading and (study.time or not self.long):
            heading = self._optional("date")
        if not heading:
            if spec.period or (not self.long and not spec.by and len(self.rows) > 1):
                raise self.table.error(
                    None,
                    f"has no column time or date, among {', '.join(self.table.names)}. In the study, name the "
                    f"column with targets: [{{file: {spec.file}, time: ...}}]; or head a long table output, value",
                )
            return [When()] * len(self.rows)
        column = TimeColumn(self.table, heading, spec, study.time, self.notes, self.warnings)
        times = column.read(self._optional)
        self.timed = heading
        return times

    timed: str | None = None
    """The heading of the times."""

    def value_columns(self) -> dict[str, str | None]:
        """Each column of values with its output, which is None in a long table. Empty if they are not yet known."""
        if self.long:
            self._required("output", "a long table")
            return {self._required("value", "a long table"): None}
        if self.spec.columns:
            return {self._required(name, "columns"): output for name, output in self.spec.columns.items()}
        known = {output_of(name): 0 for name in self.outputs} if self.strata else self.outputs
        spare = [name for name in self.table.names if name not in self.used]
        columns = {name: output for name in spare if (output := output_of_heading(name, known))}
        if not columns and (self.outputs or not spare):
            raise self.table.error(
                None,
                f"no column is named after an output; in the study, give "
                f"columns: {{COLUMN: OUTPUT}}, or head a long table output, time, value. "
                f"The columns are {', '.join(self.table.names)}"
                + f", and the outputs {', '.join(list(self.outputs)[:20])}"
                * bool(self.outputs),
            )
        self.used |= set(columns)
        return dict(columns)

    def _errors(self, column: str, alone: bool) -> dict[str, list[float | None]]:
        """A column's standard errors or intervals: `cases_se`, or plain `se` if it is the only one."""
        found = {name: self._optional(f"{column}_{name}") for name in _ERRORS}
        if alone:
            found = {name: heading or self._optional(name) for name, heading in found.items()}
        if self.spec.likelihood == "normal" and self.spec.sd is None and not any(found.values()):
            found["se"] = self._optional(f"{column}_sd") or (self._optional("sd") if alone else None)
        if self.spec.sd is not None and any(found.values()):
            self.notes.append(
                f"the study's sd is used in place of {' and '.join(filter(None, found.values()))}"
            )
        return {name: self._numbers(heading) for name, heading in found.items()}

    def _labels(self, heading: str) -> list[str]:
        """A column of strata, in which NA may be a region, and is never the whole."""
        texts = self.table.texts(heading)
        return [text or cell for text, cell in zip(texts, self.table.cells(heading), strict=True)]

    def _names(self, output: str | None) -> list[str | None]:
        """The output of each row, with its stratum. In a long table, a row without one is the whole."""
        names: list[str | None] = [output] * len(self.rows) if output else self.table.texts("output")
        strata = zip(*map(self._labels, self.strata), strict=True)
        for row, labels in enumerate(strata):
            if names[row] and all(labels):
                names[row] = stratum(names[row], *labels)
            elif output or any(labels):
                names[row] = None
        return names

    def _counts(self, column: str, rows: list[Target]) -> list[Target]:
        """A binomial column of proportions as counts."""
        values = [target.value for target in rows]
        if self.spec.trials is None or max(values, default=2) > 1 or not any(value % 1 for value in values):
            return rows
        self.notes.append(
            f"{column} holds proportions, which are taken as the nearest counts of their trials"
        )
        return [
            replace(each, value=float(round(each.value * each.trials)), se=None, low=None, high=None)
            if each.trials and 0 < each.trials < float("inf") and each.value >= 0
            else each
            for each in rows
        ]

    def _column(self, column: str, output: str | None, alone: bool) -> dict[int, Target]:
        spec, values, names = self.spec, self.table.numbers(column), self._names(output)
        errors = self._errors(column, alone)
        found = {}
        for row in self.rows:
            if (value := values[row]) is None or (self.trials[row] == 0 and value == 0):
                continue
            if (name := names[row]) is None:
                empty = next((each for each in self.strata if not self._labels(each)[row]), "output")
                raise self.table.error(row, f"{empty} is empty; fill it in or drop the row")
            if self.timed and self.when[row].time is None and (output or spec.period):
                raise self.table.error(row, f"{self.timed} is empty; fill it in or drop the row")
            found[row] = Target(
                name,
                value,
                **self.when[row]._asdict(),
                **{key: cells[row] for key, cells in errors.items()},  # type: ignore[arg-type]
                likelihood=spec.likelihood,
                spread=spec.sd or spec.dispersion,
                scale=spec.scale,
                trials=self.trials[row],
            )
        if skipped := [str(self.table.lines[row]) for row in self.rows if row not in found]:
            many, lines = len(skipped) > 1, ", ".join(skipped[:8]) + ", …" * (len(skipped) > 8)
            self.notes.append(
                f"{len(skipped):,} of the {len(self.rows):,} cells of {column} {'have' if many else 'has'} no value "
                f"and {'were' if many else 'was'} skipped (line{'s' * many} {lines})"
            )
        return dict(zip(found, self._counts(column, list(found.values())), strict=True))

    def targets(self, columns: Mapping[str, str | None]) -> list[Target]:
        found = {
            column: self._column(column, output, len(columns) == 1) for column, output in columns.items()
        }
        unused = [name for name in self.table.names if name not in self.used and any(self.table.cells(name))]
        for rows in found.values():
            self._check_repeats(rows, unused)
        targets = []
        for column, rows in found.items():
            names = {name: spelled(name, self.outputs) for name in {each.output for each in rows.values()}}
            wholes = {
                name: self.outputs[output_of(name)]
                for name in names.values()
                if output_of(name) in self.outputs
            }
            known = {**wholes, **self.outputs}
            for row, target in rows.items():
                named = replace(target, output=names[target.output])
                if problem := value_problem(named, self.loss) or target_problem(named, known):
                    raise self.table.error(row, problem if self.long else f"column {column}: {problem}")
                targets.append(named)
        if not targets:
            raise self.table.error(None, f"has no values under {', '.join(columns)}")
        self._check_overlap(targets)
        self._name_unused(unused)
        return targets

    def _check_repeats(self, targets: Mapping[int, Target], unused: list[str]) -> None:
        """Rows for one output and time are repeated observations, unless an unused column tells them apart."""
        cells = {name: self.table.cells(name) for name in unused}
        first: dict[tuple[str, float | None], int] = {}
        repeats = []
        for row, target in targets.items():
            if (earlier := first.setdefault((loosely(target.output), target.time), row)) == row:
                continue
            repeats.append(
                f"lines {self.table.lines[earlier]} and {self.table.lines[row]} both give {target}"
            )
            if differing := [name for name in unused if cells[name][earlier] != cells[name][row]]:
                name = min(differing, key=lambda name: len(set(cells[name])))
                raise self.table.error(
                    row,
                    f"gives {target} again after line {self.table.lines[earlier]}, and the unused column {name} tells "
                    f"them apart ({cells[name][earlier]!r}, {cells[name][row]!r}). In the study, write targets: "
                    f"[{{file: {self.spec.file}, by: {name}}}] if it holds strata, or ignore: {name} in place of by "
                    "if both rows measure the same thing",
                )
        if repeats and not self.spec.ignore:
            more = f", and {len(repeats) - 1:,} more rows repeat" * (len(repeats) > 1)
            self.warnings.append(f"{repeats[0]}{more}; each is fitted as an observation of its own")

    def _check_overlap(self, targets: list[Target]) -> None:
        periods = sorted(
            {(each.output, each.since or 0.0, each.time or 0.0) for each in targets if each.since is not None}
        )
        for (output, start, end), (other, following, _) in itertools.pairwise(periods):
            if output == other and following < end - 0.15 * (end - start):
                self.warnings.append(
                    f"the periods overlap, since each is {end - start:g} long in the model's time and some rows are "
                    f"{following - start:g} apart; check period"
                )
                return

    def _name_unused(self, unused: list[str]) -> None:
        for remark, said in ((True, self.notes), (False, self.warnings)):
            if names := [name for name in unused if bool(_REMARKS.fullmatch(name)) == remark]:
                many = len(names) > 1
                text = f"the column{'s' * many} {', '.join(names)} {'are' if many else 'is'} not used"
                remedy = "; strata go under by, errors in a column headed se (or OUTPUT_se), and the rest under ignore"
                said.append(text if remark else text + remedy)
