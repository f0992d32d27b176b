"""The inputs, by the paper's modules. Defaults describe Hlabisa, with ART at 350 cells/µl from 2010."""

from collections.abc import Mapping
from typing import Any

from episens.errors import InputError
from episens.models.inputs import SHARE, described

_PUBLISHED = {"status": "published", "source": "Hontelez et al. 2011, supporting information"}
_ORROTH = {"status": "published", "source": "Orroth et al. 2007, Table 1"}
_ASSUMED = {"status": "assumed", "source": "Not in the paper's supporting information"}
_CALIBRATED = {"status": "calibrated", "source": "The study stdsim_hlabisa"}

_RATIO = {"unit": "ratio", "low": 0, "high": 100}
_RATE = {"unit": "per year", "low": 0, "high": 52}
_YEARS = {"unit": "years", "above": 0, "high": 100}
_WEEKS = {"unit": "weeks", "low": 1, "high": 5200}
_YEAR = {"unit": "year", "low": 1940, "high": 2050}
_FERTILITY = {"unit": "births a woman", "low": 1, "high": 8}
_DEBUT = {"unit": "years", "low": 14, "high": 30}
_CONTACTS = {"unit": "per week", "low": 0, "high": 21}
_CD4 = {"unit": "cells/µl", "low": 0}
_COST = {"unit": "US$", "low": 0}
_YEARLY_COST = {"unit": "US$ a year", "low": 0}
_WHOLE = {"kind": "integer"}


_RUN = {
    "population": described(
        20_000, "People simulated at the start", {"unit": "people", "low": 500, "high": 1e6}, _WHOLE, _ASSUMED
    ),
    "district_population": described(
        228_000,
        "Residents in the year before the policy, to which counts and costs are scaled",
        {"unit": "people", "above": 0},
        _ASSUMED,
    ),
    "start": described(1970, "First year simulated", _YEAR, _WHOLE, _ASSUMED),
    "policy_start": described(2010, "First year of the policy", _YEAR, _WHOLE, _ASSUMED),
    "horizon": described(
        30,
        "Years of the policy",
        {"unit": "years", "low": 5, "high": 60},
        _WHOLE,
        _PUBLISHED | {"source": "Hontelez et al. 2011, abstract"},
    ),
}

_DEMOGRAPHY = {
    "fertility": described(4.4, "Total fertility before 1992", _FERTILITY, _PUBLISHED),
    "fertility_1992": described(3.9, "Total fertility in 1992-1996", _FERTILITY, _PUBLISHED),
    "fertility_1997": described(3.3, "Total fertility in 1997-2001", _FERTILITY, _PUBLISHED),
    "fertility_2002": described(2.8, "Total fertility from 2002", _FERTILITY, _PUBLISHED),
    "migration_men": described(0.3, "Out-migration of men aged 20-39", _RATE, _ASSUMED),
    "migration_women": described(0.12, "Out-migration of women aged 20-39", _RATE, _ASSUMED),
    "return_rate": described(0.2, "In-migration of those who are away", _RATE, _ASSUMED),
}

_BEHAVIOUR = {
    "partner_change": described(
        1.134, "Overall partner-change factor", {"unit": "ratio", "above": 0, "high": 10}, _CALIBRATED
    ),
    "partner_change_scale": described(
        1, "Scale on the fitted partner-change factor", {"unit": "ratio", "above": 0, "high": 2}, _ASSUMED
    ),
    "debut_men": described(20, "Men's mean age at sexual debut", _DEBUT, _PUBLISHED),
    "debut_women": described(18, "Women's mean age at sexual debut", _DEBUT, _PUBLISHED),
    "high_activity_share": described(0.25, "Share of people with high activity", SHARE, _ASSUMED),
    "activity_ratio": described(
        3, "Partner seeking at high activity, against low", _RATIO, {"low": 1, "high": 20}, _ASSUMED
    ),
    "concurrency_men": described(0.5, "Availability of a man with a steady partner", SHARE, _ASSUMED),
    "concurrency_women": described(0.2, "Availability of a woman with a steady partner", SHARE, _ASSUMED),
    "steady_share": described(0.35, "Share of single people's partnerships that are steady", SHARE, _ASSUMED),
    "steady_duration": described(8, "Mean length of a steady partnership", _YEARS, _ASSUMED),
    "casual_duration": described(0.5, "Mean length of a casual partnership", _YEARS, {"high": 5}, _ASSUMED),
    "steady_contacts": described(1.5, "Contacts in a steady partnership", _CONTACTS, _ASSUMED),
    "casual_contacts": described(1, "Contacts in a casual partnership", _CONTACTS, _ASSUMED),
    "contacts_apart": described(0.25, "Share of contacts kept while one partner is away", SHARE, _ASSUMED),
    "age_gap": described(
        4, "Preferred lead of the man's age", {"unit": "years", "low": -15, "high": 15}, _ASSUMED
    ),
    "age_gap_sd": described(4, "Standard deviation of the preferred age gap", _YEARS, {"high": 15}, _ASSUMED),
    "sex_worker_share": described(0.1, "Share of women who ever sell sex", SHARE, _ASSUMED),
    "sex_work_duration": described(1, "Mean time in sex work", _YEARS, _ASSUMED),
    "client_share": described(0.05, "Share of men who visit sex workers", SHARE, _ASSUMED),
    "visit_rate": described(20, "Visits by a young client at home", _RATE, _ASSUMED),
    "visits_away": described(
        2, "Visits by a client who is away, against at home", _RATIO, {"high": 10}, _ASSUMED
    ),
}

