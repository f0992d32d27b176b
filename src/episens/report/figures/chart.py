"""The frame of every figure. Margins are worked out from the text, as a layout pass would draw it twice."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import Transform, blended_transform_factory

from episens.report.blocks import Picture
from episens.report.figures.dates import show_dates
from episens.report.wording import TimeLabel, printable

# Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
INK, GREY = "#222222", "#9AA3AB"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.4)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 1.5)))
_MARKERS = ("o", "s", "^", "v", "P", "X", "<", ">")

# Inches. A narrow figure is still legible when a phone shrinks it.
NARROW, WIDE = 4.7, 8.6
LETTER, LINE, EDGE, RIGHT = 0.064, 0.15, 0.08, 0.25

_STYLE = {
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8.5,
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "episens",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "axes.linewidth": 0.7,
    "axes.axisbelow": True,
    "axes.titley": 1.0,
    "grid.color": "#E6E9EC",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Charts are made inside this, so that a user's matplotlibrc changes none of them."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The reader's browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not support)")
        yield


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def point_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def wrap(text: str, inches: float, lines: int = 2) -> str:
    letters = max(8, int(inches / LETTER))
    parts = textwrap.wrap(printable(text), letters) or [""]
    if len(parts) > lines:
        parts[lines - 1 :] = [" ".join(parts[lines - 1 :])[: letters - 1] + "…"]
    return "\n".join(parts)


def text_width(texts: Iterable[str]) -> float:
    return LETTER * max((len(line) for text in texts for line in text.splitlines()), default=0)


def _lines(text: str) -> int:
    return len(text.splitlines())


def _tick(value: float, _position: Any = None) -> str:
    for size, suffix in ((1e15, ""), (1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / (size if suffix else 1):.10g}{suffix}".replace("-", "−")
    return format(value, ",.10g" if abs(value) >= 1e4 else "z.10g").replace("-", "−")


class Chart:
    """Panels of one size under a title, with a key below them."""

    def __init__(
        self, title: str, height: float = 2.3, rows: int = 1, columns: int = 1, width: float = NARROW
    ) -> None:
        self.title, self.width = title, width
        self._height, self._rows, self._columns = height, rows, columns
        self._figure = Figure()
        self._panels: dict[tuple[int, int], Axes] = {}
        self._key: dict[str, Artist] = {}
        self.gap = (0.14, 0.14)
        self.gutter = 0.0
        """Room on the left for the labels of rows."""

    def panel(self, across: str = "", up: str = "", row: int = 0, column: int = 0) -> Axes:
        """A panel, with the labels of its horizontal and vertical axes."""
        axes = self._panels[row, column] = self._figure.add_axes((0, 0, 1, 1), label=f"{row} {column}")
        several = self._rows * self._columns > 1
        axes.set_xlabel(wrap(across, (self.width - max(0.8, self.gutter + 0.2)) / self._columns, 4))
        axes.set_ylabel(wrap(up, self._height + 0.1, 3))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(3 if several else 6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick))
        if isinstance(across, TimeLabel) and across.calendar:
            show_dates(axes.xaxis, across.calendar, 7 if self.width / self._columns > 4 else 4)
        return axes

    def _row_frame(self) -> Transform:
        """Shares of the figure's width across, and the first panel's own scale down."""
        return blended_transform_factory(self._figure.transFigure, self._panels[0, 0].transData)

    def row_label(self, top: float, text: str, **style: Any) -> None:
        for index, line in enumerate(text.splitlines()):
            baseline = top + (index + 0.78) * style["size"] / 62
            self._figure.text(1.5 * EDGE / self.width, baseline, line, transform=self._row_frame(), **style)

    def stripes(self, tops: Iterable[float], heights: Iterable[float]) -> None:
        left, width = EDGE / self.width, 1 - (EDGE + RIGHT) / self.width
        for top, height in zip(tops, heights, strict=True):
            stripe = Rectangle((left, top), width, height, color="#F3F5F7", linewidth=0, zorder=-1)
            stripe.set_transform(self._row_frame())
            self._figure.add_artist(stripe)

    def key(self, label: str, artist: Artist) -> None:
        self._key.setdefault(label, artist)

    def picture(self, name: str, caption: str = "") -> Picture:
        title = wrap(self.title, (self.width - 2 * EDGE) / 1.18, 3)
        top = 2 * EDGE + 1.2 * LINE * _lines(title)
        below = 0.13 + LINE * max(_depth(axes.xaxis) for axes in self._panels.values())
        bottom = below + self._add_key() + EDGE
        height = top + self._rows * self._height + (self._rows - 1) * self.gap[1] + bottom
        self._figure.set_size_inches(self.width, height)
        self._figure.text(EDGE / self.width, 1 - EDGE / height, title, va="top", size=9, weight="bold")
        self._place(top, height)
        svg = io.BytesIO()
        self._figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": "episens"})
        return Picture(name, self.title, svg.getvalue(), caption, self.width > 1.3 * NARROW)

    def _add_key(self) -> float:
        """Draw the key, and return its height."""
        if not self._key:
            return 0.0
        labels = [wrap(label, self.width - 0.7) for label in self._key]
        columns = max(1, min(len(labels), int((self.width - 2 * EDGE) / (text_width(labels) + 0.52))))
        self._figure.legend(
            list(self._key.values()),
            labels,
            loc="lower left",
            ncols=columns,
            fontsize=8,
            handlelength=2.6,
            columnspacing=1.2,
            labelspacing=0.35,
        )
        extra = sum(max(0, _lines(label) - 1) for label in labels)
        return 0.165 * math.ceil(len(labels) / columns) + 0.13 * extra + 0.06

    def _place(self, top: float, height: float) -> None:
        first = [axes for (_, column), axes in self._panels.items() if column == 0]
        left = EDGE + max(self.gutter, 0.14, *(_thickness(axes.yaxis) for axes in first))
        width = (self.width - left - RIGHT - (self._columns - 1) * self.gap[0]) / self._columns
        for (row, column), axes in self._panels.items():
            x = left + column * (width + self.gap[0])
            y = height - top - (row + 1) * self._height - row * self.gap[1]
            axes.set_position((x / self.width, y / height, width / self.width, self._height / height))
            _thin_ticks(axes.xaxis, width)
            axes.yaxis.set_label_coords((EDGE + LINE * _lines(axes.get_ylabel()) - left) / width, 0.5)
            ticks = _depth(axes.xaxis) - _lines(axes.get_xlabel())
            axes.xaxis.set_label_coords(0.5, -(0.12 + LINE * ticks) / self._height)


def _tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def _depth(axis: Axis) -> int:
    """The lines of text under a horizontal axis."""
    return max(map(_lines, _tick_labels(axis)), default=0) + _lines(axis.get_label_text())


def _thickness(axis: Axis) -> float:
    """The room that a vertical axis's ticks and label take."""
    letters = max(map(len, _tick_labels(axis)), default=0)
    return 0.16 * bool(letters) + 0.071 * letters + LINE * _lines(axis.get_label_text())


def _thin_ticks(axis: Axis, width: float) -> None:
    """Fewer ticks on a horizontal axis whose labels would touch."""
    labels, locator = _tick_labels(axis), axis.get_major_locator()
    room = 0.071 * max(map(len, labels), default=0) + 0.1
    if isinstance(locator, MaxNLocator) and room * (len(labels) - 2) > width:
        locator.set_params(nbins=max(1, int(width / room)), min_n_ticks=1)


def logarithmic(axis: Axis) -> None:
    """Plain labels for an axis with a log scale, whose own would need mathtext."""
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())
