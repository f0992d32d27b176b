"""The inputs, in the order of the paper's tables. The defaults are its baseline, without new interventions."""

from dataclasses import replace

from episens.interface import Input
from episens.models.cremin.compartments import (
    BAND_NAMES,
    FIRST_OUTPUT,
    PROJECTION_START,
    RISK_NAMES,
    SEX_NAMES,
    YOUTH_BANDS,
)
from episens.models.inputs import RATIO, SHARE, Rows, Traits, cited

FASTEST = 365.0  # per year; a flow that lasted under a day would make the equations too stiff

_PART: Traits = {"unit": "proportion", "above": 0, "below": 1}
_RATE: Traits = {"unit": "per year", "low": 0, "high": FASTEST}
_POSITIVE_RATE: Traits = {"unit": "per year", "above": 0, "high": FASTEST}
_DURATION: Traits = {"unit": "years", "low": 1 / FASTEST}
_SCALE_UP: Traits = {"unit": "years", "low": 0}
_ACTS: Traits = {"unit": "acts", "low": 0, "high": 10_000}
_WEIGHT: Traits = {"unit": "QALYs a year", "low": 0, "high": 1}
_PAST: Traits = {"unit": "year", "low": 1950, "high": PROJECTION_START}
_FUTURE: Traits = {"unit": "year", "low": PROJECTION_START}
_ANNUAL_COST: Traits = {"unit": "US$ a year", "low": 0}


def _from(place: str, rows: Rows, status: str = "published") -> dict[str, Input]:
    return cited(rows, status, f"Cremin et al. 2013, {place}")


def _by_band(name: str, text: str, values: tuple[float, ...], limits: Traits) -> Rows:
    return {
        f"{name}_{band}": (value, f"{text} at ages {band.replace('_', '-')}", limits)
        for band, value in zip(BAND_NAMES, values, strict=True)
    }


_NATURAL_HISTORY: Rows = {
    "years_acute": (0.25, "Mean time in acute infection, 1/σ1", _DURATION),
    "years_above_350": (4.55, "Mean time from acute infection to CD4 350, 1/σ2", _DURATION),
    "years_200_350": (3.5, "Mean time from CD4 350 to CD4 200, 1/σ3", _DURATION),
    "years_aids_early": (1.12, "Mean time from CD4 200 to viral rebound, 1/σ4", _DURATION),
    "years_aids_advanced": (0.75, "Mean time in viral rebound, 1/σ5", _DURATION),
    "years_aids_severe": (0.833, "Mean time in severe AIDS, 1/γ", _DURATION),
}
_DEMOGRAPHY: Rows = {
    "initial_population": (2.466e6, "People aged 15-54 at t0, N0", {"unit": "people", "low": 1}),
    "circumcised_at_entry": (0.268, "Share of men circumcised before 15, f_cm", SHARE),
}
_BIRTHS: Rows = {"birth_rate": (0.051, "Entrants aged 15 per person, μ", _POSITIVE_RATE | {"high": 1})}
_MORTALITY = (0.00131, 0.00266, 0.00352, 0.00434, 0.00521, 0.00707, 0.00881, 0.01336)
_AGE_SHARES = (0.19, 0.18, 0.16, 0.13, 0.11, 0.09, 0.08, 0.06)

