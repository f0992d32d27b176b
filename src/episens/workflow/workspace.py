"""Taking charge of a study's results folder at the start of a run."""

import errno
import fcntl
import shutil
import sys
import tempfile
from pathlib import Path
from typing import IO

from episens.errors import EpisensError
from episens.execution.reads import Ledger
from episens.results.atomic import PARTIAL
from episens.workflow.planning.plan import (
    COMPILED,
    ERRORS,
    METERS,
    PLAN,
    READS,
    RUNS,
    TICKETS,
    WITNESSES,
    Plan,
    previous_plan,
)

_PROBE_BYTES = 10_000_000


def lock(results: Path) -> IO[str]:
    """Hold the folder for as long as the returned file stays open. However the process ends, it lets go."""
    (results / "work").mkdir(parents=True, exist_ok=True)
    file = (results / "work" / "lock").open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in (errno.EWOULDBLOCK, errno.EACCES):  # such as 524, on Cray's DVS
            print(
                f"Warning: the disk of {results.absolute()} has no locks, so a second run would go unnoticed.",
                file=sys.stderr,
            )
            return file
        file.close()
        raise EpisensError(
            f"{results.absolute()}: another run is already using these results; wait for it to end, or stop it"
        ) from None
    return file


def require_own_folder(results: Path, study: Path, products: dict[str, list[str]]) -> None:
    """Refuse a folder in which starting a run would remove or replace the user's own files."""
    ours = (results / PLAN).exists() or (results / "provenance.json").exists()
    taken = (
        [] if ours else [path for names in products.values() for name in names for path in results.glob(name)]
    )
    if results.resolve() == study.resolve().parent or taken:
        raise EpisensError(
            f"{results} holds {taken[0].name if taken else study.name}, which episens did not write; "
            "choose another folder for the results"
        )


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def adopt(plan: Plan, results: Path) -> None:
    """Make `plan` the folder's own. What it outdates goes first, so no stale file outlives an interruption."""
    current = {results / plan.ticket(step) for step in plan.steps}
    for ticket in set((results / TICKETS).glob("*")) - current:
        ticket.unlink()
    for step, products in plan.products.items():
        if step not in plan.steps or not (results / plan.ticket(step)).exists():
            for path in [path for product in products for path in results.glob(product)]:
                _remove(path)
    for leftover in [results / ERRORS, results / METERS, *results.rglob(f".*{PARTIAL}")]:
        _remove(leftover)
    for model_hash in plan.aliases:
        Ledger(results / READS, Path(plan.folder)).note_version(model_hash, plan.version)
    if plan.generation != (previous.generation if (previous := previous_plan(results)) else ""):
        for folder in (RUNS, WITNESSES, COMPILED):  # no later plan can reach them
            _remove(results / folder)
    try:
        plan.save(results / PLAN)
        (results / TICKETS).mkdir(exist_ok=True)
        for ticket in current:
            if not ticket.exists():  # a newer one would outdate its step
                ticket.touch()
    except OSError as error:
        raise EpisensError(disk_trouble(results) or str(error)) from None


def disk_trouble(results: Path) -> str | None:
    """Why the folder cannot be written to, if so. A job on a full disk cannot even record its error."""
    try:
        with tempfile.TemporaryFile(dir=results) as probe:
            probe.write(bytes(_PROBE_BYTES))
            probe.flush()
    except OSError as error:
        return f"{results.absolute()}: {error.strerror}; make room and run the study again, and it carries on"
    return None
