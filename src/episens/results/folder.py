"""A study's results folder, read back. docs/results.md describes the files."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from episens.errors import EpisensError
from episens.results.display import excerpt
from episens.results.formats import read_json, read_parquet


class _File:
    """A table that is read when it is asked for, unless a later run has replaced it by then."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._version = self._current()

    def _current(self) -> tuple[int, int] | None:
        return (self._path.stat().st_size, self._path.stat().st_mtime_ns) if self._path.exists() else None

    @property
    def unchanged(self) -> bool:
        return self._current() == self._version

    def read(self) -> pd.DataFrame:
        if not self.unchanged:
            raise EpisensError(
                f"{self._path}: has been replaced since these results were opened; load them again, "
                "and give each variant of a study its own name or `out` folder to keep both"
            )
        return read_parquet(self._path)


class _Tables(Mapping[str, pd.DataFrame]):
    """The Parquet files of one folder, by their stems."""

    def __init__(self, folder: Path) -> None:
        self._files = {path.stem: _File(path) for path in sorted(folder.glob("*.parquet"))}

    def __getitem__(self, design: str) -> pd.DataFrame:
        return self._files[design].read()

    def __contains__(self, design: object) -> bool:
        return design in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


class Results:
    """What a study produced. A table that the study did not call for is None."""

    def __init__(self, path: Path) -> None:
        self.path = path = path.absolute()
        self.provenance: dict[str, Any] = read_json(path / "provenance.json")
        self._report = _File(self.report)
        self.runs: Mapping[str, pd.DataFrame] = _Tables(path / "runs")
        self.series: Mapping[str, pd.DataFrame] = _Tables(path / "series")
        self.fits = self._table("fits")
        self.targets = self._table("targets")
        self.indices = self._table("indices")
        self.posterior = self._table("posterior")
        self.estimates = self._table("estimates")
        self.profiles = self._table("profiles")
        self.projections = self._table("projections")

    def _table(self, name: str) -> pd.DataFrame | None:
        path = self.path / f"{name}.parquet"
        return read_parquet(path) if path.name in self.provenance["results"] else None

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

    def _repr_html_(self) -> str | None:
        """What a notebook shows; None, for the plain text, once the report is gone or is a later run's."""
        return excerpt(self.report) if self._report.unchanged and self.report.is_file() else None


def load(results_dir: str | os.PathLike[str]) -> Results:
    """Open `results/<study>`."""
    path = Path(results_dir)
    if not (path / "provenance.json").is_file():
        found = [str(record.parent) for record in sorted(path.glob("*/provenance.json"))]
        hint = f"did you mean {' or '.join(found)}?" if found else "it is not a finished study's folder"
        raise EpisensError(f"{path}: has no provenance.json; {hint}")
    return Results(path)
