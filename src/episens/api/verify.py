"""Running a study again from its record, and saying what differs."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from episens.api.run import launch
from episens.execution.sources import digest
from episens.results.folder import Results, load
from episens.results.formats import read_json, read_parquet
from episens.study.declarations import CORRECTED, METHODS


@dataclass(frozen=True)
class Verification:
    differences: list[str]
    """Empty if the stored tables are intact and the new ones equal them."""
    changes: list[str]
    """What is not as it was in the record: files and versions."""


def table_differences(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> Iterator[str]:
    """How `new` differs from `old`. Numbers may differ by `tolerance`, relatively.

    Columns and statistics that a later version added do not count.
    """
    if len(old) and "statistic" in old and "statistic" in new:
        new = new[new["statistic"].isin(old["statistic"])].reset_index(drop=True)
    if len(old) != len(new):
        yield f"{len(old):,} rows were stored, and the new run has {len(new):,}"
        return
    for name in old:
        if name not in new:
            yield f"the new run has no column {name}"
            continue
        was, now = old[name], new[name]
        unequal = ~((was == now).fillna(False) | (was.isna() & now.isna())).to_numpy(bool)
        size = ""
        if was.dtype.kind == now.dtype.kind == "f":
            unequal &= ~np.isclose(now, was, rtol=tolerance, atol=0)
            gaps = (now - was).abs()[unequal].dropna()
            size = f", by at most {gaps.max():.3g}" if len(gaps) else ""
        if unequal.any():
            yield f"{name} differs in {unequal.sum():,} of {len(old):,} rows{size}"


def _corrected(stored: Results) -> list[tuple[str, str]]:
    """The stored statistics whose intervals have since been corrected."""
    if stored.indices is None:
        return []
    path = stored.path / "diagnostics.json"
    known = read_json(path).get("corrections", 0) if path.is_file() else 0
    found = set(zip(stored.indices["method"], stored.indices["statistic"], strict=True))
    return [key for key in CORRECTED[known:] if key in found]


def _without_intervals(table: pd.DataFrame, statistics: list[tuple[str, str]]) -> pd.DataFrame:
    if not statistics or not {"method", "statistic"} <= set(table):
        return table
    rows = pd.MultiIndex.from_frame(table[["method", "statistic"]]).isin(statistics)
    return table.assign(**{name: table[name].mask(rows) for name in ("low", "high", "note")})


def _changed_files(folder: Path, hashes: Mapping[str, str]) -> dict[str, str]:
    return {
        name: "has changed" if (folder / name).is_file() else "is missing"
        for name, recorded in hashes.items()
        if not (folder / name).is_file() or digest(folder / name) != recorded
    }


def _restore(stored: Results, scratch: Path) -> Path:
    """Rebuild the study's folder under `scratch`: from the copies, and from the originals of large files."""
    record = stored.provenance
    if (stored.path / "record").is_dir():
        shutil.copytree(stored.path / "record", scratch / "record")
    for path in (scratch, *scratch.rglob("*")):
        path.chmod(path.stat().st_mode | 0o200)
    folder: Path = scratch / record["record"]
    folder.mkdir(parents=True, exist_ok=True)
    for name in record["files"]:
        original, copy = stored.path / record["folder"] / name, (folder / name).resolve()
        if not copy.exists() and original.is_file() and copy.is_relative_to(scratch):
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.symlink_to(original.resolve())
    study = folder / f"{record['name']}.recorded.yaml"
    study.write_text(json.dumps(record["study"], ensure_ascii=False, indent=1), encoding="utf-8")
    return study


def _changes(stored: Results, fresh: Results) -> Iterator[str]:
    old, new = stored.provenance, fresh.provenance
    for name, state in _changed_files(stored.path / old["folder"], old["files"]).items():
        used = (
            "the record's copy was used"
            if new["files"].get(name) == old["files"][name]
            else "no copy was used"
        )
        yield f"{name} {state} since the study ran; {used}"
    for method, statistic in _corrected(stored):
        yield (
            f"the intervals of {METHODS[method].statistics[statistic].title} have been corrected since, so only "
            "its estimates were compared; run the study again for sound ones"
        )
    if new["model"]["hash"] != old["model"]["hash"]:
        yield "the model's source or data are not those recorded"
    for name, version in old["packages"].items():
        if new["packages"].get(name, version) != version:
            yield f"{name} was {version} and is now {new['packages'][name]}"
    if gone := [name for name in old["packages"] if name not in new["packages"]]:
        yield f"no longer installed: {', '.join(gone)}"
    if new["platform"] != old["platform"]:
        yield f"the platform was {old['platform']} and is now {new['platform']}"


def verify(folder: Path, cores: int | None, profile: str | None, tolerance: float) -> Verification:
    """The stored results are only read."""
    stored = load(folder)
    corrected = _corrected(stored)
    tampered = _changed_files(folder, stored.provenance["results"])
    differences = [f"{name} {state} since it was written" for name, state in tampered.items()]
    # A cluster's jobs must see the new run's folder, and they do not share the system's temporary one.
    with tempfile.TemporaryDirectory(
        prefix="episens-verify-", dir=Path.cwd() if profile else None
    ) as temporary:
        scratch = Path(temporary).resolve()
        fresh = load(launch(_restore(stored, scratch), scratch / "results", cores, profile))
        for name in stored.provenance["results"]:
            if name.endswith(".parquet") and (folder / name).is_file():
                old, new = (
                    _without_intervals(read_parquet(one / name), corrected) for one in (folder, fresh.path)
                )
                # A corrected statistic's estimate is the same sum, but may be added up in another order.
                allowed = max(tolerance, 1e-8) if corrected and name == "indices.parquet" else tolerance
                differences += [f"{name}: {line}" for line in table_differences(old, new, allowed)]
        return Verification(differences, list(_changes(stored, fresh)))
