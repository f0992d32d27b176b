"""Carry a batch of runs through the periods, only as far as the wanted outputs need."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from episens.errors import EpisensError, suggestion
from episens.models.popart.demography import Demography, load
from episens.models.popart.equations import RISKS
from episens.models.popart.outputs import CUMULATIVE, OUTPUTS, REDUCTIONS, SERIES, SPANS, SURVIVAL
from episens.models.popart.parameters import NUMBERS
from episens.models.popart.periods import BACKGROUND, BEFORE_ART, TALLIES, TRIAL, Period
from episens.models.popart.survival import survival
from episens.models.popart.timeline import ART_START, END, FIRST_OUTPUT, TRIAL_START
from episens.ode.system import IntegrationError, Solution

MID_YEARS = np.arange(FIRST_OUTPUT, END + 1)
_YEARS_BEFORE_ART = int(np.sum(MID_YEARS < ART_START))
_YEARS_BEFORE_TRIAL = int(np.sum(MID_YEARS <= TRIAL_START))
_TRIAL_YEARS = SPANS[""][1]

# These bound a fourth-order estimate of each step's error; the fifth-order results are far closer.
# ATOL is a share of the infected when a period begins, since a reduction is as sensitive in an epidemic
# that has all but died out as in a large one.
RTOL, ATOL = 1e-4, 5e-5

Record = dict[str, np.ndarray]  # what a period observes, as mid-years by runs


def simulate(inputs: Mapping[str, Any], wanted: Mapping[str, float]) -> dict[str, Any]:
    demography = load(inputs["country"], inputs["demography"], float(inputs["t0"].min()))
    years = {name: _years_needed(name, last) for name, last in wanted.items() if name not in SURVIVAL}
    in_trial = max((count for name, count in years.items() if not name.endswith("_c")), default=0)
    in_control = max((count for name, count in years.items() if name.endswith("_c")), default=1)
    in_control = max(in_control, min(in_trial, _YEARS_BEFORE_TRIAL))

    batch = Batch(inputs, demography)
    with_trial = in_trial > _YEARS_BEFORE_TRIAL
    distinct, alike = batch.histories() if with_trial else (batch, slice(None))
    try:
        control, at_trial = distinct.control(in_control)
    except IntegrationError:
        if len(distinct) < len(batch):
            batch.control(in_control)  # fails too, and names the runs by their place in the whole batch
        raise
    trial: Record = {}
    if with_trial:
        trial = batch.advance(TRIAL, at_trial[alike], MID_YEARS[_YEARS_BEFORE_TRIAL:in_trial]).observed

    results: dict[str, Any] = {}
    for name, count in years.items():
        if name in REDUCTIONS:
            results[name] = _reduction(trial, *REDUCTIONS[name][:3])
        elif CUMULATIVE.get(name) == "c":  # from the history, which no process parameter can touch
            tallies = _joined(control, TALLIES)
            results[name] = _TRIAL_YEARS * _incidence(tallies, "c", _YEARS_BEFORE_TRIAL, count)[alike]
        elif name in CUMULATIVE:
            results[name] = _TRIAL_YEARS * _incidence(trial, CUMULATIVE[name], 0, _TRIAL_YEARS)
        else:
            measure, arm = SERIES[name]
            history = _joined(control, TALLIES if measure == "incidence" else (measure,))
            values = _series(history, measure, "c")[:, alike]
            if arm != "c" and with_trial:
                shared = _YEARS_BEFORE_TRIAL - (measure == "incidence")
                values = np.concatenate([values[:shared], _series(trial, measure, arm, from_zero=True)])
            results[name] = _frame(values, measure, count, demography.unit)
    if len(years) < len(wanted):
        results |= {name: values for name, values in survival(inputs).items() if name in wanted}
    return results


def _years_needed(name: str, last: float) -> int:
    """How many of `MID_YEARS` an output needs, to reach the time `last`."""
    if name in REDUCTIONS:
        return _YEARS_BEFORE_TRIAL + REDUCTIONS[name][2]
    if name in CUMULATIVE:
        return _YEARS_BEFORE_TRIAL + _TRIAL_YEARS
    if name not in SERIES:
        raise EpisensError(f"popart has no output {name}{suggestion(name, OUTPUTS)}")
    reach = min(last + 0.5 * (SERIES[name][0] == "incidence"), END)
    return max(2, 1 + math.ceil(reach - FIRST_OUTPUT))


@dataclass(frozen=True)
class Batch:
    values: Mapping[str, Any]
    demography: Demography

    def __len__(self) -> int:
        return len(self.values["t0"])

    def histories(self) -> tuple["Batch", np.ndarray]:
        """One run for each distinct arm C, and which of them each run has."""
        names = dict.fromkeys(["t0", "seeded", *BEFORE_ART.system.parameters, *BACKGROUND.system.parameters])
        varied = [self.values[name] for name in names if (self.values[name] != self.values[name][0]).any()]
        if varied:
            _, first, alike = np.unique(
                np.column_stack(varied), axis=0, return_index=True, return_inverse=True
            )
        else:
            first, alike = np.zeros(1, int), np.zeros(len(self), int)
        return Batch({name: self.values[name][first] for name in NUMBERS}, self.demography), alike.ravel()

    def seed(self) -> np.ndarray:
        """The state at t0: a few men with acute infection, in proportion to their groups."""
        adults = self.demography.adults.at(self.values["t0"])
        women, infected = adults / 2, self.values["seeded"] * adults
        men, circumcised = women - infected, self.values["mc_birth"]
        people = {"f.{}.S": women, "m.{}.P": infected}
        people |= {"m.{}.S": men * (1 - circumcised), "m.{}.Sc": men * circumcised}
        state = np.zeros((len(self), len(BEFORE_ART.states)))
        for name, count in people.items():
            for column in _in_each_risk_group(name):
                state[:, column] = count
        return state

    def control(self, years: int) -> tuple[list[Record], np.ndarray]:
        """Arm C over the first `years` mid-years, leg by leg, and its state at the trial's start if reached."""
        legs = [(BEFORE_ART, 0, _YEARS_BEFORE_ART), (BACKGROUND, _YEARS_BEFORE_ART, _YEARS_BEFORE_TRIAL)]
        legs.append((BACKGROUND, _YEARS_BEFORE_TRIAL, len(MID_YEARS)))
        state, records = self.seed(), []
        for period, first, stop in legs:
            if years <= first:
                break
            times = MID_YEARS[first : min(stop, years)]
            solution = self.advance(period, state, times, onward=period is BEFORE_ART and years > stop)
            records.append(solution.observed)
            if stop <= _YEARS_BEFORE_TRIAL:
                state = solution.final
        return records, state

    def advance(self, period: Period, state: np.ndarray, times: np.ndarray, onward: bool = False) -> Solution:
        """Integrate arm C's `state` through `times`, and `onward` to the start of ART."""
        start: Any = self.values["t0"]
        infected = self.values["seeded"]
        if period is not BEFORE_ART:
            start, source = (TRIAL_START, BACKGROUND) if times[0] > TRIAL_START else (ART_START, BEFORE_ART)
            infected = state.take(_infected(source), axis=1).max(axis=1)
            origin, destination = _carried(source, period)
            earlier, state = state, np.zeros((len(self), len(period.states)))
            state[:, destination] = earlier.take(origin, axis=1)
        return period.system.run(
            state,
            self.values,
            start,
            np.concatenate([times, [ART_START]]) if onward else times,
            rtol=RTOL,
            atol=ATOL * infected,
            curves=self.demography.curves,
            keep_final=period is not TRIAL,
        )


