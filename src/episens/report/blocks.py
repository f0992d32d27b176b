"""What a page is made of. Every string here is plain text, which the template escapes, or skips if empty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Tone = Literal["", "good", "caution", "muted"]


@dataclass(frozen=True)
class Text:
    """A paragraph, with an optional lead in bold, and a list of `points` under it."""

    text: str
    lead: str = ""
    tone: Tone = ""
    points: Sequence[str] = ()

    def lines(self) -> list[str]:
        """The same for a terminal."""
        parts = ["Warning" if self.tone == "caution" else "", self.lead, self.text]
        return [": ".join(filter(None, parts)), *(f"  - {point}" for point in self.points)]


@dataclass(frozen=True)
class Cell:
    """A table's cell. `details` are smaller lines under the text; `shade`, from 0 to 1, tints it."""

    text: str
    details: Sequence[str] = ()
    tone: Tone = ""
    shade: float = 0.0


Row = Sequence[Cell | str] | str | Text


@dataclass(frozen=True)
class Table:
    """Columns in `words` are aligned left.

    A row that is only a string heads the rows below it, and one that is a `Text` remarks on the row above.
    """

    head: Sequence[Cell | str]
    rows: Sequence[Row]
    caption: str = ""
    words: Sequence[int] = (0,)


@dataclass(frozen=True)
class Tile:
    """A headline number, with lines under it that say where it holds and how sure it is."""

    title: str
    value: str
    unit: str
    details: Sequence[str]


Role = Literal["", "fit", "published", "choice", "worth", "own"]


@dataclass(frozen=True, eq=False)
class Picture:
    """A figure. Its file is named after `name`; a `wide` one takes the room of two."""

    name: str
    title: str
    draw: Callable[[str], bytes]
    """From a format's suffix, the file's content."""
    caption: str = ""
    wide: bool = False
    role: Role = ""
    """What it could show on the first screen."""
    height: float = 0.0
    """In inches."""

    @cached_property
    def svg(self) -> bytes:
        return self.draw("svg")


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. A `folded` section shows only its heading, badge and `gist` until it is opened.

    One with no title is a column, as wide as a figure.
    """

    title: str
    blocks: Sequence["Block"]
    folded: bool = False
    badge: Cell | None = None
    gist: str = ""


Block = Text | Table | Tile | Picture | Section


def folded(title: str, *blocks: Block) -> Section:
    return Section(title, blocks, folded=True)


def pictures(blocks: Sequence[Block]) -> list[Picture]:
    """Every picture, in the order of the page."""
    found = []
    for block in blocks:
        if isinstance(block, Picture):
            found.append(block)
        elif isinstance(block, Section):
            found += pictures(block.blocks)
    return found
