"""The Blaizot model, made ready to be fitted to rows of the paper's Tables S1 and S2.

A calibration runs one scenario, whereas those rows are eight. So each of their cells is an output here, named
like `art_all_dropout_5_men`. A few rates are also shared between strata, since the rows cannot tell them apart.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

from episens import Input, Output, model
from episens.models.blaizot import blaizot
from episens.models.blaizot.outputs import PARTS

PLANS = {
    "no_change": ("No change", {}),
    "art_all": (
        "ART for all",
        {"eligibility": "all", "art_target_15_24": 0.5, "art_target_25_34": 0.7, "art_target_35_59": 0.8},
    ),
}
SETTINGS = {
    "mortality_10": ("mortality 10%", {"mortality_share": 0.1}),
    "mortality_50": ("mortality 50%", {"mortality_share": 0.5}),
    "dropout_5": ("drop-out 5%", {"dropout": 0.05}),
    "dropout_1_5": ("drop-out 1.5%", {"dropout": 0.015}),
}
ROWS = {
    f"{plan}_{setting}": (f"{plan_words}, {setting_words}", plan_values | setting_values)
    for plan, (plan_words, plan_values) in PLANS.items()
    for setting, (setting_words, setting_values) in SETTINGS.items()
}
COLUMNS = {f"reduction_4y{part}": inf for part in PARTS}
_SET_BY_SCENARIOS = (
    "eligibility",
    "art_target_",
    "circumcision_target_",
    "prep_",
    "mortality_share",
    "dropout",
)

SHARED = {
    "treatment_women": Input(0.25, "Treatment rate, women", "per year", low=0),
    "treatment_men": Input(0.25, "Treatment rate, men", "per year", low=0),
    "immunosuppression": Input(0.21, "Immunosuppression rate", "per year", low=0),
    "aids_ratio": Input(1.0, "AIDS mortality, relative to the defaults", "ratio", low=0),
}
_SHARED_AS = {name: shared for shared in SHARED for name in blaizot.inputs if name.startswith(shared)}
_INPUTS = {name: spec for name, spec in blaizot.inputs.items() if name not in _SHARED_AS} | SHARED
_ESTIMATED = [name for name in _INPUTS if name in (*SHARED, "epsilon") or name.startswith("infection_")]


def _by_stratum(inputs: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: value for name, value in inputs.items() if name not in SHARED}
    for name, shared in _SHARED_AS.items():
        values[name] = inputs[shared] * (blaizot.inputs[name].default if shared == "aids_ratio" else 1)
    return values


@model(
    description="The Blaizot model, with cells of Tables S1 and S2 as further outputs",
    inputs=_INPUTS
    | {name: replace(_INPUTS[name], status="calibrated", source="Tables S1 and S2") for name in _ESTIMATED},
    outputs={
        **blaizot.outputs,
        **{
            f"{row}{part}": Output(f"{words}{whom}", "proportion")
            for row, (words, _) in ROWS.items()
            for part, whom in PARTS.items()
        },
    },
    seconds=0.01,
)
def with_table_rows(outputs: Mapping[str, float], **inputs: Any) -> dict[str, Any]:
    values = _by_stratum(inputs)
    usual = {name: last for name, last in outputs.items() if name in blaizot.outputs}
    results = blaizot(outputs=usual, **values) if usual else {}
    common = {name: value for name, value in values.items() if not name.startswith(_SET_BY_SCENARIOS)}
    for row, (_, changes) in ROWS.items():
        if any(f"{row}{part}" in outputs for part in PARTS):
            cells = blaizot(outputs=COLUMNS, **common, **changes)
            results |= {f"{row}{part}": cells[f"reduction_4y{part}"] for part in PARTS}
    return results
