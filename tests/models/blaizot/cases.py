"""Inputs that the tests and benchmarks share."""

from episens.models.blaizot import blaizot
from episens.models.blaizot.strata import STRATA

ART_FOR_ALL = {
    "eligibility": "all",
    "art_target_15_24": 0.5,
    "art_target_25_34": 0.7,
    "art_target_35_59": 0.8,
}
COMBINED = ART_FOR_ALL | {"circumcision_target_15_24": 0.7, "prep_women_15_24": 0.4, "dropout": 0.05}


def every_stratum(**values):
    return {f"{name}_{stratum}": value for name, value in values.items() for stratum in STRATA}


def draw(rng):
    """Inputs far from the defaults, which differ in every stratum."""
    most = {
        "infection": 0.08,
        "immunosuppression": 1,
        "treatment": 3,
        "mortality": 0.03,
        "aids_ratio": 30,
        "prep": 1,
    }
    most |= {"suppressed": 1, "circumcis": 1, "gamma": 1, "epsilon": 1, "dropout": 0.3, "below_500": 1}
    most |= {"positive": 0.6, "treated": 0.9, "low_cd4": 1}
    values = {
        name: rng.uniform(0.05, 1) * high
        for prefix, high in most.items()
        for name in blaizot.inputs
        if name.startswith(prefix)
    }
    choices = {name: str(rng.choice(spec.choices)) for name, spec in blaizot.inputs.items() if spec.choices}
    return values | choices | {"scale_up": int(rng.integers(1, 11)), "mortality_share": rng.uniform(0, 0.5)}
