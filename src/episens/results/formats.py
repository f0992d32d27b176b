"""Our own Parquet and JSON files. Each carries the format version, which is checked on reading."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from episens.errors import EpisensError
from episens.results.atomic import replacing, write_text

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

FORMAT_VERSION = 1
PARQUET_METADATA = {b"episens.format_version": str(FORMAT_VERSION).encode()}

# The tables' own columns, which no input or output may be called.
RUN_COLUMNS = ("run_id", "status", "error", "point", "replicate", "seed")
FIT_COLUMNS = ("name", "start_loss", "loss", "converged")


def _check_version(path: Path, version: Any) -> None:
    if version is None:
        raise EpisensError(f"{path}: has no format version, so episens did not write it")
    if int(version) > FORMAT_VERSION:
        raise EpisensError(
            f"{path}: has format {int(version)}, and this episens reads {FORMAT_VERSION}; upgrade it"
        )


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(
        path, json.dumps({"format_version": FORMAT_VERSION} | content, indent=1, allow_nan=False) + "\n"
    )


def read_json(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise EpisensError(f"{path}: cannot be read: {error}") from None
    _check_version(path, content.get("format_version"))
    return content


def write_parquet(path: Path, table: "pd.DataFrame | pa.Table", rows_per_group: int | None = None) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    arrow = table if isinstance(table, pa.Table) else pa.Table.from_pandas(table, preserve_index=False)
    with replacing(path) as temporary:
        pq.write_table(
            arrow.replace_schema_metadata(PARQUET_METADATA), temporary, row_group_size=rows_per_group
        )


def open_parquet(path: Path) -> "pq.ParquetFile":
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(path)
    except (OSError, ValueError) as error:
        raise EpisensError(f"{path}: cannot be read: {error}") from None
    _check_version(path, (file.schema_arrow.metadata or {}).get(b"episens.format_version"))
    return file


def read_arrow(path: Path, columns: list[str] | None = None) -> "pa.Table":
    with open_parquet(path) as file:
        return file.read(columns)


def read_parquet(path: Path, columns: list[str] | None = None) -> "pd.DataFrame":
    return read_arrow(path, columns).to_pandas()
