"""A model's page in the manual."""

import re

from tests.project import ROOT


def page(model):
    return (ROOT / "docs" / "models" / f"{model}.md").read_text(encoding="utf-8")


def listed_inputs(model):
    """{name: (default, status)}, from rows of a topic, a status, and inputs with their defaults."""
    rows = re.findall(
        r"^\|[^|]*\| (published|derived|calibrated|assumed) \| (`.*) \|$", page(model), re.MULTILINE
    )
    return {
        name: (float(default) if default[0].isdigit() else default, status)
        for status, cell in rows
        for name, default in re.findall(r"`(\w+)` ([\w.]+)", cell)
    }