@functools.cache
def _in_each_risk_group(name: str) -> list[int]:
    return [BEFORE_ART.states.index(f"c.{name.format(risk)}") for risk in RISKS]


@functools.cache
def _infected(period: Period) -> np.ndarray:
    return np.flatnonzero([name.rpartition(".")[2][0] in "PIJTA" for name in period.states])


@functools.cache
def _carried(source: Period, period: Period) -> tuple[np.ndarray, np.ndarray]:
    """The columns that take arm C's people from one period to every arm of the next. Tallies start again."""
    columns = {name: column for column, name in enumerate(source.states) if not name.endswith(TALLIES)}
    pairs = [
        (columns[f"c{name[1:]}"], to) for to, name in enumerate(period.states) if f"c{name[1:]}" in columns
    ]
    return tuple(np.transpose(pairs))


def _joined(legs: list[Record], measures: tuple[str, ...]) -> Record:
    """Some of what arm C's legs observed, as one record. Each leg's tallies go on from the last one's."""
    joined = {}
    for measure in measures:
        pieces = [leg[f"c.{measure}"] for leg in legs]
        if measure in TALLIES:
            pieces = list(itertools.accumulate(pieces, lambda earlier, later: later + earlier[-1]))
        pieces[0] = pieces[0][:_YEARS_BEFORE_ART]  # the first leg may go on to the start of ART
        joined[f"c.{measure}"] = np.concatenate(pieces)
    return joined


def _series(record: Record, measure: str, arm: str, from_zero: bool = False) -> np.ndarray:
    if measure != "incidence":
        return record[f"{arm}.{measure}"]
    zero: dict[str, Any] = {"prepend": 0} if from_zero else {}
    infections, years = (np.diff(record[f"{arm}.{tally}"], axis=0, **zero) for tally in TALLIES)
    return infections / years


def _incidence(record: Record, arm: str, first: int, last: int) -> np.ndarray:
    """Between the record's `first` and `last` mid-years, counted from 1. At 0 the tallies begin."""
    tallies = (record[f"{arm}.{tally}"] for tally in TALLIES)
    infections, years = (tally[last - 1] - (tally[first - 1] if first else 0) for tally in tallies)
    return infections / years


def _reduction(trial: Record, arm: str, first: int, last: int) -> np.ndarray:
    return 1 - _incidence(trial, arm, first, last) / _incidence(trial, "c", first, last)


def _frame(values: np.ndarray, measure: str, years: int, unit: float) -> pd.DataFrame:
    times = _times(years, measure == "incidence").view()
    scale = unit if measure == "population" else 1
    return pd.DataFrame(values[: len(times)] * scale, times, copy=False)


@functools.cache
def _times(years: int, between: bool) -> pd.Index:
    return pd.Index(MID_YEARS[: years - 1] + 0.5 if between else MID_YEARS[:years], name="time")
