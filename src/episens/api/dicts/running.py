"""Handing a dict to the workflow as a study file."""

import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from episens.api.dicts.document import Document
from episens.errors import EpisensError
from episens.workflow.planning.plan import PLAN

_GIVEN = "work/given"


@contextmanager
def study_file(study: Mapping[str, Any], results: Path) -> Iterator[Path]:
    """A hidden file in the current folder, where the study's relative paths start. Jobs read only the plan."""
    path = Path(f".{results.name}.{uuid.uuid4().hex[:12]}")
    made = [folder for folder in (results / "work", results, *results.parents) if not folder.exists()]
    tables: dict[str, str] = {}
    try:
        document = Document(study, results / _GIVEN)
        tables = document.tables
        try:
            path.write_text(document.text, encoding="utf-8")
        except OSError as error:
            raise EpisensError(
                f"a study given as a dict needs to write in the current folder, {Path.cwd()}: {error.strerror}"
            ) from None
        yield path
    except EpisensError as error:
        message = re.sub(rf"{re.escape(str(path))}(: line \d+)?: ", "", str(error))
        for file, key in tables.items():
            message = message.replace(f"{key}: {file}", key).replace(file, key)
        raise EpisensError(message) from None
    finally:
        path.unlink(missing_ok=True)
        if made and not (results / PLAN).exists():  # a study that is refused leaves nothing behind
            shutil.rmtree(results / _GIVEN, ignore_errors=True)
            if results in made:
                shutil.rmtree(results / ".snakemake", ignore_errors=True)
            with suppress(OSError):
                for folder in made:
                    folder.rmdir()
