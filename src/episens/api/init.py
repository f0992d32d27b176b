"""Copying a shipped study into a user's folder."""

import shutil
from pathlib import Path

from episens.api import shipped
from episens.errors import EpisensError, suggestion


def _companions(study: Path) -> list[Path]:
    """The files beside a study that it names."""
    text = study.read_text(encoding="utf-8")
    return [path for path in sorted(study.parent.iterdir()) if path.suffix != ".yaml" and path.name in text]


def copy_study(name: str, folder: Path) -> list[Path]:
    """The files written, the study's first. No file of the user's is replaced."""
    known = shipped.studies()
    if name not in known:
        raise EpisensError(f"no shipped study is called {name}{suggestion(name, known)}")
    copies = {source: folder / source.name for source in (known[name], *_companions(known[name]))}
    for source, copy in copies.items():
        if copy.exists() and copy.read_bytes() != source.read_bytes():
            raise EpisensError(
                f"{copy} already exists, so nothing was written; choose another folder with --dir"
            )
    folder.mkdir(parents=True, exist_ok=True)
    for source, copy in copies.items():
        if not copy.exists():
            shutil.copyfile(source, copy)
    return list(copies.values())
