"""Parquet files that other programs wrote."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from episens.tables.cells import Grid, Place, check_size
from episens.tables.decoding import tidy
from episens.tables.numerals import Marks


def read_parquet_grid(path: Path, decimal: str | None) -> Grid:
    place = Place(str(path), "row")
    try:
        with pq.ParquetFile(path) as file:
            check_size(place, file.metadata.num_rows, file.metadata.num_columns)
            table = file.read()
    except (OSError, pa.ArrowException) as error:
        raise place.error(None, f"is not a whole Parquet file ({error}); write it again") from None
    kept = [
        at for at, name in enumerate(table.column_names) if not re.fullmatch(r"__index_level_\d+__", name)
    ]
    names = [tidy(table.column_names[at]) for at in kept]
    columns = [_numbers_or_text(table.column(at)) for at in kept]
    return Grid(place, None, names, columns, np.arange(1, table.num_rows + 1), Marks(decimal))


def _numbers_or_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column
    try:
        text = pc.cast(column, pa.string())
    except pa.ArrowException:
        return pa.chunked_array(
            [[None if cell is None else str(cell) for cell in column.to_pylist()]], pa.string()
        )
    if pa.types.is_timestamp(column.type):
        return pc.replace_substring(pc.replace_substring_regex(text, r" 00:00:00(\.0+)?$", ""), " ", "T")
    return pc.utf8_upper(text) if pa.types.is_boolean(column.type) else text
