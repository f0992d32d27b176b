"""The `model` section."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_serializer, model_validator

from episens.study.base import Folded, Names, Positive, Section, fold

SNAPSHOT = ".pickle"
"""The suffix of a file that holds a function from a notebook."""


class ModelSpec(Section):
    """The model. Text alone is short for `name` or, with a colon, `function`."""

    name: str | None = None
    """A built-in model, or one that another package registers."""
    function: str | None = None
    """`model.py:function`, or `package.module:function`."""
    command: str | list[str] | None = None
    """A program and its arguments, with `{input}`, `{output}` and optionally `{seed}`. No shell is used."""
    template: str | None = None
    """A command's own kind of input file, with `{{ name }}` for each value. `{input}` is the filled copy."""
    arguments: Annotated[Literal["vector", "dict"], Folded] | Annotated[Names, Field(min_length=1)] | None = (
        None
    )
    """The function takes its inputs as one `vector` or one `dict`. A list of inputs is a vector in that order."""
    outputs: Names = []
    """Names for the parts of a tuple, an array or a `solve_ivp` result; or those to keep of a dict or a table."""
    vectorized: bool = False
    """Pass the function arrays, a batch at a time."""
    stochastic: bool = False
    """Put `seed` in a command's input file. `replicates` and `{seed}` imply it."""
    timeout: Positive | None = None
    """Seconds after which a run is stopped and recorded as failed."""
    seconds: Positive | None = None
    """Roughly what one run takes, from which jobs and their time are sized. Without it the first runs are timed."""

    @field_validator("arguments", mode="before")
    @classmethod
    def _known_form(cls, form: Any) -> Any:
        if isinstance(form, str) and fold(form) not in ("vector", "dict"):
            raise ValueError(f"must be vector, dict or a list of the vector's inputs, not {form!r}")
        return form

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(bool(kind) for kind in (self.name, self.function, self.command)) != 1:
            raise ValueError("give exactly one of name, function and command")
        if self.vectorized and not self.function:
            raise ValueError("vectorized applies only to a function")
        if self.arguments and not self.function:
            raise ValueError("arguments applies only to a function")
        if self.template and not self.command:
            raise ValueError("template applies only to a command")
        if self.stochastic and not self.command:
            raise ValueError("stochastic applies only to a command; a function asks with a `seed` argument")
        return self

    @property
    def label(self) -> str:
        command = self.command if isinstance(self.command, str) else " ".join(self.command or [])
        source, _, name = (self.function or "").rpartition(":")
        return name if source.endswith(SNAPSHOT) else self.name or self.function or command

    @model_serializer(mode="wrap")
    def _as_format_1(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """The model's hash is made from this, so keys that format 1 lacks count only where they are set."""
        return {
            key: value
            for key, value in dump(self).items()
            if value or key not in ("template", "arguments", "outputs", "seconds")
        }


def from_text(value: Any) -> Any:
    if isinstance(value, str):
        return {"function" if ":" in value or value.endswith(".py") else "name": value.strip()}
    return value
