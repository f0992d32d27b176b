"""A simulated population, run a year at a time. A deep copy is a branch that shares its history."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from episens.models.stdsim import demography, engine, interventions
from episens.models.stdsim.infections import STAGES, set_stages
from episens.models.stdsim.state import (
    COHORT,
    HIV,
    MAN,
    OLDEST,
    PARTNERSHIP,
    PERSON,
    RULES,
    TALLY,
    WEEK,
    WEEKS,
    WOMAN,
)

_CENSUS_WEEKS = (6, 19, 32, 45)  # the middle of each quarter


def _with_room(array: np.ndarray, size: int) -> np.ndarray:
    if size <= len(array):
        return array
    larger = np.zeros(size * 3 // 2, array.dtype)
    larger[: len(array)].view(np.uint8)[:] = array.view(np.uint8)
    return larger


class World:
    """People lie in order of birth year, and keep their place when they die."""

    def __init__(self, inputs: Mapping[str, Any], seed: int) -> None:
        self.inputs = inputs
        self.year: int = inputs["start"]
        self.tallies = np.zeros(inputs["policy_start"] + inputs["horizon"] - self.year, TALLY)
        self.rules = np.zeros(1, RULES)
        for name in inputs.keys() & set(RULES.names or ()):
            self.rules[name] = inputs[name]
        self.rules["art_afresh"] = inputs["art_stage"] == "afresh"
        set_stages(self.rules[0], inputs)
        self._seed = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        self._people, self._wake, self._size = np.zeros(0, PERSON), np.zeros(0), 0
        self._partnerships, self._partnership_count = np.zeros(inputs["population"] // 10, PARTNERSHIP), 0
        self._cohorts = np.zeros((OLDEST + 1, 2), COHORT)  # by the age reached this year, and sex
        self._sex_workers = np.zeros(0, np.int64)

        fertility = demography.total_fertility(inputs, self.year)
        sizes = demography.stable_population(inputs["population"], fertility)
        for age in reversed(range(OLDEST)):
            self._add_cohorts(self.year - 1 - age, sizes[age])
        for infection in STAGES:
            self._introduce(infection, self.year)

    @property
    def people(self) -> np.ndarray:
        return self._people[: self._size]

    @property
    def wake(self) -> np.ndarray:
        return self._wake[: self._size]

    @property
    def partnerships(self) -> np.ndarray:
        return self._partnerships[: self._partnership_count]

    def run_until(self, year: int, policy_share: float = 0) -> None:
        """Run to the start of `year`, with this share of people covered by the higher threshold."""
        while self.year < year:
            self.begin_year(policy_share)
            arrival = int((self.inputs["hiv_start"] - self.year) * WEEKS // 1)
            stops = {WEEKS, *_CENSUS_WEEKS, *([arrival] if 0 <= arrival < WEEKS else [])}
            week = 0
            for stop in sorted(stops):
                self.run_weeks(week, stop)
                week, time = stop, self.year + stop * WEEK
                if week == arrival:
                    self._introduce(HIV, time)
                if week in _CENSUS_WEEKS:
                    engine.census(self.people, time, 1 / len(_CENSUS_WEEKS), self._tally)
            self.year += 1

    def begin_year(self, policy_share: float) -> None:
        inputs, year, rules = self.inputs, self.year, self.rules[0]
        rules["year"] = year
        rules["total_fertility"] = demography.total_fertility(inputs, year)
        rules["condom_use"] = interventions.condom_use(inputs, year)
        rules["sti_treatment"] = interventions.sti_treatment(year)
        rules["clinic_capacity"] = interventions.clinic_capacity(inputs, year + np.arange(WEEKS) * WEEK)
        rules["policy_share"] = policy_share
        self._add_cohorts(year, demography.count_births(self.people, rules))
        # The dead stay on this list, so that a death does not change whom other clients pick.
        ever = np.flatnonzero(self.people["sex_work_start"] < year + 1)
        self._sex_workers = ever[self.people["sex_work_end"][ever] > year - WEEK]

    def run_weeks(self, week: int, stop: int) -> None:
        due = np.empty(self._size, np.int32)
        while week < stop:
            self._partnerships = _with_room(self._partnerships, self._partnership_count + 1)
            week, self._partnership_count = engine.run_weeks(
                (week, stop),
                self.people,
                self.wake,
                due,
                self._cohorts,
                self._sex_workers,
                self._partnerships,
                self._partnership_count,
                self.rules[0],
                self._tally,
            )

    @property
    def _tally(self) -> np.void:
        return self.tallies[self.year - self.inputs["start"]]

    def _introduce(self, infection: np.integer, time: float) -> None:
        engine.introduce(self.people, self.wake, infection, float(time), self.rules[0])

    def _add_cohorts(self, birth_year: int, sizes: Any) -> None:
        self._cohorts = np.roll(self._cohorts, 1, axis=0)
        for sex in (MAN, WOMAN):
            first, self._size = self._size, self._size + sizes[sex]
            self._people, self._wake = (
                _with_room(self._people, self._size),
                _with_room(self._wake, self._size),
            )
            self._cohorts[0, sex] = first, sizes[sex]
            engine.make_cohort(self.people[first:], self._seed, birth_year, sex, self.rules[0])