_BEHAVIOUR: Rows = {
    "condoms_lower": (0.0316, "Condom use where neither partner is at high risk", SHARE),
    "condoms_mixed": (0.0932, "Condom use where one partner is at high risk", SHARE),
    "condoms_high": (0.3116, "Condom use where both partners are at high risk", SHARE),
    "condom_non_use": (0.72, "Share of condomless acts left after the rise in use, q̄", SHARE),
    "condom_rise_start": (1995.0, "Start of the rise in condom use, t_c", {"unit": "year", "low": 1950}),
    "condom_rise_years": (11.0, "Length of the rise in condom use, τ_c", _DURATION),
    "women_low": (0.986, "Share of women at low risk, ψ_f(1)", _PART),
    "women_high_of_rest": (0.426, "Share of the other women at high risk", _PART),
    "men_low": (0.775, "Share of men at low risk, ψ_m(1)", _PART),
    "men_high_of_rest": (0.55, "Share of the other men at high risk", _PART),
    "t0": (1980.0, "Start of the epidemic", _PAST | {"high": FIRST_OUTPUT}),
}
_RISK_SHARES: Rows = {
    f"{sex}_{risk}": (None, f"Share of {sex} at {risk} risk, in place of {sex}_high_of_rest", _PART)
    for sex in SEX_NAMES
    for risk in RISK_NAMES[1:]
}
_SEX_ACTS: Rows = {
    "acts_low": (100.0, "Sex acts in a partnership with someone at low risk", _ACTS),
    "acts_other": (2.0, "Sex acts in any other partnership", _ACTS),
}
_MIXING: Rows = {
    "assortativity_risk": (0.54, "Assortativity by risk, ε_l", SHARE),
    "assortativity_age": (0.8, "Assortativity by age, ε_A", SHARE),
    "theta": (0.5, "Weight of men's demand in balancing partnerships, θ", SHARE),
}
_PARTNERS = {
    ("women", "low"): (1.30, 1.00, 1.13, 1.15, 1.24, 1.01, 0.65, 0.89),
    ("women", "medium"): (11.31, 8.72, 9.90, 10.02, 10.84, 8.84, 5.66, 7.78),
    ("women", "high"): (20.89, 16.10, 18.28, 18.50, 20.02, 16.32, 10.44, 14.36),
    ("men", "low"): (1.78, 1.02, 2.55, 2.23, 1.30, 1.02, 1.17, 1.83),
    ("men", "medium"): (11.95, 6.83, 17.07, 14.95, 8.70, 6.83, 7.85, 12.29),
    ("men", "high"): (46.38, 26.50, 66.25, 58.04, 33.79, 26.50, 30.48, 47.70),
}
_PARTNER_RATES: Rows = {
    name: row
    for (sex, risk), rates in _PARTNERS.items()
    for name, row in _by_band(
        f"partners_{sex}_{risk}", f"New partners of {risk}-risk {sex}", rates, _POSITIVE_RATE
    ).items()
}
_PER_ACT: Rows = {"beta0": (0.000755, "Transmission per act in chronic infection, β0", SHARE)}
_TRANSMISSION: Rows = {
    "infectivity_acute": (26.0, "Infectivity in acute infection", RATIO),
    "infectivity_above_350": (1.0, "Infectivity at CD4 above 350", RATIO),
    "infectivity_200_350": (1.0, "Infectivity at CD4 200-350", RATIO),
    "infectivity_aids_early": (1.0, "Infectivity in early AIDS", RATIO),
    "infectivity_aids_advanced": (7.0, "Infectivity in advanced AIDS", RATIO),
    "infectivity_aids_severe": (0.0, "Infectivity in severe AIDS", RATIO),
    "infectivity_awaiting_early_art": (1.0, "Infectivity while awaiting early ART", RATIO),
    "infectivity_early_art": (0.04, "Infectivity on early ART", RATIO),
    "infectivity_awaiting_late_art": (1.0, "Infectivity while awaiting late ART", RATIO),
    "infectivity_late_art": (0.04, "Infectivity on late ART", RATIO),
    "infectivity_dropped_out": (3.56, "Infectivity after dropping out of late ART", RATIO),
    "infectivity_women": (1.0, "Infectivity of women", RATIO),
    "infectivity_uncircumcised": (1.0, "Infectivity of uncircumcised men", RATIO),
    "infectivity_circumcised": (1.0, "Infectivity of circumcised men", RATIO),
    "susceptibility_circumcised": (0.4, "Susceptibility of circumcised men", RATIO),
    "prep_efficacy": (0.747, "Efficacy of PrEP in an act that it covers", SHARE),
    "condom_relative_risk": (0.1, "Risk that remains in an act with a condom, ϖ", SHARE),
}
_ART_UPTAKE: Rows = {
    "art_100_period1": (0.329, "Share who start ART at CD4 100 after the first scale-up, φ4(1)", SHARE),
    "art_200_period1": (0.371, "Share who start ART at CD4 200 after the first scale-up, φ3(1)", SHARE),
}
_ART: Rows = {
    "late_art_start": (2004.0, "Start of late ART, t_ART200", _PAST),
    "late_art_scale_up": (5.0, "Length of late ART's first scale-up", _DURATION),
    "period2_start": (float(PROJECTION_START), "Start of late ART's second scale-up", _FUTURE),
    "period2_scale_up": (5.0, "Length of late ART's second scale-up", _SCALE_UP),
    "late_art_initiation": (1.0, "Rate of starting ART after CD4 200, τ_I", _RATE),
    "late_art_progression": (0.105, "Rate of severe AIDS on late ART, ω_L", _RATE),
    "dropped_out_progression": (5.0, "Rate of severe AIDS after dropping out, τ_D", _RATE),
    "late_art_dropout": (0.07, "Rate of dropping out of late ART, ξ_L", _RATE),
    "art_350": (0.0, "Share who start ART at CD4 350, φ2", SHARE),
    "art_early": (0.0, "Share who start ART about a year after infection, φ1", SHARE),
    "early_art_initiation": (1.33, "Rate of starting ART after acute infection, κ", _RATE),
    "early_art_progression": (0.013, "Rate of severe AIDS on early ART, ω_E", _RATE),
    "early_art_dropout": (0.07, "Rate of dropping out of early ART, ξ_E", _RATE),
}
_UTILITIES: Rows = {
    "utility_uninfected": (1.0, "Utility without HIV", _WEIGHT),
    "utility_above_350": (0.94, "Utility at CD4 above 350", _WEIGHT),
    "utility_200_350": (0.82, "Utility at CD4 200-350", _WEIGHT),
    "utility_below_200": (0.7, "Utility at CD4 below 200", _WEIGHT),
    "utility_art": (0.94, "Utility on ART", _WEIGHT),
    "utility_dropped_out": (0.82, "Utility after dropping out of late ART", _WEIGHT),
}
_EFFECTIVENESS: Rows = {
    "prep_adherence": (0.95, "Share of a user's acts that PrEP covers", SHARE),
    "trial_years": (2.0, "Follow-up in the effectiveness formula", _DURATION),
    "trial_acts": (48.0, "Condomless acts in the effectiveness formula", {"unit": "per year", "above": 0}),
    "trial_beta": (0.001, "Transmission per act in the effectiveness formula", _PART),
}
_EVALUATION: Rows = {
    "end_year": (2023, "End of the projection", {**_FUTURE, "low": 2014, "high": 2100, "kind": "integer"}),
    "discount_rate": (0.03, "Annual discounting of costs and effects", SHARE),
}
_COVERAGE: Rows = {
    "circumcision": (0.0, "Share of men circumcised at which scale-up stops", SHARE),
    "prep_15_24": (0.0, "Share of uninfected people aged 15-24 on PrEP", SHARE),
    "prep_25_54": (0.0, "Share of uninfected people aged 25-54 on PrEP", SHARE),
    "baseline_art_350": (0.0, "art_350 in the baseline of the comparisons", SHARE),
}
_UNPRINTED: Rows = {
    "art_350_start": (float(PROJECTION_START), "Start of ART at CD4 350, t_ART350", _FUTURE),
    "art_early_start": (float(PROJECTION_START), "Start of ART at any CD4 count, t_ARTallCD4", _FUTURE),
    "early_art_scale_up": (5.0, "Length of early ART's scale-up", _SCALE_UP),
    "circumcision_start": (float(PROJECTION_START), "Start of circumcision's scale-up, t_Circ", _FUTURE),
    "circumcision_rate": (0.5, "Rate of circumcision during scale-up, η_C", _RATE),
    "prep_start": (float(PROJECTION_START), "Start of PrEP, t_PrEP", _FUTURE),
    "prep_scale_up": (5.0, "Length of PrEP's scale-up, 1/r", _DURATION),
    "prep_years": (5.0, "Mean time on PrEP, 1/Θ", _DURATION),
}

