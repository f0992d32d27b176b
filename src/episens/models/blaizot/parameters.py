"""The inputs. Defaults describe Mbongolwane and Eshowe, KwaZulu-Natal, in 2013.

The papers' estimated rates are not in their appendices, so docs/models/blaizot.md derives these defaults
from other publications, or marks them as assumed.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from episens.errors import InputError
from episens.interface import Input
from episens.models.blaizot.strata import GROUPS, SEXES, STRATA, words
from episens.models.inputs import RATIO, SHARE, Traits, described

YEARS = 10
FASTEST = 100.0
"""Per year. The integrator's steps shorten with the fastest rate, so rates need some limit."""

_RATE: Traits = {"unit": "per year", "low": 0}
_REMAINING: Traits = {"unit": "ratio", "low": 0, "high": 1}
_TARGET: Traits = {"unit": "proportion", "low": 0, "below": 1}
_PEOPLE: Traits = {"unit": "people a year", "low": 0}

_APPENDIX = {"status": "published", "source": "Blaizot et al. 2017, appendix"}
_CREMIN = {"status": "assumed", "source": "Cremin et al. 2013"}
_SURVEY = {"status": "derived", "source": "Huerga et al. 2016, 2018"}
_RECORDS = {"status": "derived", "source": "Grebe et al. 2018"}
_THEMBISA = {"status": "derived", "source": "Thembisa model, KwaZulu-Natal, 2013"}
_ASSUMED = {"status": "assumed", "source": ""}


def _each(
    prefix: str,
    suffixes: Sequence[str],
    defaults: Any,
    text: str,
    form: Traits,
    basis: Traits,
) -> dict[str, Input]:
    values = defaults if isinstance(defaults, tuple) else (defaults,) * len(suffixes)
    return {
        f"{prefix}_{suffix}": described(value, f"{text}, {words(suffix)}", form, basis)
        for suffix, value in zip(suffixes, values, strict=True)
    }


def _choice(text: str, basis: Traits, *choices: str) -> Input:
    return described(choices[0], text, {"kind": "text", "choices": choices}, basis)


_POPULATION = {
    "compartments": described(
        None, "Table of people by sex, age and compartment", {"kind": "file"}, _RECORDS
    ),
    **_each("positive", STRATA, None, "Share with HIV at the survey", _TARGET, _RECORDS),
    **_each("treated", STRATA, None, "Share of those with HIV on ART at the survey", SHARE, _SURVEY),
    **_each("low_cd4", STRATA, None, "Share of the untreated with CD4 ≤ 350 at the survey", SHARE, _SURVEY),
    **_each("entrants", SEXES, None, "Entrants at 15", _PEOPLE, _RECORDS),
    "entry": _choice(
        "When 15-year-olds enter",
        {"status": "published", "source": "Blaizot et al. 2015, listing"},
        "continuous",
        "yearly",
    ),
}

_INFECTION = (0.0305, 0.0206, 0.0106, 0.0089, 0.0056, 0.0022)
_MORTALITY = (0.0017, 0.0026, 0.0065, 0.0029, 0.0060, 0.0133)
_AIDS_RATIO = (30.0, 27.0, 14.0, 28.0, 17.0, 13.0)
_NATURAL_HISTORY = {
    **_each("immunosuppression", STRATA, 0.21, "Immunosuppression rate (λI)", _RATE, _ASSUMED),
    **_each("treatment", STRATA, 0.25, "Treatment rate (λT)", _RATE, _ASSUMED),
    **_each("mortality", STRATA, _MORTALITY, "Mortality from causes other than AIDS (μS)", _RATE, _THEMBISA),
    **_each(
        "aids_ratio", STRATA, _AIDS_RATIO, "AIDS mortality in I2 over other mortality (r*)", RATIO, _THEMBISA
    ),
    "mortality_share": described(0.0, "Mortality in I1 and T as a share of that in I2", SHARE, _APPENDIX),
    "dropout": described(0.0, "Drop-out from ART", _RATE, _APPENDIX),
}

_TRANSMISSION = {
    **_each("infection", STRATA, _INFECTION, "Force of infection at the survey (λS)", _RATE, _RECORDS),
    **_each("beta", STRATA, None, "Transmission parameter (β)", _RATE, _RECORDS),
    "infectiousness": _choice("What lowers infectiousness", _APPENDIX, "viral_load", "art"),
    "epsilon": described(
        0.04, "Infectiousness that remains when suppressed or on ART (ε)", _REMAINING, _CREMIN
    ),
    **_each("suppressed_i1", SEXES, 0.163, "Share of I1 below 1,000 copies", SHARE, _SURVEY),
    **_each("suppressed_i2", SEXES, 0.163, "Share of I2 below 1,000 copies", SHARE, _SURVEY),
    **_each(
        "suppressed_t",
        SEXES,
        (0.93, 0.92),
        "Share of T below 1,000 copies",
        SHARE,
        {"status": "published", "source": "Huerga et al. 2018"},
    ),
    **_each("circumcised", GROUPS, (0.26, 0.21, 0.19), "Men circumcised at the survey", SHARE, _APPENDIX),
    "gamma_circumcision": described(
        0.4, "Susceptibility that remains when circumcised (γ)", _REMAINING, _CREMIN
    ),
    "gamma_prep": described(0.253, "Susceptibility that remains on PrEP (γ)", _REMAINING, _CREMIN),
}

_INTERVENTIONS = {
    "eligibility": _choice("Who may start ART", _APPENDIX, "cd4_350", "cd4_500", "all"),
    "below_500": described(0.47, "Share of I1 with CD4 < 500", SHARE, _ASSUMED),
    **_each("art_target", GROUPS, None, "Target share of the eligible on ART", _TARGET, _APPENDIX),
    "art_targets_met": _choice(
        "How ART targets treat drop-out", _ASSUMED, "before_dropout", "despite_dropout"
    ),
    "art_uptake": _choice("How ART targets raise the treatment rate", _ASSUMED, "added", "multiplied"),
    **_each("circumcision_target", GROUPS, 0.0, "Target share of men circumcised", SHARE, _APPENDIX),
    **_each("prep", STRATA, 0.0, "Target share on PrEP", SHARE, _APPENDIX),
    "protection": _choice("How circumcision and PrEP follow age", _ASSUMED, "by_age", "ageing"),
    "scale_up": described(
        4,
        "Time to reach the targets",
        {"unit": "years", "kind": "integer", "low": 1, "high": YEARS},
        _ASSUMED,
    ),
}

INPUTS = _POPULATION | _NATURAL_HISTORY | _TRANSMISSION | _INTERVENTIONS
_RATES = [name for name, spec in INPUTS.items() if spec.unit == _RATE["unit"]]


def check(inputs: Mapping[str, Any]) -> None:
    for name in _RATES:
        if inputs[name] is not None and inputs[name] > FASTEST:
            raise InputError(f"{name} must be at most {FASTEST:g} a year, not {inputs[name]:g}", name)
    for stratum in STRATA:
        names = f"aids_ratio_{stratum}", f"mortality_{stratum}"
        if (rate := inputs[names[0]] * inputs[names[1]]) > FASTEST:
            raise InputError(
                f"{' times '.join(names)} must be at most {FASTEST:g} a year, not {rate:g}", *names
            )
    if inputs["compartments"] is not None:
        from episens.models.blaizot.population import read_compartments

        read_compartments(inputs["compartments"])
