"""The frame of every figure. Margins are worked out from the text, as a layout pass would draw it twice."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, MaxNLocator

from episens.report.blocks import Picture, Role
from episens.report.figures.dates import show_dates
from episens.report.figures.frame import Frame, Point
from episens.report.wording import TimeLabel, printable

# Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
INK, GREY = "#222222", "#9AA3AB"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.4)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 1.5)))
_MARKERS = ("o", "s", "^", "v", "P", "X", "<", ">")

# Inches. A narrow figure is still legible when a phone shrinks it.
NARROW, WIDE = 4.3, 8.6
LETTER, LINE, EDGE, RIGHT = 0.064, 0.15, 0.08, 0.25
_TICK = 0.05
SMALL = 0.88  # the relative size of a description's text

Segment = tuple[Point, Point]

_STYLE = {
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8.5,
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "savefig.dpi": 300,
    "svg.hashsalt": "episens",
    "axes.titley": 1.0,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "legend.frameon": False,
}

# Without dates, so that the same results give the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": "episens"},
    "pdf": {"CreationDate": None, "Creator": "episens"},
    "png": {"Software": "episens"},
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


def text_height(name: str, detail: str) -> float:
    return 0.13 * (_lines(name) + SMALL * _lines(detail))


@dataclass(frozen=True)
class RowLabel:
    """A row's name, a smaller `detail` under it, and a `value` at its other end."""

    name: str
    detail: str
    value: str
    height: float


def _lines(text: str) -> int:
    return len(text.splitlines())


def tick_label(value: float, _position: Any = None) -> str:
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
        self._frame = Frame(self._figure)
        self._panels: dict[tuple[int, int], Axes] = {}
        self._key: dict[str, Artist] = {}
        self.gap = (0.14, 0.14)
        self.rows: Sequence[RowLabel] = ()
        """The labelled rows of the only panel, from the top."""

    @property
    def first(self) -> Axes:
        return self._panels[0, 0]

    @property
    def _gutter(self) -> float:
        """Room on the left for the labels of rows."""
        widths = (max(text_width([row.name]), SMALL * text_width([row.detail])) for row in self.rows)
        return max((0.12 + width for width in widths), default=0.0)

    def panel(self, across: str = "", up: str = "", row: int = 0, column: int = 0) -> Axes:
        """A panel, with the labels of its horizontal and vertical axes."""
        axes = self._panels[row, column] = self._figure.add_axes((0, 0, 1, 1), label=f"{row} {column}")
        several = self._rows * self._columns > 1
        axes.set_xlabel(wrap(across, (self.width - max(0.8, self._gutter + 0.2)) / self._columns, 4))
        axes.set_ylabel(wrap(up, self._height + 0.1, 3))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(3 if several else 6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(tick_label))
        if isinstance(across, TimeLabel) and across.calendar:
            show_dates(axes.xaxis, across.calendar, 7 if self.width / self._columns > 4 else 4)
        return axes

    def key(self, label: str, artist: Artist) -> None:
        self._key.setdefault(label, artist)

    def picture(self, name: str, caption: str = "", role: Role = "") -> Picture:
        title = wrap(self.title, (self.width - 2 * EDGE) / 1.18, 3)
        top = 2 * EDGE + 1.1 * LINE * _lines(title)
        below = 0.13 + LINE * max(_depth(axes.xaxis) for axes in self._panels.values())
        bottom = below + self._add_key() + EDGE
        height = top + self._rows * self._height + (self._rows - 1) * self.gap[1] + bottom
        self._figure.set_size_inches(self.width, height)
        self._frame.write(title, (EDGE, height - EDGE), 9, "left", weight="bold")
        self._place(top, height)
        self._label_rows(height - top)
        return Picture(name, self.title, self._draw, caption, self.width > 1.3 * NARROW, role, height)

    def _draw(self, suffix: str) -> bytes:
        content = io.BytesIO()
        self._frame.prepare(suffix)
        self._figure.savefig(content, format=suffix, metadata=_METADATA[suffix])
        return content.getvalue()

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
        left = EDGE + max(self._gutter, 0.14, *(_thickness(axes.yaxis) for axes in first))
        right = max([RIGHT, *(0.26 + text_width([row.value]) for row in self.rows if row.value)])
        width = (self.width - left - right - (self._columns - 1) * self.gap[0]) / self._columns
        edges, grid = list[Segment](), list[Segment]()
        for (row, column), axes in self._panels.items():
            x = left + column * (width + self.gap[0])
            y = height - top - (row + 1) * self._height - row * self.gap[1]
            axes.set_position((x / self.width, y / height, width / self.width, self._height / height))
            axes.set_axis_off()
            _thin_ticks(axes.xaxis, width)
            self._across(axes, (x, y), width, edges, grid)
            self._up(axes, (x, y), width, edges, grid)
        self._frame.rule(grid, color="#DFE3E7", linewidth=0.6, zorder=-0.5)
        self._frame.rule(edges, color="#666666", linewidth=0.7)

    def _across(
        self, axes: Axes, corner: Point, width: float, edges: list[Segment], grid: list[Segment]
    ) -> None:
        (left, y), ticks = corner, _ticks(axes.xaxis)
        edges += [((left, y), (left + width, y))] * axes.spines["bottom"].get_visible()
        room = width * min(np.diff(sorted(ticks)), default=1)
        size = float(np.clip(8 * room / max(1.1 * text_width(ticks.values()), 0.1), 6, 8))
        for share, label in ticks.items():
            x = left + share * width
            edges.append(((x, y), (x, y - _TICK)))
            grid += [((x, y), (x, y + self._height))] * _gridded(axes.xaxis)
            self._frame.write(label, (x, y - _TICK - 0.04), size)
        below = y - 0.12 - LINE * max(map(_lines, ticks.values()), default=0)
        for share, label in _strips(axes.xaxis):
            self._frame.write(label, (left + share * width, below))

    def _up(self, axes: Axes, corner: Point, width: float, edges: list[Segment], grid: list[Segment]) -> None:
        x, bottom = corner
        edges += [((x, bottom), (x, bottom + self._height))] * axes.spines["left"].get_visible()
        for share, label in _ticks(axes.yaxis).items():
            y = bottom + share * self._height
            edges.append(((x, y), (x - _TICK, y)))
            grid += [((x, y), (x + width, y))] * _gridded(axes.yaxis)
            self._frame.write(label, (x - _TICK - 0.04, y + 0.06), 8, "right")
        for share, label in _strips(axes.yaxis):
            self._frame.write(label, (EDGE, bottom + share * self._height), upright=True)

    def _label_rows(self, top: float) -> None:
        right = self.width - (EDGE if any(row.value for row in self.rows) else RIGHT)
        for index, row in enumerate(self.rows):
            middle, top = top - row.height / 2, top - row.height
            if index % 2 == 0:
                across = [((EDGE, middle), (right, middle))]
                self._frame.rule(across, color="#F3F5F7", linewidth=72 * row.height, zorder=-1)
            start = middle + text_height(row.name, row.detail) / 2
            self._frame.write(row.name, (1.5 * EDGE, start), 8, "left")
            below = (1.5 * EDGE, start - text_height(row.name, ""))
            self._frame.write(row.detail, below, 8 * SMALL, "left", color="#59636E")
            self._frame.write(row.value, (right - EDGE / 2, middle + 0.06), 8, "right")


