"""An append-only file of outcomes. A record cut short by a kill or a full disk is ignored on reading."""

import os
import struct
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from episens.execution import outcomes
from episens.results.formats import FORMAT_VERSION

_HEADER = struct.Struct("<IQI")  # format version, length, checksum
_SYNC_SECONDS = 5.0


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._synced = time.monotonic()

    def append(self, table: pa.Table) -> None:
        content = outcomes.to_bytes(table)
        with self.path.open("ab") as file:
            file.write(_HEADER.pack(FORMAT_VERSION, len(content), zlib.crc32(content)) + content)
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                file.flush()
                os.fsync(file.fileno())
                self._synced = time.monotonic()


def read_journal(path: Path) -> Iterator[pa.Table]:
    content = path.read_bytes()
    start = _HEADER.size
    while start <= len(content):
        version, length, checksum = _HEADER.unpack_from(content, start - _HEADER.size)
        record = content[start : start + length]
        if version != FORMAT_VERSION or len(record) < length or zlib.crc32(record) != checksum:
            return
        yield outcomes.from_bytes(record)
        start += length + _HEADER.size
