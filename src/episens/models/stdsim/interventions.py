"""Health seeking and ART, the clinics' roll-out, condoms and the treatment of other infections."""

import math
from collections.abc import Mapping

import numpy as np

from episens.models.stdsim.chance import FOR, exponential, uniform
from episens.models.stdsim.infections import SYMPTOMATIC
from episens.models.stdsim.natural_history import cd4_count, enter_hiv_stage, stretch_hiv_stage
from episens.models.stdsim.state import (
    CD4_BINS,
    CD4_STEP,
    CHANCROID,
    CHLAMYDIA,
    DROP_OUT,
    DROPPED_OUT,
    GONORRHOEA,
    HIV,
    IN_CARE,
    INFECTION_COUNT,
    LOST,
    NEVER,
    ON_ART,
    SYPHILIS,
    TEST,
    UNTESTED,
    WEEK,
    WEEKS,
    Record,
    inner,
)

# The share of symptoms treated, in men and in women, before and since syndromic management.
SYNDROMIC_MANAGEMENT = 1995
_TREATED_BEFORE = (0.2, 0.15)
_TREATED_SINCE = {CHANCROID: (0.6, 0.5), GONORRHOEA: (0.5, 0.4), CHLAMYDIA: (0.5, 0.4), SYPHILIS: (0.6, 0.5)}


def condom_use(inputs: Mapping[str, float], year: int) -> float:
    return inputs["condoms_2003"] if year >= 2003 else inputs["condoms_1998"] if year >= 1998 else 0


def sti_treatment(year: int) -> np.ndarray:
    """The share of new infections that are symptomatic and get treated, by infection and sex."""
    shares = np.zeros((INFECTION_COUNT, 2))
    for infection, symptomatic in SYMPTOMATIC.items():
        treated = _TREATED_SINCE[infection] if year >= SYNDROMIC_MANAGEMENT else _TREATED_BEFORE
        shares[infection] = np.multiply(symptomatic, treated)
    return shares


def clinic_capacity(inputs: Mapping[str, float], times: np.ndarray) -> np.ndarray:
    """Clinics open at even intervals. Each adds an equal share, of which it serves half in its first year."""
    openings = inputs["art_start"] + np.linspace(0, inputs["rollout_years"], int(inputs["clinics"]))
    years_open = times[:, None] - openings
    return (0.5 * (years_open >= 0) + 0.5 * (years_open >= 1)).mean(axis=1)


@inner
def seek_sti_treatment(person: Record, infection: int, onset: float, rules: Record) -> None:
    episode = int(onset * WEEKS) * INFECTION_COUNT + infection
    if uniform(person.key, FOR.treatment, episode) < rules.sti_treatment[infection, person.sex]:
        cure = onset + rules.sti_cure_weeks * WEEK * exponential(person.key, FOR.cure, episode)
        if cure < person.due[infection]:
            person.due[infection] = cure
            person.cure_due |= 1 << infection


@inner
def schedule_test(person: Record, time: float, rules: Record) -> None:
    """Health seeking at r_h(i) = intercept + slope × i, in stages i = 1 to 5 after the acute one."""
    if person.care < ON_ART:
        person.tests += 1
        rate = rules.seeking_intercept + rules.seeking_slope * person.stage[HIV]
        rate *= rules.seeking_when_lost if person.care == LOST else 1.0
        wait = exponential(person.key, FOR.test_wait, person.tests) / rate
        person.due[TEST] = max(time, rules.art_start) + wait


@inner
def _bin(cd4: float) -> int:
    return min(math.ceil(cd4 / CD4_STEP), CD4_BINS) - 1


@inner
def _start_art(person: Record, time: float, cd4: float, rules: Record, tally: Record) -> None:
    person.care, person.art_started = ON_ART, time
    if rules.art_afresh:
        enter_hiv_stage(person, person.stage[HIV], time, rules)
    else:
        stretch_hiv_stage(person, rules.art_duration_factor, time)
    person.due[TEST] = NEVER
    person.due[DROP_OUT] = time + exponential(person.key, FOR.drop_out, 0) / rules.drop_out
    if not person.away:
        tally.art_starts[_bin(cd4)] += 1


@inner
def seek_care(person: Record, time: float, capacity: float, rules: Record, tally: Record) -> None:
    """Take a CD4 test if a clinic has room, and start ART if eligible."""
    if uniform(person.key, FOR.test, person.tests) < capacity:
        cd4 = cd4_count(person, time, rules)
        if not person.away:
            tally.tests += 1
            if person.care == UNTESTED:
                tally.first_tests[_bin(cd4)] += 1
                tally.first_cd4_sum += cd4
        if person.care != IN_CARE:
            person.care = IN_CARE
            person.due[DROP_OUT] = time + exponential(person.key, FOR.loss, person.tests) / rules.pre_art_loss
        covered = uniform(person.key, FOR.eligibility, 0) < rules.policy_share
        if cd4 <= (rules.threshold if covered else rules.base_threshold):
            _start_art(person, time, cd4, rules, tally)
    schedule_test(person, time, rules)


@inner
def drop_out(person: Record, time: float, rules: Record) -> None:
    """Stop ART for good; or, before ART, leave care until the next test."""
    person.due[DROP_OUT] = NEVER
    if person.care == ON_ART:
        person.care = DROPPED_OUT
        stretch_hiv_stage(person, 1 / rules.art_duration_factor, time)
    else:
        person.care = LOST
        schedule_test(person, time, rules)
