"""A results folder as the report reads it: only the columns and series that are asked for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from episens.report.wording import Labels
from episens.results.folder import Results
from episens.results.formats import RUN_COLUMNS, open_parquet, read_json
from episens.study.schema import Study
from episens.study.sections.calibration import FITTING

Curve = tuple[np.ndarray, np.ndarray]
_CASE_COLUMN = {"scenarios": "scenario", "fits": "name"}
_MOST_KEPT = 1_000_000  # values
_MOST_RECENT = 3


@dataclass(frozen=True)
class Cases:
    """For each run in the order of its file: its scenario or fit, its replicate, and whether it finished."""

    run_ids: np.ndarray
    names: pd.Categorical
    replicates: np.ndarray
    ok: np.ndarray

    def finished(self, cases: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the finished runs of `cases`, and the place of each one's case among them."""
        place = {name: index for index, name in enumerate(cases)}
        places = np.array([place.get(name, -1) for name in self.names.categories])[self.names.codes]
        rows = np.flatnonzero(self.ok & (places >= 0))
        return rows, places[rows]


class Stored:
    """One study's results, with its labels."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.study = Study.model_validate(results.provenance["study"])
        self.model: dict[str, Any] = results.provenance["model"]
        self.labels = Labels(self.study, self.model)
        self.designs = [name for name in self.study.points() if name in results.runs]
        if self.study.calibration and "fits" in results.runs:
            self.designs.insert(sum(name in FITTING for name in self.designs), "fits")
        self._names = {design: self._read_names(design) for design in self.designs}
        self._cases: dict[str, Cases] = {}
        self._small: dict[Path, pa.Table | None] = {}
        self._recent: dict[tuple[str, tuple[int, ...]], list[pa.RecordBatch]] = {}

    @cached_property
    def calibration(self) -> dict[str, Any]:
        return read_json(self.results.path / "calibration.json")

    @cached_property
    def starts(self) -> list[str]:
        """The optimiser's starts, best first."""
        section, fits = self.study.calibration, self.results.fits
        return (
            [name for name in fits["name"] if name not in section.named]
            if section and fits is not None
            else []
        )

    @cached_property
    def repeats(self) -> set[str]:
        """The starts that ended at the same optimum as a better one."""
        return {name for group in self.calibration["optima"] for name in group[1:]}

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        path = self.results.path / "diagnostics.json"
        return read_json(path) if self.study.sensitivity and path.exists() else {}

    @cached_property
    def projected_draws(self) -> int:
        """How many sets of calibrated values each scenario was run at, if it was not just one."""
        return int(self.columns("projections", ["draw"])["draw"].max()) + 1 if self.study.ensemble else 0

    def varied(self, design: str) -> list[str]:
        """The inputs that differ between a design's runs."""
        if design == "scenarios":
            return list(dict.fromkeys(name for case in self.study.all_scenarios.values() for name in case))
        if design in self.study.crossed:
            sections = {"assumptions": self.study.assumptions, "decision": self.study.sensitivity}
            drawn = sections.get(design, self.study.calibration)
            return list(dict.fromkeys([*(drawn.parameters if drawn else ()), *self.varied("scenarios")]))
        section = self.study.calibration if design in FITTING else self.study.sensitivity
        return list(section.parameters) if section else []

    def _read_names(self, design: str) -> list[str]:
        with open_parquet(self.results.path / "runs" / f"{design}.parquet") as file:
            return list(file.schema_arrow.names)

    def scalars(self, design: str) -> list[str]:
        """The outputs that are numbers in a design's runs."""
        if design not in self.designs:
            return []
        others = {*RUN_COLUMNS, *self.model.get("inputs", {}), *self.varied(design), *self.study.derived}
        others.add(_CASE_COLUMN.get(design, ""))
        if self.study.by_fit(design):
            others |= {"fit", *self.varied("fits")}
        others |= {"scenario", "draw"} if design in self.study.crossed else set()
        if design in FITTING and self.study.calibration:
            others |= {"loss", *(name for case in self.study.calibration.compare.values() for name in case)}
        declared = self.model.get("outputs", {})
        return [name for name in self._names[design] if name in declared or name not in others]

    def _whole(self, path: Path) -> pa.Table | None:
        """A file that is small enough to keep."""
        if path not in self._small:
            with open_parquet(path) as file:
                small = file.metadata.num_rows * file.metadata.num_columns <= _MOST_KEPT
                self._small[path] = file.read(use_threads=False) if small else None
        return self._small[path]

    def _series_of(self, design: str, run_ids: Sequence[int]) -> Iterator[pa.RecordBatch]:
        """All the series of some runs. The last few runs' are kept, as several outputs are often read in turn."""
        key, wanted = (design, tuple(run_ids)), pa.array(run_ids, pa.int64())
        if key in self._recent:
            yield from self._recent[key]
            return
        kept, rows = list[pa.RecordBatch](), 0
        with open_parquet(self.results.path / "series" / f"{design}.parquet") as file:
            for batch in file.iter_batches():
                yield (batch := batch.filter(pc.is_in(batch["run_id"].cast(pa.int64()), wanted)))
                rows += len(batch)
                kept = [*kept, batch] if rows * batch.num_columns <= _MOST_KEPT else []
        if kept:
            self._recent = dict([*self._recent.items(), (key, kept)][-_MOST_RECENT:])

    def columns(self, design: str, names: Iterable[str], rows: np.ndarray | None = None) -> pd.DataFrame:
        """Those of `names` that the runs have, in all `rows` or some. Reading singly keeps memory low."""
        columns = {}
        if rows is None and self.study.by_fit(design):  # the best fit's runs stand for the design
            rows = np.arange(self.study.points()[design] * self.study.replicates_of(design))
        path = self.results.path / "runs" / f"{design}.parquet"
        for name in (name for name in names if name in self._names[design]):
            if (table := self._whole(path)) is None:
                with open_parquet(path) as file:
                    table = file.read([name], use_threads=False)
            columns[name] = (table[name] if rows is None else table[name].take(rows)).to_pandas()
        return pd.DataFrame(columns, copy=False)

    def rows_before(self, design: str, run_id: int) -> np.ndarray:
        """The rows of a design's first runs. Draws come in random order, so these are a fair sample."""
        return np.flatnonzero(self.columns(design, ["run_id"])["run_id"] < run_id)

    def cases(self, design: str) -> Cases:
        """The runs of `scenarios` or `fits`."""
        if design not in self._cases:
            runs = self.columns(design, ["run_id", "status", "replicate", _CASE_COLUMN[design]])
            replicate = runs["replicate"].to_numpy() if "replicate" in runs else np.zeros(len(runs), int)
            names, ok = pd.Categorical(runs[_CASE_COLUMN[design]]), (runs["status"] == "ok").to_numpy()
            self._cases[design] = Cases(runs["run_id"].to_numpy(), names, replicate, ok)
        return self._cases[design]

    def curves(self, design: str, output: str, run_ids: Sequence[int]) -> dict[int, Curve]:
        """The times and values of a series, for each of those runs that has it."""
        if design not in self.results.series or not len(run_ids):
            return {}
        kept = []
        for batch in self._series_of(design, run_ids):
            named = pc.equal(batch["output"].cast(pa.string()), output)
            kept.append(batch.filter(named).select(["run_id", "time", "value"]))
        if not kept:
            return {}
        table = pa.Table.from_batches(kept).sort_by([("run_id", "ascending"), ("time", "ascending")])
        ids, starts = np.unique(table["run_id"].to_numpy(), return_index=True)
        times, values = (np.split(table[c].to_numpy().astype(float), starts[1:]) for c in ("time", "value"))
        return dict(zip(ids.tolist(), zip(times, values, strict=True), strict=False))

    @cached_property
    def headline(self) -> list[str]:
        """The outputs that the report speaks of first."""
        if self.study.report.outputs:
            return self.study.report.outputs
        if self.study.sensitivity and self.study.sensitivity.outputs:
            return self.study.sensitivity.outputs
        scalars = list(dict.fromkeys(name for design in self.designs[::-1] for name in self.scalars(design)))
        if self.results.indices is not None:
            return list(dict.fromkeys([*scalars, *self.results.indices["output"].unique()]))
        return scalars + self.scenario_series

    @cached_property
    def scenario_series(self) -> list[str]:
        """The outputs that are series in the scenarios' runs."""
        if "scenarios" not in self.designs or "scenarios" not in self.results.series:
            return []
        with open_parquet(self.results.path / "series" / "scenarios.parquet") as file:
            batches = (
                pc.unique(batch["output"]).to_pylist() for batch in file.iter_batches(columns=["output"])
            )
            return list(dict.fromkeys(name for names in batches for name in names))
