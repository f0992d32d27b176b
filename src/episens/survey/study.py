"""The study file that projects a survey's estimates, with their uncertainty."""

import json
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from episens.models.blaizot.parameters import INPUTS
from episens.survey.model_inputs import ModelInputs
from episens.survey.records import ALL

_TEMPLATE = Path(__file__).with_name("study.template")


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(value)}]"
    return value if isinstance(value, str) else f"{value:.6g}"


def _block(entries: Mapping[str, Any], indent: str) -> str:
    return "\n".join(f"{indent}{key}: {_yaml(value)}" for key, value in entries.items())


def _quoted(text: str) -> str:
    return json.dumps("".join(c if c.isprintable() else " " for c in text), ensure_ascii=False)


def study_text(inputs: ModelInputs, betas: Mapping[str, float], source: str, notes: list[str]) -> str:
    place = "" if inputs.area == ALL else f", {inputs.area}"
    # Fixing these would override the compartments' table, were a user to edit it.
    in_table = [name for name in inputs.groups["initial_compartments"] if INPUTS[name].default is None]
    return Template(_TEMPLATE.read_text(encoding="utf-8")).substitute(
        settings=_block(
            {name: value for name, value in inputs.settings.items() if name not in in_table}, "  "
        ),
        betas=_block(betas, "  # "),
        distributions=_block(inputs.distributions, "    "),
        groups=_block(inputs.groups, "    "),
        title=_quoted(f"HIV projections from {source}{place}"),
        notes="".join(f"\n    - {_quoted(note)}" for note in notes),
    )
