"""The files that a study's runs depend on, and the hashes that stand for the model."""

import hashlib
import json
import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import episens
from episens.execution import sources
from episens.execution.adapters.command import command_words
from episens.execution.adapters.loading import Loaded
from episens.execution.reads import Ledger
from episens.study.base import texts_in
from episens.study.schema import Study

_INTERPRETER = re.compile(
    r"(python|pypy|Rscript|R|julia|java|node|perl|octave|matlab|(ba|da|z)?sh|env)[\d.]*"
)
# Compiled libraries read these without Python seeing it, so they are known only by being named in the source.
_OPENED_UNSEEN = {".nc", ".h5", ".hdf5", ".parquet", ".feather"}


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


@dataclass(frozen=True)
class Dependencies:
    model_hash: str
    """Of the model's code, and of the data files that are known without running it."""
    version: str
    """The hash that the model had when it was first seen, whatever its comments and layout are by now."""
    aliases: list[str]
    """The hashes by which a later plan will know this version."""
    identity: str
    """What its runs are stored under: the version, with any change in the files that it was seen to read."""
    files: dict[str, str]
    """The hash of each of the user's files, by its path from the study's folder."""
    named: dict[str, str]
    """The hash of each file that an input's value names, by that value. Only runs with the value depend on it."""


def find_dependencies(
    study: Study, loaded: Loaded, listed: list[Path], imported: set[str], ledger: Ledger | None
) -> Dependencies:
    """Call it in the study's folder. `imported` are the modules that loading the model brought in."""

    def is_input(path: str) -> bool:
        return not (ledger and loaded.module and ledger.is_written(os.path.relpath(path)))

    own, installed = _function_files(loaded, imported) if loaded.module else _command_files(study)
    inputs = loaded.model.inputs
    own += [
        Path(spec.default)
        for spec in inputs.values()
        if spec.kind == "file" and sources.is_file(spec.default)
    ]
    files = {os.path.relpath(path): sources.digest(path) for path in sorted([*own, *listed])}
    spec = study.model.model_dump(exclude={"timeout", "seconds"})

    def hash_of(own: list[tuple[str, str]], packaged: list[str]) -> str:
        return fingerprint(spec, loaded.arrays, own, packaged, *loaded.conventions)

    model_hash = hash_of(sorted(files.items()), sorted(map(sources.digest, installed)))
    named = {
        text: sources.digest(Path(text))
        for _, name, value in study.given_values()
        if name in inputs
        for text in texts_in(value)
        if (sources.is_file if inputs[name].kind == "file" else sources.is_data_file)(text) and is_input(text)
    }
    version, aliases = ledger.version_of(model_hash) if ledger else model_hash, []
    if ledger and not version:
        meanings = sorted((name, _meaning(Path(name), content)) for name, content in files.items())
        aliases = [model_hash, hash_of(meanings, sorted(map(sources.meaning, installed)))]
        version = ledger.version_of(aliases[1])
    version = version or model_hash
    read, changed = ledger.compare(version) if ledger else ({}, {})
    files |= {os.path.relpath(text): content for text, content in named.items()} | read
    return Dependencies(model_hash, version, aliases, fingerprint(version, changed), files, named)


def _meaning(path: Path, content: str) -> str:
    return sources.meaning(path) if path.suffix == ".py" else content


def _module_sources(name: str) -> tuple[list[Path], list[Path]]:
    """What `python -m name` starts from: the user's own files, or else an installed package's."""
    for root in [Path.cwd(), *map(Path, sys.path)]:
        if found := list(sources.module_files(root.absolute(), f"{name}.__main__")):
            if sources.is_local(found[0]):
                return found, []
            package = found[0].parent if found[0].name == "__init__.py" else None
            return [], _installed_files(found[-1], package)
    return [], []


def _installed_files(module: Path, package: Path | None) -> list[Path]:
    """The code that an installed module imports from its package, and all else that the package holds."""
    if not package:
        return [module]
    folder = module.parent if package == Path(episens.__file__).parent else package
    data = [path for path in sources.files_under(folder) if path.suffix != ".py"]
    return list({module, *sources.python_sources([module], package)[0], *data})


def _command_files(study: Study) -> tuple[list[Path], list[Path]]:
    """The user's files among the arguments, with what their Python imports and names; and the program."""
    program, *arguments = command_words(study.model)
    words = [part for word in arguments for part in (word, word.partition("=")[2])]
    given = [Path(word).absolute() for word in words if sources.is_file(word)]
    given += [Path(study.model.template).absolute()] if study.model.template else []
    executable = Path(program if sources.is_file(program) else shutil.which(program) or "").absolute()
    installed = []
    if executable.is_relative_to(Path.cwd()) and not _INTERPRETER.fullmatch(executable.name):
        given.append(executable)
    elif not _INTERPRETER.fullmatch(executable.name):
        installed.append(executable)
    if "-m" in arguments[:-1] and any(
        Path(word).name.startswith(("python", "pypy")) for word in [program, *arguments]
    ):
        own, packaged = _module_sources(arguments[arguments.index("-m") + 1])
        given, installed = given + own, installed + packaged
    code, data = sources.python_sources(path for path in given if path.suffix == ".py")
    return [*given, *code, *data, *sources.shell_sources(given)], installed


def _function_files(loaded: Loaded, imported: set[str]) -> tuple[list[Path], list[Path]]:
    """The user's own code and the data that it names; and the code and data of an installed model."""
    assert loaded.module
    file = Path(str(loaded.module.__file__))
    top = sys.modules.get(loaded.module.__name__.partition(".")[0], loaded.module)
    package = Path(top.__file__).parent if hasattr(top, "__path__") and top.__file__ else None
    if sources.is_local(file):
        others = [Path(name) for module in imported if (name := vars(sys.modules[module]).get("__file__"))]
        code, data = sources.python_sources([file, *filter(Path.is_file, others)], package)
        return [*code, *(path for path in data if path.suffix.lower() in _OPENED_UNSEEN)], []
    return [], _installed_files(file, package)
