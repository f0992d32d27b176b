"""The figures and tables that a study asks for under `report.figures`."""

from dataclasses import replace

import pandas as pd

from episens.errors import EpisensError
from episens.report.blocks import Block, Picture, Section, Table, Text
from episens.report.custom.comparisons import compare_blocks, grid_blocks
from episens.report.custom.frontier import frontier_blocks
from episens.report.custom.grid_table import table_blocks
from episens.report.custom.selection import Selection
from episens.report.custom.series import series_blocks
from episens.report.reading.stored import Stored
from episens.report.summary.headline import MOST_HEADLINES
from episens.report.wording import joined
from episens.study.sections.presentation import Figure


def custom_section(source: Stored, published: pd.DataFrame) -> tuple[list[Section], list[Text]]:
    """The section, and a warning for each figure that could not be made. Such a figure loses no other."""
    sections, warnings = [], []
    figures = source.study.report.figures or _default_figures(source)
    for index, figure in enumerate(figures, 1):
        try:
            chosen = Selection(source, figure)
            blocks = _blocks(chosen, published)
        except EpisensError as error:
            warnings.append(Text(f"report.figures[{index}] was left out: {error}", tone="caution"))
            continue
        caption = joined(figure.caption, chosen.fixed())
        sections.append(_arranged(figure.title, caption, blocks))
    gist = "; ".join(
        [*(figure.title for figure in figures[:2]), *[f"and {len(figures) - 2} more"] * (len(figures) > 2)]
    )
    return [Section("Results", sections, gist=gist)] if sections else [], warnings


def _default_figures(source: Stored) -> list[Figure]:
    """A study that asks for no figure still sees its headline series in each scenario."""
    outputs = [name for name in source.headline if name in source.scenario_series][:MOST_HEADLINES]
    return [Figure(kind="series", title=source.labels.title(name), outputs=[name]) for name in outputs]


def _arranged(title: str, caption: str, blocks: list[Block]) -> Section:
    """A lone plot carries its own title and caption, so that two can stand side by side."""
    first, *rest = blocks
    first = replace(first, role="own") if isinstance(first, Picture) else first
    if isinstance(first, Picture) and not any(isinstance(block, Picture | Table) for block in rest):
        return Section("", [replace(first, caption=joined(caption, first.caption)), *rest])
    return Section(title, [Text(caption), first, *rest])


def _blocks(chosen: Selection, published: pd.DataFrame) -> list[Block]:
    match chosen.figure.kind:
        case "series":
            return series_blocks(chosen, published)
        case "compare":
            return compare_blocks(chosen, published)
        case "grid":
            return grid_blocks(chosen)
        case "table":
            return table_blocks(chosen, published)
        case "frontier":
            return frontier_blocks(chosen)
