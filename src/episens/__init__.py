"""Calibrate simulation models and find which inputs drive their results.

The names in `__all__` and those of `episens.ode` are the public interface; the rest may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Resolved on first use, so that `episens --help` and the Snakefile load no numerical library.
_HOMES = {
    "EpisensError": "errors",
    "Input": "interface",
    "InputError": "errors",
    "Output": "interface",
    "analyse": "api.analyse",
    "load": "results.folder",
    "model": "interface",
    "run": "api.run",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "ode":
        return import_module("episens.ode")
    if name in _HOMES:
        return getattr(import_module(f"episens.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'episens' has no attribute {name!r}")