_INDEPENDENT = {
    **_from("Table S1", _NATURAL_HISTORY),
    **_from("Table S2", _DEMOGRAPHY),
    **_from("Table S2", _BIRTHS, "calibrated"),
    **_from("Table S3", _by_band("mortality", "Mortality without HIV", _MORTALITY, _RATE | {"high": 1})),
    **_from("Table S4", _by_band("age_share", "Share of people at t0", _AGE_SHARES, _PART)),
    **_from("Table S5", _BEHAVIOUR, "calibrated"),
    **_from("Table S5", _RISK_SHARES, "derived"),
    **_from("Table S6", _SEX_ACTS),
    **_from("Table S7", _MIXING),
    **_from("Table S8", _PARTNER_RATES),
    **_from("Table S9", _PER_ACT, "calibrated"),
    **_from("Table S9", _TRANSMISSION),
    **_from("Table S10", _ART_UPTAKE, "calibrated"),
    **_from("Table S10", _ART),
    **_from("Table S11", _UTILITIES),
    **_from("calculation of PrEP effectiveness", _EFFECTIVENESS),
    **_from("Figure S7", _EVALUATION),
    **_from("baseline scenario", _COVERAGE),
    **cited(
        {"seeded": (0.002, "Share of every group in acute infection at t0", _PART)},
        "calibrated",
        "not printed; set, to one figure, so that Table S5's values give the surveyed prevalence of 2005",
    ),
    **cited(_UNPRINTED, "assumed", "not printed in the supplement of Cremin et al. 2013"),
    **cited({"cost_art": (600.0, "Cost of ART", _ANNUAL_COST)}, "assumed", "Curr HIV Res 2011;9:405"),
    **cited(
        {
            "cost_prep": (222.0, "Cost of PrEP", _ANNUAL_COST),
            "cost_circumcision": (117.0, "Cost of a circumcision", {"unit": "US$", "low": 0}),
        },
        "assumed",
        "the MicroCOSM model of South Africa",
    ),
}

