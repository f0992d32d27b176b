"""From a study file to a `Study`, with errors that name the file and the key."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from episens.errors import EpisensError
from episens.study.checks.consistency import inconsistencies
from episens.study.inputs.files import with_files
from episens.study.schema import Study
from episens.tables.documents import read_yaml

_MOST_SHOWN = 10
_PLAIN = {
    "model_type": "expected keys and values",
    "dict_type": "expected keys and values",
    "list_type": "expected a list, such as [a, b]",
    "string_type": "expected text",
    "float_parsing": "expected a number",
    "float_type": "expected a number",
    "int_parsing": "expected a whole number",
    "int_from_float": "expected a whole number",
    "int_type": "expected a whole number",
}


def refuse(path: Path, problems: Iterable[tuple[str, str]]) -> None:
    """Raise an error that lists the problems, each a key and what is wrong with it, if there are any."""
    lines = list(
        dict.fromkeys(f"{path}: {key}: {text}" if key else f"{path}: {text}" for key, text in problems)
    )
    if lines:
        more = [f"and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        raise EpisensError("\n".join(lines[:_MOST_SHOWN] + more))


def _key(document: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """The path to an error as the user wrote it, without the names that pydantic gives to unions' branches."""
    key = ""
    for part in location[:-1] if missing else location:
        if isinstance(document, list) and isinstance(part, int) and part < len(document):
            key, document = f"{key}[{part + 1}]", document[part]
        elif isinstance(document, dict):
            written = [name for name in document if name == part] or [
                name for name in document if str(name).lower() == part
            ]
            if written:
                key, document = f"{key}.{written[0]}", document[written[0]]
    return (f"{key}.{location[-1]}" if missing else key).removeprefix(".")


def _problem(document: Any, error: Any) -> tuple[str, str]:
    kind = error["type"]
    key = _key(document, error["loc"], kind == "missing")
    if kind == "key":
        return f"{key}.{error['ctx']['key']}".removeprefix("."), error["msg"]
    if kind == "missing":
        return key, "is required"
    if kind == "value_error":
        return key, error["msg"].removeprefix("Value error, ")
    if kind in ("too_short", "too_long"):
        most = error["ctx"].get("max_length")
        return (
            key,
            f"takes at most {most:,} entries"
            if most
            else f"needs {error['ctx']['min_length']} or more entries",
        )
    text = _PLAIN.get(kind) or error["msg"].replace("Input should be", "must be")
    return key, f"{text}, not {error['input']!r:.80}"


def read_study(path: Path) -> Study:
    """The study, checked as far as it can be without its model."""
    return read_with_files(path)[0]


def read_with_files(path: Path) -> tuple[Study, list[str]]:
    """The same, with the files of ranges and draws that it names."""
    document = read_yaml(path)
    if document is None:
        raise EpisensError(f"{path}: is empty; `episens init` writes a study to start from")
    try:
        document, files = with_files(document, path.parent)
    except EpisensError as error:
        raise EpisensError(f"{path}: {error}") from None
    try:
        study = Study.model_validate(document)
    except ValidationError as error:
        refuse(path, (_problem(document, detail) for detail in error.errors()))
        raise
    refuse(path, inconsistencies(study))
    return study, files