_NATURAL_HISTORY = {
    "hiv_start": described(1992.07, "Arrival of HIV", _YEAR, _CALIBRATED),
    "hiv_seed": described(0.05, "Share of sex workers and clients infected on its arrival", SHARE, _ASSUMED),
    "hiv_transmission": described(
        0.002,
        "Chance that an asymptomatic man passes on HIV in one contact",
        SHARE,
        {"unit": "per contact"},
        _ORROTH,
    ),
    "acute_weeks": described(10, "Mean length of the acute stage", _WEEKS, _PUBLISHED),
    "asymptomatic_weeks": described(125, "Mean length of each asymptomatic stage", _WEEKS, _PUBLISHED),
    "early_symptomatic_weeks": described(
        120, "Mean length of the first symptomatic stage", _WEEKS, _PUBLISHED
    ),
    "late_symptomatic_weeks": described(
        80, "Mean length of the second symptomatic stage", _WEEKS, _PUBLISHED
    ),
    "aids_weeks": described(40, "Mean length of AIDS", _WEEKS, _PUBLISHED),
    "acute_infectivity": described(15, "Relative infectivity in the acute stage", _RATIO, _PUBLISHED),
    "symptomatic_infectivity": described(
        3, "Relative infectivity in the symptomatic stages", _RATIO, _PUBLISHED
    ),
    "aids_infectivity": described(7.5, "Relative infectivity in AIDS", _RATIO, _PUBLISHED),
    "cd4_log_mean": described(
        7.02,
        "Mean of log CD4 count before infection",
        {"unit": "log cells/µl", "low": 5, "high": 8},
        _PUBLISHED,
    ),
    "cd4_log_sd": described(
        0.303,
        "Standard deviation of log CD4 count",
        {"unit": "log cells/µl", "low": 0, "high": 1},
        _PUBLISHED,
    ),
    "cofactor_strength": described(
        1, "Scale on the other infections' excess effect on HIV transmission", _RATIO, _ORROTH
    ),
    "early_ulcer_rate": described(4, "HSV-2 ulcers in the early latent stage", _RATE, _ASSUMED),
    "latent_ulcer_rate": described(1.5, "HSV-2 ulcers in the latent stage", _RATE, _ASSUMED),
}

