"""The appendices' differential equations, and their integration by the classical Runge-Kutta method."""

import math
from typing import NamedTuple

import numpy as np

from episens.models.blaizot.strata import COMPARTMENTS, I1, I2, MEN, WOMEN, S, T
from episens.ode import kernel

AGEING = 1.0  # ν, per year
# Steps in the mean time of the fastest flow. Eight keep every output within 1e-6 of the exact solution.
_STEPS_PER_STAY = 8
# Where protection ages with people, the state has two more rows: those of S who are circumcised, and on PrEP.
_HOLDERS = len(COMPARTMENTS)


class Rates(NamedTuple):
    """Per year, and indexed [sex, age] unless noted."""

    beta: np.ndarray
    infectiousness: np.ndarray  # [compartment, sex]
    gamma: np.ndarray  # [circumcision or PrEP]
    covered_first: np.ndarray  # φ at the survey, [circumcision or PrEP, sex, age]
    covered_last: np.ndarray  # φ once the targets are reached
    protection_ages: bool
    scale_up: float  # years
    immunosuppression: np.ndarray  # λI
    treatment: np.ndarray  # λT, from I2
    early_treatment: np.ndarray  # from I1
    dropout: float
    mortality: np.ndarray  # μ, [compartment, sex, age]
    entrants: np.ndarray  # [sex]
    yearly_entry: bool


@kernel(error_model="numpy", inline="always")
def _carried_zeta(people: np.ndarray, gamma: float, means: int, sex: int, age: int) -> float:
    susceptible = people[S, sex, age]
    return 1 - (1 - gamma) * people[_HOLDERS + means, sex, age] / susceptible if susceptible > 0 else 1.0


@kernel(error_model="numpy")
def force_of_infection(time: float, people: np.ndarray, rates: Rates, force: np.ndarray) -> None:
    """λS = β · (J / N of the opposite sex) · ζ, written into `force`."""
    progress = min(time / rates.scale_up, 1.0)
    for sex in (WOMEN, MEN):
        opposite = MEN if sex == WOMEN else WOMEN
        infectious = everyone = 0.0
        for compartment in (S, I1, I2, T):
            size = 0.0
            for age in range(people.shape[2]):
                size += people[compartment, opposite, age]
            infectious += rates.infectiousness[compartment, opposite] * size
            everyone += size
        for age in range(people.shape[2]):
            force[sex, age] = rates.beta[sex, age] * (infectious / everyone)
        for means, gamma in enumerate(rates.gamma):
            if len(people) > _HOLDERS:
                for age in range(people.shape[2]):
                    force[sex, age] *= _carried_zeta(people, gamma, means, sex, age)
            else:
                for age in range(people.shape[2]):
                    first = rates.covered_first[means, sex, age] * (1 - gamma)
                    last = rates.covered_last[means, sex, age] * (1 - gamma)
                    force[sex, age] *= 1 - (first + progress * (last - first))


@kernel(error_model="numpy", inline="always")
def _enter(rates: Rates, people: np.ndarray) -> None:
    for sex in (WOMEN, MEN):
        people[S, sex, 0] += rates.entrants[sex]
        for means in range(len(people) - _HOLDERS):
            people[_HOLDERS + means, sex, 0] += rates.entrants[sex] * rates.covered_last[means, sex, 0]


@kernel(error_model="numpy")
def _derivatives(people: np.ndarray, force: np.ndarray, rates: Rates, change: np.ndarray) -> None:
    ages = people.shape[2]
    for sex in (WOMEN, MEN):
        for age in range(ages):
            infected = force[sex, age] * people[S, sex, age]
            immunosuppressed = rates.immunosuppression[sex, age] * people[I1, sex, age]
            treated_early = rates.early_treatment[sex, age] * people[I1, sex, age]
            treated = rates.treatment[sex, age] * people[I2, sex, age]
            dropped_out = rates.dropout * people[T, sex, age]
            change[S, sex, age] = -infected
            change[I1, sex, age] = infected - immunosuppressed - treated_early
            change[I2, sex, age] = immunosuppressed - treated + dropped_out
            change[T, sex, age] = treated + treated_early - dropped_out
        for means in range(len(people) - _HOLDERS):
            gamma = rates.gamma[means]
            for age in range(ages):
                zeta = _carried_zeta(people, gamma, means, sex, age)
                relative = gamma / zeta if zeta > gamma else 1.0
                change[_HOLDERS + means, sex, age] = (
                    -relative * force[sex, age] * people[_HOLDERS + means, sex, age]
                )
        for row in range(len(people)):
            compartment = row if row < _HOLDERS else S
            for age in range(ages):
                leaving = rates.mortality[compartment, sex, age] + AGEING
                change[row, sex, age] -= leaving * people[row, sex, age]
            for age in range(1, ages):
                change[row, sex, age] += AGEING * people[row, sex, age - 1]
    if not rates.yearly_entry:
        _enter(rates, change)


@kernel(error_model="numpy")
def _integrate(rates: Rates, steps: int, people: np.ndarray, forces: np.ndarray) -> None:
    """Fill in `people` from its first year onwards, and `forces` for every year."""
    step = 1 / steps
    now, trial, change, force = people[0].copy(), people[0].copy(), people[0].copy(), forces[0].copy()
    after = now.copy()
    flat_now, flat_trial, flat_change, flat_after = now.ravel(), trial.ravel(), change.ravel(), after.ravel()
    force_of_infection(0.0, now[:_HOLDERS], rates, forces[0])  # the survey comes before any change
    for year in range(1, len(people)):
        for taken in range(steps):
            # Each stage: its time, its weight, and how far along its slope the next stage lies.
            for offset, weight, reach in (
                (0.0, 1 / 6, 0.5),
                (0.5, 1 / 3, 0.5),
                (0.5, 1 / 3, 1.0),
                (1.0, 1 / 6, 0.0),
            ):
                force_of_infection(year - 1 + (taken + offset) * step, trial, rates, force)
                _derivatives(trial, force, rates, change)
                for cell in range(now.size):
                    flat_after[cell] += weight * step * flat_change[cell]
                    flat_trial[cell] = flat_now[cell] + reach * step * flat_change[cell]
            if rates.yearly_entry and taken == steps - 1:
                _enter(rates, after)
            for cell in range(now.size):
                flat_now[cell] = flat_trial[cell] = flat_after[cell]
        record = people[year].ravel()
        for cell in range(now.size):
            record[cell] = flat_now[cell]
        force_of_infection(float(year), now, rates, forces[year])


def project(start: np.ndarray, rates: Rates, years: int) -> tuple[np.ndarray, np.ndarray]:
    """The population and the force of infection at the survey and at the end of each year after it."""
    exits = (rates.beta, rates.immunosuppression + rates.early_treatment, rates.treatment + rates.dropout)
    fastest = AGEING + rates.mortality.max() + max(rate.max() for rate in exits)
    if rates.protection_ages:
        start = np.concatenate([start, rates.covered_last * start[S]])
    people, forces = np.empty((years + 1, *start.shape)), np.empty((years + 1, *start.shape[1:]))
    people[0] = start
    _integrate(rates, math.ceil(_STEPS_PER_STAY * fastest), people, forces)
    return people[:, :_HOLDERS], forces
