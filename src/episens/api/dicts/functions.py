"""A function that lives in this process, such as a notebook's, saved so that any job can call it."""

import functools
import io
import os
import random
import re
import sys
import types
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from episens.api.dicts.contents import Contents
from episens.errors import EpisensError
from episens.execution.adapters.snapshots import PYTHON, snapshot
from episens.execution.sources import is_local
from episens.interface import Model
from episens.results.atomic import replacing
from episens.study.sections.model import SNAPSHOT

_MEMOISED = type(functools.cache(len))


def _memoised(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)


def _shared_generators() -> list[Any]:
    """What `np.random.seed` and `random.seed` act on. SciPy's distributions draw from the first."""
    return [np.random.mtrand._rand, vars(random)["_inst"]]


def _shared_generator(place: int) -> Any:
    return _shared_generators()[place]


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        for place, generator in enumerate(_shared_generators()):
            if thing is generator:  # a copy would not follow the seed that the model sets
                return _shared_generator, (place,)
        if isinstance(thing, Model):  # without what it caches when it is called
            return Model, tuple(getattr(thing, field.name) for field in fields(thing))
        if isinstance(thing, _MEMOISED) and super().reducer_override(thing.__wrapped__) is not NotImplemented:
            return _memoised, (thing.__wrapped__, dict(thing.cache_parameters()))
        return super().reducer_override(thing)


def _file_of(module: Any) -> str:
    file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
    return file if isinstance(file, str) else ""


def installed_name(function: Any) -> str | None:
    """`package.module:function`, if that is an installed package's."""
    home = getattr(function.function if isinstance(function, Model) else function, "__module__", None)
    module = sys.modules.get(home) if home and home != "__main__" else None
    if not (file := _file_of(module)) or is_local(Path(file)):
        return None
    return next((f"{home}:{name}" for name, value in vars(module).items() if value is function), None)


@contextmanager
def _own_modules_copied() -> Iterator[None]:
    """Have the user's modules pickled as they are in memory, where a cell may have changed their globals."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = {
        name: module
        for name, module in list(sys.modules.items())
        if (file := _file_of(module)).endswith(".py")
        and module.__name__ == name not in registered
        and f"{os.sep}site-packages{os.sep}" not in file
        and is_local(Path(file))
    }
    try:
        for module in own.values():
            cloudpickle.register_pickle_by_value(module)
        yield
    finally:
        for name in own.keys() & cloudpickle.list_registry_pickle_by_value():
            cloudpickle.unregister_pickle_by_value(own[name])


def _pickled(content: Any) -> tuple[bytes, bytes]:
    """The pickle, and the hash of its meaning."""
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    pickler.dump(content)
    return stream.getvalue(), Contents(pickler.reducer_override).digest(content)


def _culprit(function: Any) -> str:
    """The global at fault, where the function reads it directly."""
    code = getattr(function, "__code__", None)
    for name in code.co_names if code else ():
        try:
            _pickled(function.__globals__.get(name))
        except Exception:
            return name
    return "something that it uses"


def save_function(function: Any, held: Mapping[str, Any], folder: Path) -> str:
    """Write the function and the values `held` under `folder`, and return what a study calls it.

    The file is named by its meaning, and never written twice, so the workflow sees a change only if there is one.
    """
    plain = getattr(function, "function", None) or getattr(function, "func", function)
    name = re.sub(r"\W", "", getattr(plain, "__name__", type(plain).__name__))
    try:
        with _own_modules_copied():
            pickled, meaning = _pickled((function, dict(held)))
    except Exception as first:
        try:
            pickled, meaning = _pickled((function, dict(held)))
        except Exception as error:
            raise EpisensError(
                f"model: {name} cannot be sent to another process, because of {_culprit(function)} ({error}); "
                "create that inside the function, or put the function in a file and name it as model.py:function"
            ) from None
        warnings.warn(
            f"{name} uses a module of yours that cannot be copied ({first}), so your modules are imported afresh: "
            "the runs do not see what this session has changed in them",
            stacklevel=2,
        )
    entries = (Path(entry).resolve() for entry in sys.path)
    folders = list(
        dict.fromkeys(os.path.relpath(path) for path in entries if path.is_dir() and is_local(path))
    )
    folders = [entry for entry in folders if entry != "."]
    key = Contents(lambda _: NotImplemented).digest([meaning, PYTHON, folders]).hex()[:20]
    path = folder / f"{name}-{key}{SNAPSHOT}"
    if not path.exists():
        with replacing(path) as temporary:
            temporary.write_bytes(snapshot(pickled, folders))
    return f"{os.path.relpath(path)}:{name}"
