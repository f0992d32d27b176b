"""Any program as a model: a file in, a file out, no shell, and a folder for each run."""

import errno
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episens.errors import EpisensError, RunFailed
from episens.execution.adapters.templates import Template
from episens.execution.adapters.written import read_written
from episens.execution.processes import describe_exit, kill_tree
from episens.execution.sources import is_file, listed_files
from episens.study.sections.model import ModelSpec

_SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1", "&"}
_KEPT_CHARACTERS = 2000


def _absolute(word: Any) -> Any:
    """`word`, with the path of a file in the study's folder made to work from any other folder."""
    if isinstance(word, list):
        return list(map(_absolute, word))
    if isinstance(word, dict):
        return {key: _absolute(value) for key, value in word.items()}
    if not isinstance(word, str):
        return word
    option, equals, value = word.partition("=")
    if is_file(word):
        return str(Path(word).absolute())
    return f"{option}={Path(value).absolute()}" if equals and is_file(value) else word


def command_words(spec: ModelSpec) -> list[str]:
    try:
        return shlex.split(spec.command) if isinstance(spec.command, str) else list(spec.command or [])
    except ValueError as error:
        raise EpisensError(f"the command cannot be split into arguments: {error}") from None


@dataclass(frozen=True)
class Command:
    words: list[str]
    timeout: float | None
    linked: list[Path]
    template: Template | None
    outputs: list[str]

    @classmethod
    def parse(cls, spec: ModelSpec, files: Iterable[str]) -> "Command":
        words = command_words(spec)
        if shell := _SHELL_WORDS.intersection(words):
            raise EpisensError(
                f"the command runs without a shell, so {min(shell)} has no effect; use a script"
            )
        template = Template.read(Path(spec.template)) if spec.template else None
        for placeholder in () if template else ("{input}", "{output}"):
            if not any(placeholder in word for word in words):
                raise EpisensError(
                    f"the command needs {placeholder}, as in: Rscript model.R {{input}} {{output}}"
                )
        if not shutil.which(_absolute(words[0])):
            raise EpisensError(
                f"{words[0]} is not a program on the PATH or an executable file in {Path.cwd()}"
            )
        for word in words[1:]:
            if (
                word.lower().endswith((".r", ".py", ".jl", ".sh", ".jar"))
                and " " not in word
                and not is_file(word)
            ):
                raise EpisensError(f"there is no file {word} in {Path.cwd()}")
        inside = [path for path in listed_files(files) if not path.is_absolute() and ".." not in path.parts]
        if template:  # the filled file takes the place of any of its name in the study's folder
            words = [word if at == 0 or word != template.name else "{input}" for at, word in enumerate(words)]
            inside = [path for path in inside if path != Path(template.name)]
        return cls([_absolute(word) for word in words], spec.timeout, inside, template, spec.outputs)

    @property
    def takes_seed(self) -> bool:
        return self._has("{seed}") or bool(self.template and "seed" in self.template.inputs)

    def _has(self, placeholder: str) -> bool:
        return any(placeholder in word for word in self.words)

    def seeded(self, seed: int, **values: Any) -> Any:
        return self._run(values | {"seed": seed})

    def unseeded(self, **values: Any) -> Any:
        return self._run(values)

    def _run(self, values: Mapping[str, Any]) -> Any:
        with tempfile.TemporaryDirectory(prefix="episens-", ignore_cleanup_errors=True) as temporary:
            files = Path(temporary)
            folder, source, result = files / "run", files / "input.json", files / "output"
            folder.mkdir()
            for path in self.linked:
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).symlink_to(path.absolute())
            values = {name: _absolute(value) for name, value in values.items()}
            if self.template:
                source = folder / self.template.name
            source.write_bytes(self.template.fill(values) if self.template else json.dumps(values).encode())
            words = self.words
            for name, text in {"input": source, "output": result, "seed": values.get("seed")}.items():
                words = [word.replace(f"{{{name}}}", str(text)) for word in words]
            problem = self._execute(words, folder, source, result, files / "stderr")
            messages = (files / "stderr").read_text(errors="replace")
            sys.stderr.write(messages)
            if not problem and result.is_file():
                return read_written(result, self.outputs)
            if os.strerror(errno.ENOSPC) in messages:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            tail = messages.replace(temporary, "").strip()[-_KEPT_CHARACTERS:]
            raise RunFailed(f"the command {problem or 'wrote no output file'}{': ' * bool(tail)}{tail}")

    def _execute(
        self, words: list[str], folder: Path, source: Path, result: Path, messages: Path
    ) -> str | None:
        """Run the program, and say what went wrong if anything did. A file that it is not told of is a stream."""
        with ExitStack() as files:
            process = subprocess.Popen(
                words,
                cwd=folder,
                stdin=subprocess.DEVNULL if self._has("{input}") else files.enter_context(source.open("rb")),
                stdout=None if self._has("{output}") else files.enter_context(result.open("wb")),
                stderr=files.enter_context(messages.open("wb")),
            )
        try:
            code = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            kill_tree(process.pid)
            process.wait()
            return f"timed out after {self.timeout:g} s"
        if code == -signal.SIGINT:
            raise KeyboardInterrupt
        return describe_exit(code) if code else None
