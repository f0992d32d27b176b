"""The inputs, in the order of the paper's tables. Defaults are Table S9 and the central target."""

from collections.abc import Mapping
from typing import Any

from episens.errors import InputError
from episens.interface import Input
from episens.models.inputs import RATIO, SHARE, Rows, Traits, cited
from episens.models.popart.timeline import EARLIEST_SEEDING, FIRST_OUTPUT, YEARS_PROJECTED

COUNTRIES = {
    "zambia": {
        **{"t0": 1981.26, "lambda0": 0.39, "f_high": 0.18, "f_mid": 0.22, "c_high": 2.03, "theta": 0.90},
        **{"tau_max": 0.513, "mc_birth": 0.13, "kappa": 0.53},
    },
    "south_africa": {
        **{"t0": 1979.50, "lambda0": 0.23, "f_high": 0.23, "f_mid": 0.30, "c_high": 1.83, "theta": 0.87},
        **{"tau_max": 0.305, "mc_birth": 0.76, "kappa": 0.70},
    },
}
# Measured in each country, and not fitted by the calibration: another country must bring its own.
_NATIONAL = ("kappa", "mc_birth", "tau_max")
_ZAMBIA = COUNTRIES["zambia"]

# Faster flows than this, lasting under nine hours, would make the equations too stiff.
_FASTEST = 1000
_RATE: Traits = {"unit": "per year", "low": 0, "high": _FASTEST}
_POSITIVE_RATE: Traits = {"unit": "per year", "above": 0, "high": _FASTEST}
_DROP_OUT: Traits = {"unit": "proportion", "low": 0, "below": 1}
_DELAY: Traits = {"unit": "years", "low": 1 / _FASTEST}


def _from(place: str, rows: Rows) -> dict[str, Input]:
    return cited(rows, "calibrated" if place == "Table S9" else "published", f"Cori et al. 2014, {place}")


_FITTED = {
    "t0": (
        _ZAMBIA["t0"],
        "Start of the epidemic",
        {"unit": "year", "low": EARLIEST_SEEDING, "high": FIRST_OUTPUT},
    ),
    "lambda0": (_ZAMBIA["lambda0"], "Basic transmission rate", _POSITIVE_RATE),
    "f_high": (_ZAMBIA["f_high"], "Share in the high-risk group", SHARE),
    "f_mid": (_ZAMBIA["f_mid"], "Share in the mid-risk group", SHARE),
    "c_high": (_ZAMBIA["c_high"], "Partner change rate, high risk", _POSITIVE_RATE),
    "theta": (_ZAMBIA["theta"], "Assortativity of mixing", SHARE),
}
# These act in arms A and B, from the trial's start.
_PROCESS = {
    "pi": (0.05, "Share of sex acts with neighbouring areas", SHARE),
    "i_bc": (1.0, "Infectivity after behaviour change", RATIO),
    "phi_utt": (0.1, "Annual drop-out from ART in the trial", _DROP_OUT),
    "i_art": (0.1, "Infectivity when virally suppressed", RATIO),
    "tau_circ": (26.0, "Rate of circumcision once decided", _RATE),
    "p_art": (0.837, "Uptake of ART after a positive test", SHARE),
    "p_circ": (0.5, "Uptake of circumcision after a negative test", SHARE),
    "p_test": (0.837, "Uptake of testing", SHARE),
    "i_part": (1.0, "Infectivity while waiting for ART", RATIO),
    "s_pcirc": (1.0, "Susceptibility while waiting for circumcision", RATIO),
    "v_wait": (1 / 13, "Time from a positive test to ART", _DELAY),
}
_ROUNDS = {
    "rounds": (
        3,
        "Annual rounds of home testing",
        {"unit": "rounds", "kind": "integer", "low": 0, "high": YEARS_PROJECTED},
    ),
    "round_duration": (0.5, "Length of a round", _DELAY | {"high": 1}),
    "mc_birth": (_ZAMBIA["mc_birth"], "Share of men circumcised before 15", SHARE),
}
_PROGRESSION = {
    "rho_p": (4.14, "Rate of leaving acute infection", _POSITIVE_RATE),
    "rho_1": (0.157, "Rate of leaving CD4 ≥ 500", _RATE),
    "rho_2": (0.350, "Rate of leaving CD4 350-500", _RATE),
    "rho_3": (0.282, "Rate of leaving CD4 200-350", _RATE),
    "rho_4": (0.434, "Rate of death from HIV at CD4 < 200", _RATE),
    "p_init_2": (0.23, "Share at CD4 350-500 after acute infection", SHARE),
    "p_init_3": (0.16, "Share at CD4 200-350 after acute infection", SHARE),
    "p_init_4": (0.03, "Share at CD4 < 200 after acute infection", SHARE),
    "sigma_ratio": (0.5, "Progression on ART, relative to untreated", RATIO | {"high": 1}),
}
_CARE = {
    "tau_max": (_ZAMBIA["tau_max"], "Greatest background rate of linkage to ART", _RATE),
    "tau_heal": (26.0, "Rate of healing after circumcision", _POSITIVE_RATE),
    "tau_suppr": (8.0, "Rate of viral suppression on ART", _RATE),
    "phi_background": (0.1, "Annual drop-out from ART outside the intervention", _DROP_OUT),
    "v_wait_background": (1 / 13, "Time from a positive test to ART outside the intervention", _DELAY),
}
_CONTACTS = {
    "c_mid": (1.0, "Partner change rate, mid risk", _POSITIVE_RATE),
    "c_low": (0.1, "Partner change rate, low risk", _POSITIVE_RATE),
    "psi_high": (2.0, "Rate of unprotected sex between high-risk partners", RATIO),
    "psi_low": (0.5, "Rate of unprotected sex between low-risk partners", RATIO),
}
_TRANSMISSION = {
    "i_p": (26.04, "Infectivity in acute infection", RATIO),
    "i_4": (2.34, "Infectivity at CD4 < 200", RATIO),
    "i_heal": (0.385, "Infectivity while healing after circumcision", RATIO),
    "i_art0": (0.5, "Infectivity on ART before suppression", RATIO),
    "i_art_background": (0.1, "Infectivity when virally suppressed, outside the intervention", RATIO),
    "i_part_background": (1.0, "Infectivity while waiting for ART, outside the intervention", RATIO),
    "s_mc": (0.4, "Susceptibility of circumcised men", RATIO),
    "s_heal": (0.33, "Susceptibility while healing after circumcision", RATIO),
}
_ADULT_SHARE = {"unit": "proportion", "above": 0, "high": 1}
_SEED = {"unit": "proportion", "above": 0, "high": 0.5}

