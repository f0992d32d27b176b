"""The `decision` section."""

from typing import Annotated

from pydantic import Field

from episens.study.base import Names, Section


class Decision(Section):
    """A [choice between scenarios](decisions.md), each run on the Latin hypercube's draws of the varied inputs."""

    options: Annotated[Names, Field(min_length=2, max_length=100)]
    """The scenarios to choose from."""
    benefit: str
    """The output to maximise, such as a net benefit."""
