"""The `model` section."""

from typing import Any, Self

from pydantic import model_validator

from episens.study.base import Positive, Section


class ModelSpec(Section):
    """The model. Text alone is short for `name` or, with a colon, `function`."""

    name: str | None = None
    """A built-in model, or one that another package registers."""
    function: str | None = None
    """`model.py:function`, or `package.module:function`."""
    command: str | list[str] | None = None
    """A program and its arguments, with `{input}`, `{output}` and optionally `{seed}`. No shell is used."""
    vectorized: bool = False
    """Pass the function arrays, a batch at a time."""
    stochastic: bool = False
    """Put `seed` in a command's input file. `replicates` and `{seed}` imply it."""
    timeout: Positive | None = None
    """Seconds after which a run is stopped and recorded as failed."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(bool(kind) for kind in (self.name, self.function, self.command)) != 1:
            raise ValueError("give exactly one of name, function and command")
        if self.vectorized and not self.function:
            raise ValueError("vectorized applies only to a function")
        if self.stochastic and not self.command:
            raise ValueError("stochastic applies only to a command; a function asks with a `seed` argument")
        return self

    @property
    def label(self) -> str:
        command = self.command if isinstance(self.command, str) else " ".join(self.command or [])
        return self.name or self.function or command


def from_text(value: Any) -> Any:
    if isinstance(value, str):
        return {"function" if ":" in value or value.endswith(".py") else "name": value.strip()}
    return value
