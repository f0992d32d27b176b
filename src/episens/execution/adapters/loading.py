"""Finding the model that a study names. Relative paths are taken from the current folder."""

import importlib
import inspect
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from episens.errors import EpisensError, suggestion
from episens.execution.adapters.command import Command
from episens.execution.processes import LOADING_VARIABLE
from episens.interface import Input, Model
from episens.study.expressions import formula
from episens.study.schema import Study
from episens.study.sections.model import ModelSpec

ENTRY_POINTS = "episens.models"


@dataclass(frozen=True)
class Loaded:
    """A model ready to call. One that is not `declared` is a bare function or a command."""

    model: Model
    declared: bool
    module: types.ModuleType | None = None
    arrays: dict[str, bool] = field(default_factory=dict)
    """The inputs that a bare vectorised function always gets as arrays, each with whether it is whole."""


def registered() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}


def load_model(study: Study) -> Loaded:
    spec = study.model
    varied = {
        name
        for key, values in (*study.assignments(), *study.ranges())
        if key != "settings"
        for name in values
    }
    varied |= study.derived.keys()
    named = [name for name in (*study.settings, *sorted(varied)) if name not in study.nuisance]
    if spec.command:
        command = Command.parse(spec, study.files)
        stochastic = spec.stochastic or command.takes_seed or max(study.replicates.model_dump().values()) > 1
        inputs = {name: Input(None, kind="any") for name in named}
        return Loaded(Model(command.seeded if stochastic else command.unseeded, inputs, {}), declared=False)
    module, target = _find(spec)
    if isinstance(target, Model):
        return Loaded(replace(target, vectorized=target.vectorized or spec.vectorized), True, module)
    if not callable(target):
        raise EpisensError(f"{spec.label} is not a function")
    summary = (inspect.getdoc(target) or "").split("\n\n")[0].replace("\n", " ")
    model = Model(target, _arguments(target, named), {}, summary, spec.vectorized)
    taken = sorted(varied - study.unseen(model.inputs))
    arrays = {name: _is_whole(study, name) for name in taken} if spec.vectorized else {}
    return Loaded(model, False, module, arrays)


def _is_whole(study: Study, name: str) -> bool:
    """Whether each distribution of an input draws whole numbers. A lone `3` is as likely to mean 3.0."""
    if name in study.derived:
        return formula(study.derived[name]).whole
    spreads = [parameters[name] for _, parameters in study.ranges() if name in parameters]
    values = [value for _, given, value in study.given_values() if given == name]
    return (
        bool(spreads)
        and all(each.discrete for each in spreads)
        and all(type(value) is int for value in values)
    )


def _arguments(function: Callable[..., Any], named: Iterable[str]) -> dict[str, Input]:
    inputs: dict[str, Input] = {}
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind is argument.POSITIONAL_ONLY:
            raise EpisensError(f"the argument {name} is positional only; a model takes keyword arguments")
        if argument.kind is argument.VAR_KEYWORD:
            inputs = {name: Input(None, kind="any") for name in named} | inputs
        elif argument.kind is not argument.VAR_POSITIONAL and name not in ("seed", "outputs"):
            inputs[name] = Input(argument.default, kind="any")
    return inputs


def _find(spec: ModelSpec) -> tuple[types.ModuleType, Any]:
    if spec.name:
        known = {name.lower(): point for name, point in registered().items()}
        if spec.name.lower() not in known:
            raise EpisensError(
                f"no model is called {spec.name}{suggestion(spec.name, known)} (write your own as model.py:function)"
            )
        source, attribute = known[spec.name.lower()].module, known[spec.name.lower()].attr
    else:
        source, _, attribute = (part.strip() for part in str(spec.function).rpartition(":"))
        if not source:
            raise EpisensError(f"name the function too, as in {spec.function}:function")
    module = _import(source, local=not spec.name)
    if not hasattr(module, attribute):
        functions = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
        raise EpisensError(f"{source} has no function {attribute}{suggestion(attribute, functions)}")
    return module, getattr(module, attribute)


def _import(source: str, local: bool) -> types.ModuleType:
    path = Path(source).absolute()
    is_file = path.suffix == ".py"
    if is_file and not path.is_file():
        raise EpisensError(f"there is no file {source} in {Path.cwd()}")
    root, parts = (path.parent, [path.stem]) if is_file else (Path.cwd(), source.split("."))
    if local:
        # Python trusts bytecode if its source has the same size and second, so a quick edit could be missed.
        sys.dont_write_bytecode = True
        sys.path.insert(0, str(root))
    while is_file and (root / "__init__.py").is_file():  # a file in a package may import from that package
        root, parts = root.parent, [root.name, *parts]
        sys.path.append(str(root))
    os.environ[LOADING_VARIABLE] = source
    try:
        if not is_file or (len(parts) > 1 and all(map(str.isidentifier, parts))):
            return importlib.import_module(".".join(parts))
        return _run_file(path)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        where = f"{source}, line {lines[-1]}" if lines else source
        raise EpisensError(f"{where}: failed on import: {type(error).__name__}: {error}") from None
    finally:
        del os.environ[LOADING_VARIABLE]


def _run_file(path: Path) -> types.ModuleType:
    module = types.ModuleType(path.stem if path.stem not in sys.modules else f"episens_model_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module
