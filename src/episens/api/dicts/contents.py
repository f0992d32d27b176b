"""A hash of what a function would compute: its code, and all that it refers to, however indirectly.

A pickle's own bytes will not do. They hold the cell's file name, line numbers, the order of sets and random
identifiers, which change whenever a kernel restarts.
"""

import copyreg
import dis
import hashlib
import pickle
import types
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

_ATOMS = (type(None), bool, int, float, complex, str, range, type(...), type(NotImplemented))
_CODE = ("code", "consts", "names", "varnames", "freevars", "cellvars", "exceptiontable", "flags")
_COUNTS = ("argcount", "posonlyargcount", "kwonlyargcount")
# What Python itself keeps on a class or a module, some of it only once that has been used.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__", "__firstlineno__"),
    *("__dict__", "__weakref__", "__slotnames__", "__doc__", "_abc_impl"),
}


def _global_names(code: types.CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname.endswith("_GLOBAL"))
    for inner in code.co_consts:
        yield from _global_names(inner) if isinstance(inner, types.CodeType) else ()


def _members(holder: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(holder).items() if name not in _BOOKKEEPING}


def _cell(cell: types.CellType) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:
        return []


class Contents:
    """`override` is the pickler's `reducer_override`, which decides what is copied and what is only named."""

    def __init__(self, override: Callable[[Any], Any]) -> None:
        self._override = override
        self._seen: dict[int, tuple[Any, bytes]] = {}  # each object is kept, so that no other takes its id

    def digest(self, thing: Any) -> bytes:
        if type(thing) in _ATOMS:
            return hashlib.sha256(ascii(thing).encode()).digest()
        if isinstance(thing, bytes | bytearray | pickle.PickleBuffer):
            return hashlib.sha256(b"\0" + bytes(thing)).digest()
        if id(thing) not in self._seen:
            label = getattr(thing, "__qualname__", "") if isinstance(thing, type | types.FunctionType) else ""
            self._seen[id(thing)] = thing, f"{type(thing).__name__} {label}".encode()  # stands in for a cycle
            parts = [self.digest(part) for part in self._parts(thing)]
            parts = sorted(parts) if type(thing) in (set, frozenset) else parts
            self._seen[id(thing)] = (
                thing,
                hashlib.sha256(b"".join([self._seen[id(thing)][1], *parts])).digest(),
            )
        return self._seen[id(thing)][1]

    def _parts(self, thing: Any) -> Any:
        if type(thing) in (list, tuple, set, frozenset):
            return thing
        if type(thing) is dict:
            return [part for item in thing.items() for part in item]
        if isinstance(thing, types.CodeType):
            return [getattr(thing, f"co_{part}") for part in (*_CODE, *_COUNTS)]
        if type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func"):
            return [
                thing.py_func,
                thing.targetoptions,
                str(thing.locals),
                str(getattr(thing, "_can_compile", 1) or thing.signatures),
            ]
        if isinstance(thing, types.ModuleType):
            copied = cloudpickle.Pickler.dispatch_table[types.ModuleType](thing)[1][1:]
            return [thing.__name__, _members(thing) if copied else None]
        reduced = self._override(thing)
        if isinstance(thing, type | types.FunctionType) and reduced is NotImplemented:
            return [thing.__module__]
        if isinstance(thing, type):
            return (
                [thing.__name__]
                if thing.__module__ == "builtins"
                else [type(thing), thing.__bases__, _members(thing)]
            )
        if isinstance(thing, types.FunctionType):
            used = {
                name: thing.__globals__[name]
                for name in _global_names(thing.__code__)
                if name in thing.__globals__
            }
            closure = [_cell(cell) for cell in thing.__closure__ or ()]
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing), closure, used]
        return self._reduction(thing) if reduced is NotImplemented else reduced

    @staticmethod
    def _reduction(thing: Any) -> list[Any]:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(thing)) or copyreg.dispatch_table.get(
            type(thing)
        )
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [getattr(thing, "__module__", None), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]
