"""Whether anything near a study has changed, though no run is known to depend on it."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from episens.execution import sources
from episens.execution.reads import Ledger
from episens.workflow.planning.dependencies import fingerprint
from episens.workflow.planning.plan import PLAN, READS, Plan

_MOST_ENTRIES = 50_000


def _stamps(plan: Plan, results: Path) -> dict[str, tuple[int, int]]:
    """The size and time of the files in the study's folder, but for results, environments and hidden folders."""
    stamps, entries = {}, 0
    for folder, folders, files in os.walk(plan.folder, followlinks=True):
        here = Path(folder)
        if here == results or "pyvenv.cfg" in files or "conda-meta" in folders or os.path.exists(here / PLAN):  # noqa: PTH110 (Path.exists raises where it may not look)
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith((".", "__pycache__"))]
        if (entries := entries + 1 + len(files)) > _MOST_ENTRIES:
            return {"too many to compare": (0, int(plan.made_at))}
        for name in files:
            with suppress(OSError):
                stat = os.stat(path := os.path.join(folder, name))  # noqa: PTH116, PTH118 (pathlib is slow)
                stamps[path.removeprefix(plan.folder + os.sep)] = (stat.st_size, stat.st_mtime_ns)
    stamps.pop(Path(plan.source).name, None)  # the plan knows what an edit to the study means
    return stamps


def surroundings(plan: Plan, results: Path) -> dict[str, str]:
    """Hashes of `all`: the model, its folder and the packages; and of the `data` there that nothing watches."""
    ledger = Ledger(results / READS, Path(plan.folder))
    stamps = sorted(_stamps(plan, results.resolve()).items())
    # Reinstalling a package changes the time of its folder, though not its version.
    libraries = [Path(entry) for entry in sys.path if entry.endswith("-packages") and Path(entry).is_dir()]
    installed = [plan.packages, [library.stat().st_mtime_ns for library in libraries]]
    data = [
        (name, stamp)
        for name, stamp in stamps
        if sources.looks_like_data(name)
        and name not in plan.files
        and not ledger.is_written(name, plan.version)
    ]
    return {"all": fingerprint(plan.identity, stamps, installed), "data": fingerprint(data)}
