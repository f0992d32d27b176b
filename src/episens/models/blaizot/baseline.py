"""The rates with no change: natural history, and transmission anchored to the survey's incidence."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from episens.errors import InputError
from episens.models.blaizot.parameters import FASTEST
from episens.models.blaizot.strata import (
    COMPARTMENTS,
    GROUPS,
    I1,
    I2,
    MEN,
    SEXES,
    STRATA,
    T,
    by_age,
    by_group,
    by_stratum,
    share,
    words,
)

CIRCUMCISION, PREP = range(2)


def mortality(inputs: Mapping[str, Any]) -> np.ndarray:
    """μ by compartment, sex and group. HIV never lowers it, however small `mortality_share` is."""
    other_causes = by_stratum(inputs, "mortality")
    immunosuppressed = other_causes * (1 + by_stratum(inputs, "aids_ratio"))
    well = np.maximum(other_causes, inputs["mortality_share"] * immunosuppressed)
    return np.array([other_causes, well, immunosuppressed, well])


def infectiousness(inputs: Mapping[str, Any]) -> np.ndarray:
    """The weight in J of each compartment and sex: by ART (2015), or by viral load (2017)."""
    weights = np.zeros((len(COMPARTMENTS), len(SEXES)))
    for compartment in (I1, I2, T):
        if inputs["infectiousness"] == "art":
            lowered = np.array(float(compartment == T))
        else:
            prefix = f"suppressed_{COMPARTMENTS[compartment].lower()}"
            lowered = np.array([inputs[f"{prefix}_{sex}"] for sex in SEXES])
        weights[compartment] = (1 - lowered) + lowered * inputs["epsilon"]
    return weights


def covered(inputs: Mapping[str, Any]) -> np.ndarray:
    """φ at the survey, by means of protection, sex and group."""
    shares = np.zeros((2, len(SEXES), len(GROUPS)))
    shares[CIRCUMCISION, MEN] = by_group(inputs, "circumcised")
    return shares


def _gamma(inputs: Mapping[str, Any]) -> np.ndarray:
    return np.array([inputs["gamma_circumcision"], inputs["gamma_prep"]], float)


def transmission(inputs: Mapping[str, Any], population: np.ndarray) -> np.ndarray:
    """β by sex and group: as given, or else the value that yields the survey's force of infection."""
    sizes = population.sum(axis=2)
    infectious_share = (infectiousness(inputs) * sizes).sum(axis=0) / sizes.sum(axis=0)
    zeta = (1 - covered(inputs) * (1 - _gamma(inputs))[:, None, None]).prod(axis=0)
    exposure = infectious_share[::-1, None] * zeta
    force, given = by_stratum(inputs, "infection"), by_stratum(inputs, "beta")
    beta = np.where(np.isnan(given), np.where(force > 0, share(force, exposure, np.inf), 0), given)
    for stratum in np.array(STRATA)[beta.ravel() > FASTEST]:
        name = f"infection_{stratum}"
        raise InputError(
            f"{name} is {inputs[name]:g}, but {words(stratum)} meet almost no infectious partners, or are "
            f"fully protected; set it to 0, or set beta_{stratum}",
            name,
        )
    return beta


def rate_fields(inputs: Mapping[str, Any], population: np.ndarray) -> dict[str, Any]:
    """The fields of `equations.Rates` that describe disease and care."""
    treatment, shares = by_age(by_stratum(inputs, "treatment")), by_age(covered(inputs))
    return {
        "beta": by_age(transmission(inputs, population)),
        "infectiousness": infectiousness(inputs),
        "gamma": _gamma(inputs),
        "covered_first": shares,
        "covered_last": shares,
        "protection_ages": inputs["protection"] == "ageing",
        "scale_up": float(inputs["scale_up"]),
        "immunosuppression": by_age(by_stratum(inputs, "immunosuppression")),
        "treatment": treatment,
        "early_treatment": np.zeros_like(treatment),
        "dropout": float(inputs["dropout"]),
        "mortality": by_age(mortality(inputs)),
    }
