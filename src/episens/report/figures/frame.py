"""The lines and words around a figure's data, placed in inches from its lower left corner.

Matplotlib's own ticks and text measure themselves again and again, which takes half of a figure's time.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

Point = tuple[float, float]


class _Words(Text):
    """One line on its baseline. An SVG file aligns its own text, so there it is never measured."""

    unmeasured = False

    def draw(self, renderer: RendererBase) -> None:
        if not self.unmeasured:
            return super().draw(renderer)
        x, y = self.get_transform().transform(self.get_position())
        context: Any = renderer.new_gc()
        context.set_foreground(self.get_color())
        down = renderer.get_canvas_width_height()[1] - y
        renderer.draw_text(
            context, x, down, self.get_text(), self.get_fontproperties(), self.get_rotation(), mtext=self
        )


class Frame:
    def __init__(self, figure: Figure) -> None:
        self._figure, self._words = figure, list[_Words]()

    def write(
        self,
        text: str,
        at: Point,
        size: float = 8.5,
        align: Literal["left", "center", "right"] = "center",
        upright: bool = False,
        **style: Any,
    ) -> None:
        """Lines of text, the top of the first `at` a point. `upright` ones read upwards."""
        for index, line in enumerate(text.splitlines()):
            drop = (index + 0.76) * size / 61
            x, y = (at[0] + drop, at[1]) if upright else (at[0], at[1] - drop)
            words = _Words(
                x, y, line, size=size, ha=align, rotation=90 * upright, rotation_mode="anchor", **style
            )
            words.set_transform(self._figure.dpi_scale_trans)
            self._words.append(words)
            self._figure.add_artist(words)

    def rule(self, segments: Sequence[tuple[Point, Point]], **style: Any) -> None:
        if segments:
            x, y = np.array([[*ends, (np.nan, np.nan)] for ends in segments]).reshape(-1, 2).T
            inches = self._figure.dpi_scale_trans
            self._figure.add_artist(Line2D(x, y, transform=inches, solid_capstyle="butt", **style))

    def prepare(self, suffix: str) -> None:
        for words in self._words:
            words.unmeasured = suffix == "svg"
