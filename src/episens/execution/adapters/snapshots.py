"""The file that carries a function from a notebook to the jobs: a header, then the function, as two pickles."""

import io
import os
import pickle
import sys
import types
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from episens.errors import EpisensError

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def snapshot(pickled: bytes, folders: Sequence[str]) -> bytes:
    """`pickled` holds the function and the values that are objects. It may import from `folders`."""
    return pickle.dumps({"python": PYTHON, "folders": list(folders)}) + pickled


def restore(path: Path, name: str) -> types.ModuleType:
    """A module whose `name` is the function, and whose `__held__` are those values, by their labels."""
    if not path.is_file():
        raise EpisensError(f"there is no file {path} in {Path.cwd()}")
    stream = io.BytesIO(path.read_bytes())
    module = types.ModuleType("episens_snapshot")
    module.__file__ = str(path.absolute())
    try:
        header: dict[str, Any] = pickle.load(stream)
        if header["python"] != PYTHON:
            raise ValueError(f"it was saved by Python {header['python']}, and this is {PYTHON}")
        sys.dont_write_bytecode = True
        sys.path[:0] = [os.path.abspath(folder) for folder in (".", *header["folders"])]  # noqa: PTH100
        function, held = pickle.load(stream)
    except Exception as error:
        raise EpisensError(
            f"{name} cannot be loaded in another process ({type(error).__name__}: {error}); "
            "put it in a file, and name it as model.py:function"
        ) from None
    vars(module).update({name: function, "__held__": held})
    return module
