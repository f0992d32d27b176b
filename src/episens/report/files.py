"""The figures as files: SVG with every report, and PDF or PNG on request."""

import re
import shutil
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from episens.report.blocks import Picture
from episens.results.atomic import PARTIAL, replacing

COPIES = ("pdf", "png")
"""The formats besides SVG. Each has a folder of its own under figures/."""


def slug(text: str) -> str:
    """A name that is safe in any file system and in a link."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9_]+", "-", plain).strip("-")[:80].strip("-") or "figure"


def file_names(drawn: Iterable[Picture]) -> dict[Picture, str]:
    """Each picture's own name, without a suffix."""
    names: dict[Picture, str] = {}
    for picture in dict.fromkeys(drawn):
        name, copy = slug(picture.name), 1
        while name in names.values():
            copy += 1
            name = f"{slug(picture.name)}-{copy}"
        names[picture] = name
    return names


def write_files(folder: Path, names: Mapping[Picture, str], suffix: str) -> None:
    """Write the pictures in one format, and remove the folder's other files of that format."""
    folder.mkdir(parents=True, exist_ok=True)
    for picture, name in names.items():
        with replacing(folder / f"{name}.{suffix}") as temporary:
            temporary.write_bytes(picture.svg if suffix == "svg" else picture.draw(suffix))
    for path in folder.iterdir():
        if path.suffix == PARTIAL or (path.suffix == f".{suffix}" and path.stem not in names.values()):
            path.unlink()


def write_figures(folder: Path, names: Mapping[Picture, str], copies: Sequence[str]) -> None:
    """Copies that are not made again are removed, since they may show earlier results."""
    write_files(folder, names, "svg")
    for suffix in COPIES:
        if suffix in copies:
            write_files(folder / suffix, names, suffix)
        elif (folder / suffix).is_dir():
            shutil.rmtree(folder / suffix)