def name_ticks(axis: Axis, ticks: Mapping[float, str]) -> None:
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter(FixedFormatter(list(ticks.values())))


def label_strips(axis: Axis, labels: Sequence[str]) -> None:
    """A label for each equal strip of an axis, from its start."""
    axis.set_label_text("\t".join(labels))


def _strips(axis: Axis) -> list[tuple[float, str]]:
    labels = axis.get_label_text().split("\t")
    return [((index + 0.5) / len(labels), label) for index, label in enumerate(labels)]


def _label_lines(axis: Axis) -> int:
    return max(_lines(label) for _, label in _strips(axis))


def _gridded(axis: Axis) -> bool:
    return bool(axis.get_tick_params().get("gridOn"))


def _ticks(axis: Axis) -> dict[float, str]:
    """The label of each tick in view, by its share of the way along the axis."""
    places, scale = np.asarray(axis.get_majorticklocs(), float), axis.get_transform()
    start, end = scale.transform(axis.get_view_interval())
    shares = (scale.transform(places) - start) / (end - start)
    labels = axis.get_major_formatter().format_ticks(list(places))
    return {
        share: label for share, label in zip(shares, labels, strict=True) if abs(share - 0.5) < 0.5 + 1e-9
    }


def _depth(axis: Axis) -> int:
    """The lines of text under a horizontal axis."""
    return max(map(_lines, _ticks(axis).values()), default=0) + _label_lines(axis)


def _thickness(axis: Axis) -> float:
    """The room that a vertical axis's ticks and label take."""
    letters = max(map(len, _ticks(axis).values()), default=0)
    return 0.16 * bool(letters) + 0.071 * letters + LINE * _label_lines(axis)


def _thin_ticks(axis: Axis, width: float) -> None:
    """Fewer ticks on a horizontal axis whose labels would touch."""
    ticks, locator = _ticks(axis), axis.get_major_locator()
    if isinstance(locator, MaxNLocator) and len(ticks) > 2:
        room = 0.071 * max(map(len, ticks.values())) + 0.07
        step = min(math.ceil(room / (width * np.diff(sorted(ticks))[0])), len(ticks) - 1)
        low, high = axis.get_view_interval()
        name_ticks(axis, {low + share * (high - low): ticks[share] for share in list(ticks)[::step]})


def logarithmic(axis: Axis) -> None:
    """Plain labels for an axis with a log scale, whose own would need mathtext."""
    axis.set_major_formatter(FuncFormatter(tick_label))