_INTERVENTIONS = {
    "threshold": described(350, "CD4 count at or below which the policy starts ART", _CD4, _PUBLISHED),
    "base_threshold": described(
        200, "CD4 threshold before the policy, and in the comparator", _CD4, _PUBLISHED
    ),
    "eligible_share": described(
        1, "Share of people between the two thresholds whom the policy covers", SHARE, _PUBLISHED
    ),
    "seeking_intercept": described(0.1, "Health seeking: intercept", _RATE, {"low": -52}, _PUBLISHED),
    "seeking_slope": described(1.1, "Health seeking: rise with each stage", _RATE, _PUBLISHED),
    "pre_art_loss": described(0, "Loss from care before ART", _RATE, _ASSUMED),
    "seeking_when_lost": described(
        0.25, "Health seeking of those lost before ART, against others", SHARE, _ASSUMED
    ),
    "art_stage": described(
        "afresh",
        "Whether the stage in which ART starts begins afresh, or only its remainder is stretched",
        {"kind": "text", "choices": ("afresh", "remainder")},
        _ASSUMED | {"source": "Our reading of Hontelez et al. 2011, supporting information"},
    ),
    "art_duration_factor": described(
        3, "Length of a stage on ART, against untreated", _RATIO, {"low": 1}, _PUBLISHED
    ),
    "art_efficacy": described(0.92, "Fall in infectivity on ART", SHARE, _PUBLISHED),
    "drop_out": described(0.0127, "Permanent drop-out from ART", _RATE, _PUBLISHED),
    "clinics": described(17, "Clinics", {"unit": "clinics", "low": 1, "high": 1000}, _WHOLE, _PUBLISHED),
    "art_start": described(2004.7, "Opening of the first ART clinic", _YEAR, _ASSUMED),
    "rollout_years": described(
        3,
        "Time from the first clinic's opening to the last",
        {"unit": "years", "low": 0, "high": 50},
        _ASSUMED,
    ),
    "condoms_1998": described(0.1, "Condom use in casual and paid contacts in 1998-2002", SHARE, _PUBLISHED),
    "condoms_2003": described(0.2, "Condom use in casual and paid contacts from 2003", SHARE, _PUBLISHED),
    "condom_efficacy": described(0.9, "Fall in transmission with a condom", SHARE, _ASSUMED),
    "sti_cure_weeks": described(
        4, "Mean time from a treated infection's onset to its cure", _WEEKS, _ASSUMED
    ),
    "circumcision": described(0.26, "Share of men circumcised", SHARE, _PUBLISHED),
}

_COSTS = {
    "cost_test": described(20, "Cost of a clinic visit with a CD4 test", _COST, _ASSUMED),
    "cost_pre_art": described(500, "Cost of care between the first test and ART", _YEARLY_COST, _ASSUMED),
    "cost_pre_art_once": described(0, "One-off cost of preparing each patient for ART", _COST, _ASSUMED),
    "cost_art": described(1100, "Cost of ART and its care", _YEARLY_COST, _ASSUMED),
    "cost_art_year1": described(
        1100, "Cost of a patient's first year of ART; by default cost_art", _YEARLY_COST, _ASSUMED
    ),
    "cost_art_year2": described(
        1100, "Cost of a patient's second year of ART; by default cost_art", _YEARLY_COST, _ASSUMED
    ),
    "cost_start_100": described(3000, "Further cost of starting ART at up to 100 cells/µl", _COST, _ASSUMED),
    "cost_start_200": described(2000, "Further cost of starting ART at 101-200 cells/µl", _COST, _ASSUMED),
    "cost_start_higher": described(1000, "Further cost of starting ART above 200 cells/µl", _COST, _ASSUMED),
    "cost_death": described(1200, "Cost of care at a death from AIDS", _COST, _ASSUMED),
    "discount_rate": described(0.03, "Yearly discount on cumulative costs", SHARE, _ASSUMED),
}

INPUTS = _RUN | _DEMOGRAPHY | _BEHAVIOUR | _NATURAL_HISTORY | _INTERVENTIONS | _COSTS


def dependent_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    return dict.fromkeys(("cost_art_year1", "cost_art_year2"), values["cost_art"])


def check(values: Mapping[str, Any]) -> None:
    start = values["start"]
    if values["policy_start"] <= start:
        raise InputError(
            f"policy_start ({values['policy_start']}) must come after start ({start})",
            "policy_start",
            "start",
        )
    for name in ("hiv_start", "art_start"):
        if values[name] < start:
            raise InputError(f"{name} ({values[name]:g}) must not come before start ({start})", name, "start")
    if values["threshold"] < values["base_threshold"]:
        raise InputError(
            f"threshold ({values['threshold']:g}) must be at least base_threshold ({values['base_threshold']:g}), "
            "since a policy only widens eligibility; lower base_threshold too",
            "threshold",
            "base_threshold",
        )
    if (first_stage := values["seeking_intercept"] + values["seeking_slope"]) < 0:
        raise InputError(
            "seeking_intercept + seeking_slope is the rate of testing in the first asymptomatic stage, "
            f"and must be at least 0, not {first_stage:g}",
            "seeking_intercept",
            "seeking_slope",
        )
    end = values["policy_start"] + values["horizon"]
    if values["hiv_start"] >= end:
        raise InputError(
            f"hiv_start ({values['hiv_start']:g}) must come before the run ends in {end}; "
            "for a run without HIV, set hiv_seed to 0",
            "hiv_start",
        )
