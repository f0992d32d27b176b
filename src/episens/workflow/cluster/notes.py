"""What the workflow and a job on a cluster tell each other, in files of work/jobs/. The Snakefile imports this."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episens.results.atomic import write_text

WORKERS_VARIABLE, DEADLINE_VARIABLE = "EPISENS_WORKERS", "EPISENS_DEADLINE"
_COST = "work/cost.json"


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        os.close(os.open(path.parent, os.O_RDONLY))  # or NFS may remember that the file was missing
        return json.loads(path.read_bytes())
    return {}


@dataclass(frozen=True)
class Note:
    results: Path
    job: str
    """As its log is named."""

    def _path(self, kind: str) -> Path:
        return self.results / "work" / "jobs" / f"{self.job}.{kind}"

    @property
    def asked(self) -> dict[str, int]:
        """The `threads` and `runtime` with which it was submitted. They may have been sized otherwise since."""
        return _read(self._path("asked"))

    def ask(self, threads: int, runtime: int) -> None:
        self._path("said").unlink(missing_ok=True)
        write_text(self._path("asked"), json.dumps({"threads": threads, "runtime": runtime}))

    @property
    def said(self) -> dict[str, Any]:
        return _read(self._path("said"))

    def say(self, model: list[Any], progressed: bool, unfinished: bool, runs: int, seconds: float) -> None:
        said = {"progressed": progressed, "unfinished": unfinished, "runs": runs, "seconds": seconds}
        write_text(self._path("said"), json.dumps(said | {"model": model}))

    def close(self) -> None:
        """Add what the job's runs cost to the study's total, and forget the job."""
        with suppress(OSError):
            if (said := self.said).get("runs"):
                total = _read(self.results / _COST)
                known = total.get("model") == said["model"]
                sums = {key: said[key] + (total[key] if known else 0) for key in ("runs", "seconds")}
                write_text(self.results / _COST, json.dumps(sums | {"model": said["model"]}))
            for kind in ("asked", "said"):
                self._path(kind).unlink(missing_ok=True)


def run_seconds(results: Path, model: list[Any], declared: float | None) -> float | None:
    """What a run costs: the larger of what is declared and what jobs have measured for this `model`."""
    total = _read(results / _COST)
    if total.get("model") != model:
        return declared
    return max(total["seconds"] / total["runs"], declared or 0)
