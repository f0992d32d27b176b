"""Demography, progression and ART: equations 1-6 without infection, circumcision and PrEP.

Here and in the other kernels `x` is the state, `dx` its rate of change, and `stages` counts the stages that
can hold anyone.
"""

import numpy as np

from episens.models.cremin.compartments import (
    ACUTE,
    AGES,
    AIDS_ADVANCED,
    AIDS_EARLY,
    AIDS_SEVERE,
    AWAITING_EARLY_ART,
    AWAITING_LATE_ART,
    CD4_200_350,
    CD4_ABOVE_350,
    CELLS,
    DROPPED_OUT,
    EARLY_ART,
    KINDS,
    LATE_ART,
    RISKS,
    STAGES,
    SUSCEPTIBLE,
)
from episens.models.cremin.records import Programme, Setting
from episens.models.cremin.workspace import compiled, ramp

_NOWHERE = -1


def initial_state(setting: Setting) -> np.ndarray:
    """Equation 5, with the same share of every compartment in acute infection."""
    people = setting.initial_population * setting.entry_shares[..., None] * setting.age_shares
    x = np.zeros((STAGES, KINDS, RISKS, AGES))
    x[SUSCEPTIBLE], x[ACUTE] = (1 - setting.seeded) * people, setting.seeded * people
    return x


@compiled
def age_and_die(x: np.ndarray, dx: np.ndarray, stages: int, setting: Setting, population: float) -> None:
    """Start `dx` with entry at 15, ageing at one year a year, exit at 55 and deaths from other causes."""
    mortality = setting.mortality
    for stage in range(stages):
        for kind in range(KINDS):
            for risk in range(RISKS):
                people, change = x[stage, kind, risk], dx[stage, kind, risk]
                change[0] = -(1 + mortality[0]) * people[0]
                for age in range(1, AGES):
                    change[age] = people[age - 1] - (1 + mortality[age]) * people[age]
    for kind in range(KINDS):
        for risk in range(RISKS):
            dx[SUSCEPTIBLE, kind, risk, 0] += (
                setting.birth_rate * population * setting.entry_shares[kind, risk]
            )


@compiled
def _flows(t: float, s: Setting, p: Programme) -> tuple[tuple[int, int, float], ...]:
    """Equation 2: each flow's origin, destination and rate."""
    first, second = (
        ramp(t, s.late_art_start, s.late_art_scale_up),
        ramp(t, p.period2_start, p.period2_scale_up),
    )
    phi1 = p.art_early * ramp(t, p.art_early_start, p.early_art_scale_up)
    phi2 = p.art_350 * ramp(t, p.art_350_start, p.art_350_scale_up)
    phi3 = first * (s.art_200_period1 + second * (p.art_200 - s.art_200_period1))
    phi4 = first * (s.art_100_period1 + second * (p.art_100 - s.art_100_period1))
    return (
        (ACUTE, CD4_ABOVE_350, (1 - phi1) / s.years_acute),
        (ACUTE, AWAITING_EARLY_ART, phi1 / s.years_acute),
        (CD4_ABOVE_350, CD4_200_350, (1 - phi2) / s.years_above_350),
        (CD4_ABOVE_350, EARLY_ART, phi2 / s.years_above_350),
        (CD4_200_350, AIDS_EARLY, (1 - phi3) / s.years_200_350),
        (CD4_200_350, AWAITING_LATE_ART, phi3 / s.years_200_350),
        (AIDS_EARLY, AIDS_ADVANCED, 1 / s.years_aids_early),
        (AIDS_ADVANCED, AIDS_SEVERE, (1 - phi4) / s.years_aids_advanced),
        (AIDS_ADVANCED, LATE_ART, phi4 / s.years_aids_advanced),
        (AIDS_SEVERE, _NOWHERE, 1 / s.years_aids_severe),
        (AWAITING_EARLY_ART, EARLY_ART, p.early_art_initiation),
        (EARLY_ART, AIDS_SEVERE, p.early_art_progression),
        (EARLY_ART, CD4_200_350, p.early_art_dropout),
        (AWAITING_LATE_ART, LATE_ART, s.late_art_initiation),
        (LATE_ART, AIDS_SEVERE, s.late_art_progression),
        (LATE_ART, DROPPED_OUT, s.late_art_dropout),
        (DROPPED_OUT, AIDS_SEVERE, s.dropped_out_progression),
    )


@compiled
def progress(
    t: float, x: np.ndarray, dx: np.ndarray, stages: int, setting: Setting, programme: Programme
) -> None:
    people, change = x.reshape(STAGES, CELLS), dx.reshape(STAGES, CELLS)
    for origin, destination, rate in _flows(t, setting, programme):
        if origin >= stages or rate == 0:
            continue
        for cell in range(CELLS):
            change[origin, cell] -= rate * people[origin, cell]
        if destination != _NOWHERE:
            for cell in range(CELLS):
                change[destination, cell] += rate * people[origin, cell]
