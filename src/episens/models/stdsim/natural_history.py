"""The course of an infection in one person, and the CD4 count."""

import math

from episens.models.stdsim.chance import FOR, exponential, subkey, uniform
from episens.models.stdsim.infections import STAGE_COUNT
from episens.models.stdsim.state import (
    ACUTE,
    AIDS,
    HIV,
    INFECTION_COUNT,
    NEVER,
    ON_ART,
    WEEKS,
    Record,
    has,
    inner,
)

CD4_AFTER_ACUTE, CD4_AT_DEATH = 0.75, 0.005  # relative to the count before infection
_WEIBULL_2_MEAN = math.gamma(1.5)


@inner
def _refresh(person: Record, rules: Record) -> None:
    """Note what the person can pass on, and the largest of their cofactors."""
    person.infectious, person.cofactor = 0, 1.0
    for infection in range(INFECTION_COUNT):
        if has(person.infected, infection):
            stage = person.stage[infection]
            person.infectious |= (rules.transmission[infection, stage, person.sex] > 0) << infection
            person.cofactor = max(person.cofactor, rules.cofactor[infection, stage])


@inner
def enter_hiv_stage(person: Record, stage: int, time: float, rules: Record) -> None:
    """Lengths are exponential, except that of AIDS, which is Weibull with shape 2."""
    afresh = rules.art_afresh and person.care == ON_ART
    relative_length = exponential(person.key, FOR.art_stage if afresh else FOR.hiv_stage, stage)
    if stage == AIDS:
        relative_length = math.sqrt(relative_length) / _WEIBULL_2_MEAN
    slowing = rules.art_duration_factor if person.care == ON_ART else 1.0
    person.infected |= 1 << HIV
    person.stage[HIV] = stage
    person.hiv_stage_length = rules.stage_length[HIV, stage, person.sex] * relative_length * slowing
    person.due[HIV] = time + person.hiv_stage_length
    _refresh(person, rules)


@inner
def stretch_hiv_stage(person: Record, factor: float, time: float) -> None:
    """Make what remains of the stage `factor` times as long, keeping the CD4 count."""
    person.due[HIV] = time + (person.due[HIV] - time) * factor
    person.hiv_stage_length *= factor


@inner
def cd4_count(person: Record, time: float, rules: Record) -> float:
    """The count falls linearly within a stage, between the levels that Figure S1 gives to its ends."""
    radius = math.sqrt(2 * exponential(person.key, FOR.cd4_radius, 0))
    normal = radius * math.cos(2 * math.pi * uniform(person.key, FOR.cd4_angle, 0))
    before_infection = math.exp(rules.cd4_log_mean + rules.cd4_log_sd * normal)
    stage = person.stage[HIV]
    stage_left = (person.due[HIV] - time) / person.hiv_stage_length
    if stage == ACUTE:
        return before_infection * (CD4_AFTER_ACUTE + (1 - CD4_AFTER_ACUTE) * stage_left)
    whole = left = 0.0
    for other in range(ACUTE + 1, AIDS + 1):
        length = rules.stage_length[HIV, other, person.sex]
        whole += length
        left += length * (stage_left if other == stage else other > stage)
    return before_infection * (CD4_AT_DEATH + (CD4_AFTER_ACUTE - CD4_AT_DEATH) * left / whole)


@inner
def enter_sti_stage(person: Record, infection: int, stage: int, time: float, rules: Record) -> None:
    """Lengths are exponential. Past the last stage, or once cured, the person is susceptible again."""
    if stage == STAGE_COUNT[infection] or has(person.cure_due, infection):
        person.infected &= ~(1 << infection)
        person.cure_due &= ~(1 << infection)
        person.stage[infection] = 0
        person.due[infection] = NEVER
    else:
        key = subkey(person.key, FOR.sti_stage, int(time * WEEKS) * INFECTION_COUNT + infection)
        person.infected |= 1 << infection
        person.stage[infection] = stage
        mean_length = rules.stage_length[infection, stage, person.sex]
        person.due[infection] = time + mean_length * exponential(key, FOR.length, stage)
    _refresh(person, rules)
