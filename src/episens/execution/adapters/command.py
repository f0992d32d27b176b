"""Any program as a model: a JSON file in, a JSON or CSV file out, no shell, and a folder for each run."""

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
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episens.errors import EpisensError
from episens.execution.outcomes import RunFailed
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

    @classmethod
    def parse(cls, spec: ModelSpec, files: Iterable[str]) -> "Command":
        words = command_words(spec)
        if shell := _SHELL_WORDS.intersection(words):
            raise EpisensError(
                f"the command runs without a shell, so {min(shell)} has no effect; use a script"
            )
        for placeholder in ("{input}", "{output}"):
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
        return cls([_absolute(word) for word in words], spec.timeout, inside)

    @property
    def takes_seed(self) -> bool:
        return any("{seed}" in word for word in self.words)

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
            source.write_text(json.dumps({name: _absolute(value) for name, value in values.items()}))
            words = self.words
            for name, text in {"input": source, "output": result, "seed": values.get("seed")}.items():
                words = [word.replace(f"{{{name}}}", str(text)) for word in words]
            problem = self._execute(words, folder, files / "stderr")
            messages = (files / "stderr").read_text(errors="replace")
            sys.stderr.write(messages)
            if not problem and result.is_file():
                return _read_result(result)
            if os.strerror(errno.ENOSPC) in messages:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            tail = messages.replace(temporary, "").strip()[-_KEPT_CHARACTERS:]
            raise RunFailed(f"the command {problem or 'wrote no output file'}{': ' * bool(tail)}{tail}")

    def _execute(self, words: list[str], folder: Path, messages: Path) -> str | None:
        """Run the program, and say what went wrong if anything did."""
        with messages.open("wb") as stderr:
            process = subprocess.Popen(words, cwd=folder, stdin=subprocess.DEVNULL, stderr=stderr)
        try:
            code = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            kill_tree(process.pid)
            process.wait()
            return f"timed out after {self.timeout:g} s"
        if code == -signal.SIGINT:
            raise KeyboardInterrupt
        return describe_exit(code) if code else None


def _read_result(path: Path) -> Any:
    content = path.read_bytes()
    try:
        result = json.loads(content)
    except ValueError as error:
        if content.lstrip()[:1] in (b"{", b"[", b""):
            raise RunFailed(f"the command's output is not valid JSON: {error}") from None
        return _read_csv(path)
    return (
        {name: _from_json(value) for name, value in result.items()}
        if isinstance(result, dict)
        else _from_json(result)
    )


def _from_json(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 1:  # R's jsonlite writes every number as a list
        return value[0]
    if isinstance(value, dict):
        import pandas as pd

        if value.keys() == {"time", "value"}:
            return pd.Series(value["value"], index=value["time"])
        return pd.Series({time: _from_json(number) for time, number in value.items()})
    return value


def _read_csv(path: Path) -> dict[str, Any]:
    from episens.tables.reading import read_table

    try:
        table = read_table(path.rename(path.with_suffix(".csv")))
    except EpisensError as error:
        raise RunFailed(f"the command's {str(error).removeprefix(f'{path.parent}/')}") from None
    table = table.rename(
        columns=lambda name: name.lower() if name.lower() in ("output", "time", "value") else name
    )
    if {"output", "value"} <= set(table):
        return {
            str(name): rows.set_index("time")["value"]
            if "time" in table and rows["time"].notna().any()
            else rows["value"].squeeze()
            for name, rows in table.groupby("output", sort=False)
        }
    if "time" in table:
        return {str(name): series for name, series in table.set_index("time").items()}
    if len(table) != 1:
        raise RunFailed(f"the command's output has {len(table)} rows; write one row, or add a time column")
    return {str(name): column.iloc[0] for name, column in table.items()}
