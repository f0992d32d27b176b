"""Copying a shipped study into a user's folder."""

import shutil
from pathlib import Path

from episens.api import shipped
from episens.errors import EpisensError, suggestion


def _companions(study: Path) -> list[Path]:
    """The files beside or below a study that it names, by their paths from its folder."""
    text = study.read_text(encoding="utf-8")
    paths = (path.relative_to(study.parent) for path in sorted(study.parent.rglob("*")) if path.is_file())
    return [path for path in paths if path.suffix != ".yaml" and path.as_posix() in text]


def copy_study(name: str, folder: Path) -> list[Path]:
    """The files written, the study's first. No file of the user's is replaced."""
    known = shipped.studies()
    if name not in known:
        raise EpisensError(f"no shipped study is called {name}{suggestion(name, known)}")
    study = known[name]
    copies = {study.parent / path: folder / path for path in (Path(study.name), *_companions(study))}
    for source, copy in copies.items():
        if copy.exists() and copy.read_bytes() != source.read_bytes():
            raise EpisensError(
                f"{copy} already exists, so nothing was written; choose another folder with --dir"
            )
    for source, copy in copies.items():
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
    return list(copies.values())