INPUTS = {
    "country": Input(
        "zambia",
        "Whose demography and defaults to use",
        kind="text",
        choices=tuple(COUNTRIES),
        status="published",
        source="Cori et al. 2014",
    ),
    "demography": Input(
        None,
        "A table of year, adults and births_per_1000, for another country",
        kind="file",
        status="derived",
        source="by default UN World Population Prospects, 2012 (adults) and 2024 (births)",
    ),
    **_from("Table S9", _FITTED),
    **_from("Table S10", _PROCESS),
    **_from("Model structure and Table S5", _ROUNDS),
    **_from("Table S4", _PROGRESSION),
    **_from("Table S5", _CARE),
    **_from("Table S6", _CONTACTS),
    **_from("Table S7", _TRANSMISSION),
    **_from(
        "Table S8", {"kappa": (_ZAMBIA["kappa"], "Share of the population aged 15 and over", _ADULT_SHARE)}
    ),
    **_from("Equations", {"seeded": (1e-4, "Share of adults infected at the start", _SEED)}),
}
NUMBERS = tuple(name for name, spec in INPUTS.items() if spec.numeric)


def country_defaults(inputs: Mapping[str, Any]) -> dict[str, Any]:
    withheld = {} if inputs["demography"] is None else dict.fromkeys(_NATIONAL)
    return COUNTRIES[inputs["country"]] | withheld


def check(inputs: Mapping[str, Any]) -> None:
    from episens.models.popart.demography import load

    for names in (("f_high", "f_mid"), ("p_init_2", "p_init_3", "p_init_4")):
        total = sum((inputs[name] for name in names[1:]), inputs[names[0]]).max()
        if total > 1 + 1e-12:
            raise InputError(f"{' + '.join(names)} must be at most 1, not {total:.10g}", *names)
    if missing := [name for name in _NATIONAL if inputs[name] is None]:
        country = inputs["country"]
        usual = ", ".join(f"{name} {COUNTRIES[country][name]}" for name in missing)
        raise InputError(
            f"with your own demography, also give {', '.join(missing)}: the defaults ({usual}) were "
            f"measured for {country} alone",
            "demography",
            *missing,
        )
    load(inputs["country"], inputs["demography"], float(inputs["t0"].min()))
