"""The inputs as the kernels read them: records with named fields.

A `Setting` holds all that acts before 2013, and a `Programme` what acts only afterwards. Runs with equal
settings therefore share one history.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from episens.models.cremin.checks import risk_shares
from episens.models.cremin.compartments import (
    AGES,
    BAND_NAMES,
    BAND_WIDTH,
    BANDS,
    HIGH,
    KINDS,
    LOW,
    RISK_NAMES,
    RISKS,
    SEX_NAMES,
    SEXES,
    STAGE_NAMES,
    STAGES,
)
from episens.models.cremin.parameters import INPUTS

Setting = Any
Programme = Any
AGE_GROUPS = ("15_24", "25_54")  # of circumcision

_SETTING_NUMBERS = (
    *(name for name in INPUTS if name.startswith("years_")),
    *("t0", "seeded", "initial_population", "birth_rate"),
    *("condom_non_use", "condom_rise_start", "condom_rise_years", "condom_relative_risk"),
    *("assortativity_risk", "assortativity_age", "theta", "beta0"),
    *("late_art_start", "late_art_scale_up", "art_100_period1", "art_200_period1"),
    *("late_art_initiation", "late_art_progression", "late_art_dropout", "dropped_out_progression"),
)
_ART_NUMBERS = (
    *("period2_start", "period2_scale_up", "art_100", "art_200"),
    *("art_350", "art_350_start", "art_350_scale_up", "art_early", "art_early_start", "early_art_scale_up"),
    *("early_art_initiation", "early_art_progression", "early_art_dropout"),
)
_PROGRAMME_NUMBERS = (*_ART_NUMBERS, "circumcision_start", "prep_start", "prep_years", "discount_rate")


def layout(*numbers: str, **arrays: tuple[int, ...]) -> np.dtype:
    fields = [(name, float, shape) for name, shape in (dict.fromkeys(numbers, ()) | arrays).items()]
    return np.dtype((np.record, fields), align=True)


SETTING = layout(
    *_SETTING_NUMBERS,
    mortality=(AGES,),
    age_shares=(AGES,),
    entry_shares=(KINDS, RISKS),
    partners=(SEXES, RISKS, BANDS),
    acts=(RISKS, RISKS),
    condom_use=(RISKS, RISKS),
    stage_infectivity=(STAGES,),
    kind_infectivity=(KINDS,),
    susceptibility=(KINDS,),
)
PROGRAMME = layout(
    *_PROGRAMME_NUMBERS,
    circumcision=(len(AGE_GROUPS),),
    circumcision_rate=(len(AGE_GROUPS),),
    prep_coverage=(SEXES, BANDS),
    prep_scale_up=(SEXES,),
    prep_efficacy=(SEXES,),
    prep_adherence=(SEXES,),
)


def _record(dtype: np.dtype, fields: Mapping[str, Any]) -> Any:
    return np.array([tuple(fields[name] for name in dtype.names or ())], dtype)[0]


def _each(inputs: Mapping[str, Any], prefix: str, suffixes: tuple[str, ...]) -> list[float]:
    return [inputs[f"{prefix}_{suffix}"] for suffix in suffixes]


def _entry_shares(inputs: Mapping[str, Any]) -> np.ndarray:
    """Equation 6."""
    women, men = (np.array(risk_shares(inputs, sex)) / 2 for sex in SEX_NAMES)
    circumcised = inputs["circumcised_at_entry"]
    return np.array([women, men * (1 - circumcised), men * circumcised])


def setting_of(inputs: Mapping[str, Any]) -> Setting:
    acts = np.full((RISKS, RISKS), inputs["acts_other"])
    acts[LOW, :] = acts[:, LOW] = inputs["acts_low"]
    condom_use = np.full((RISKS, RISKS), inputs["condoms_lower"])
    condom_use[HIGH, :] = condom_use[:, HIGH] = inputs["condoms_mixed"]
    condom_use[HIGH, HIGH] = inputs["condoms_high"]
    arrays = {
        "mortality": np.repeat(_each(inputs, "mortality", BAND_NAMES), BAND_WIDTH),
        "age_shares": np.repeat(_each(inputs, "age_share", BAND_NAMES), BAND_WIDTH) / BAND_WIDTH,
        "entry_shares": _entry_shares(inputs),
        "partners": [
            [_each(inputs, f"partners_{sex}_{risk}", BAND_NAMES) for risk in RISK_NAMES] for sex in SEX_NAMES
        ],
        "acts": acts,
        "condom_use": condom_use,
        "stage_infectivity": [
            inputs[f"infectivity_{STAGE_NAMES[stage]}"] if stage in STAGE_NAMES else 0
            for stage in range(STAGES)
        ],
        "kind_infectivity": _each(inputs, "infectivity", ("women", "uncircumcised", "circumcised")),
        "susceptibility": [1, 1, inputs["susceptibility_circumcised"]],
    }
    return _record(SETTING, {**inputs, **arrays})


def programme_of(inputs: Mapping[str, Any]) -> Programme:
    arrays = {
        **{name: _each(inputs, name, AGE_GROUPS) for name in ("circumcision", "circumcision_rate")},
        **{
            name: _each(inputs, name, SEX_NAMES)
            for name in ("prep_scale_up", "prep_efficacy", "prep_adherence")
        },
        "prep_coverage": [_each(inputs, f"prep_{sex}", BAND_NAMES) for sex in SEX_NAMES],
    }
    return _record(PROGRAMME, {**inputs, **arrays})


_DEFAULTS = {name: spec.default for name, spec in INPUTS.items()}
NO_PROGRAMME = programme_of(_DEFAULTS)


def baseline_of(inputs: Mapping[str, Any]) -> Programme:
    """What a run is compared with: the baseline's ART, without PrEP or more circumcision."""
    kept = {name: inputs[name] for name in (*_ART_NUMBERS, "discount_rate")}
    coverage = {name: inputs[f"baseline_{name}"] for name in ("art_100", "art_200", "art_350")}
    return programme_of(_DEFAULTS | kept | coverage | {"art_early": 0.0})