# Inputs that take another's value unless they are set: each with that other input, and its description.
FOLLOWERS = {
    "art_100": ("art_100_period1", "Share who start ART at CD4 100 after the second scale-up, φ4(2)"),
    "art_200": ("art_200_period1", "Share who start ART at CD4 200 after the second scale-up, φ3(2)"),
    "art_350_scale_up": ("early_art_scale_up", "Length of the scale-up of art_350"),
    "baseline_art_100": ("art_100_period1", "art_100 in the baseline of the comparisons"),
    "baseline_art_200": ("art_200_period1", "art_200 in the baseline of the comparisons"),
    **{
        f"{name}_{ages}": (name, f"{_INDEPENDENT[name].description}, at ages {ages.replace('_', '-')}")
        for name in ("circumcision", "circumcision_rate")
        for ages in ("15_24", "25_54")
    },
    **{
        f"{name}_{sex}": (name, f"{_INDEPENDENT[name].description}, for {sex}")
        for name in ("prep_efficacy", "prep_adherence", "prep_scale_up")
        for sex in SEX_NAMES
    },
    **{
        f"prep_{sex}_{band}": (
            "prep_15_24" if place < YOUTH_BANDS else "prep_25_54",
            f"Share of uninfected {sex} aged {band.replace('_', '-')} on PrEP",
        )
        for sex in SEX_NAMES
        for place, band in enumerate(BAND_NAMES)
    },
}

INPUTS = _INDEPENDENT | {
    name: replace(_INDEPENDENT[leader], description=f"{text}; by default {leader}")
    for name, (leader, text) in FOLLOWERS.items()
}
