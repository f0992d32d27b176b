"""Finding the model that a study names. Relative paths are taken from the current folder."""

import importlib
import inspect
import os
import sys
import traceback
import types
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from episens.errors import EpisensError, suggestion
from episens.execution.adapters.arguments import pack
from episens.execution.adapters.command import Command
from episens.execution.adapters.returns import Reader
from episens.execution.adapters.snapshots import restore
from episens.execution.processes import LOADING_VARIABLE
from episens.interface import Input, Model
from episens.study.expressions import formula
from episens.study.schema import Study
from episens.study.sections.model import SNAPSHOT, ModelSpec

ENTRY_POINTS = "episens.models"


@dataclass(frozen=True)
class Loaded:
    """A model ready to call. One that is not `declared` is a bare function or a command."""

    model: Model
    declared: bool
    module: types.ModuleType | None = None
    arrays: dict[str, bool] = field(default_factory=dict)
    """The inputs that a bare vectorised function always gets as arrays, each with whether it is whole."""
    reader: Reader = field(default_factory=Reader)
    vector: Sequence[str] = ()
    """The inputs of a function of one vector, in order."""
    warnings: Sequence[str] = ()

    @property
    def conventions(self) -> list[Any]:
        """What the rest of the study settles about a run: the order of a vector, and the time of a date."""
        calendar = self.reader.calendar
        return [*self.vector, *([calendar.model_dump(mode="json")] if calendar else [])]


def registered() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}


def load_model(study: Study) -> Loaded:
    loaded, seconds = _load(study), study.model.seconds
    return replace(loaded, model=replace(loaded.model, seconds=seconds)) if seconds else loaded


def _load(study: Study) -> Loaded:
    spec = study.model
    varied = {
        name
        for key, values in (*study.assignments(), *study.ranges())
        if key != "settings"
        for name in values
    }
    varied |= study.derived.keys()
    named = [name for name in (*study.settings, *sorted(varied)) if name not in study.nuisance]
    reader = Reader(spec.outputs, study.time)
    if spec.command:
        return Loaded(_command(study, named), declared=False, reader=reader)
    module, target = _find(spec)
    if isinstance(target, Model):
        if spec.arguments:
            raise EpisensError(f"{spec.label} describes its own inputs; delete `arguments`")
        return Loaded(
            replace(target, vectorized=target.vectorized or spec.vectorized), True, module, reader=reader
        )
    if not callable(target):
        raise EpisensError(f"{spec.label} is not a function")
    summary = (inspect.getdoc(target) or "").split("\n\n")[0].replace("\n", " ")
    packed = pack(target, study, named).holding(vars(module).get("__held__", {}))
    model = Model(packed.function, packed.inputs, {}, summary, spec.vectorized)
    taken = sorted({*varied, *packed.vector} - study.unseen(model.inputs))
    arrays = {name: _is_whole(study, name) for name in taken} if spec.vectorized else {}
    return Loaded(model, False, module, arrays, reader, packed.vector, packed.warnings)


def _command(study: Study, named: list[str]) -> Model:
    command = Command.parse(study.model, study.files)
    replicated = study.model.stochastic or max(study.replicates.model_dump().values()) > 1
    inputs = {name: Input(None, kind="any") for name in named}
    if command.template:
        inputs = {name: Input(kind="any") for name in command.template.inputs if name != "seed"}
        if replicated and not command.takes_seed:
            raise EpisensError(
                "the program gets no seed; put {{ seed }} in the template, or {seed} in the command"
            )
    return Model(command.seeded if replicated or command.takes_seed else command.unseeded, inputs, {})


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
    module = restore(Path(source), attribute) if source.endswith(SNAPSHOT) else _import(source, not spec.name)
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
