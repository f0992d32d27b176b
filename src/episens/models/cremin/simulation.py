"""The history to 2013 and the projections from it. Each is computed once for the runs that share it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from episens.errors import EpisensError
from episens.models.cremin.compartments import (
    AIDS_SEVERE,
    BANDS,
    DROPPED_OUT,
    EARLY_ART,
    FIRST_OUTPUT,
    KINDS,
    ON_PREP,
    PROJECTION_START,
    STAGES,
)
from episens.models.cremin.equations import TALLIES
from episens.models.cremin.integration import FIRST_STEP, SCRATCH, integrate
from episens.models.cremin.natural_history import initial_state
from episens.models.cremin.records import NO_PROGRAMME, PROGRAMME, SETTING, Programme, Setting
from episens.models.cremin.workspace import new_work

SPACING = 0.5  # years between observations
# The part of a stage's people that one step may misplace. Projections take more care, as their small
# differences matter, and their rates bend where a coverage is reached, which no knot can foresee.
HISTORY_TOLERANCE, PROJECTION_TOLERANCE = 1e-5, 1e-6


@dataclass(frozen=True)
class Course:
    """The epidemic at each observation since 1990, and where it stands at the last."""

    times: np.ndarray
    people: np.ndarray  # by time, stage, kind and band
    infections: np.ndarray  # a year, by time, kind and band
    tallies: np.ndarray  # since 2013
    state: np.ndarray
    step: float


def simulate(setting: Setting, programme: Programme, until: float) -> Course:
    """The course to the first observation at or after `until`."""
    until = max(math.ceil(until / SPACING) * SPACING, FIRST_OUTPUT)
    if until <= PROJECTION_START:
        return _history(setting.tobytes(), until)
    return _projection(setting.tobytes(), programme.tobytes(), until)


# Records cannot be hashed, so the caches take their bytes.
@functools.lru_cache(maxsize=32)
def _history(packed_setting: bytes, until: float) -> Course:
    setting = np.frombuffer(bytearray(packed_setting), SETTING)[0]
    # An epidemic that starts at the first observation needs an interval to end there.
    start = min(setting.t0, np.nextafter(FIRST_OUTPUT, 0))
    nothing = np.empty(0), np.empty((0, STAGES, KINDS, BANDS)), np.empty((0, KINDS, BANDS))
    seeded = Course(*nothing, np.zeros(TALLIES), initial_state(setting), FIRST_STEP)
    return _extend(seeded, start, until, setting, NO_PROGRAMME)


@functools.lru_cache(maxsize=64)
def _projection(packed_setting: bytes, packed_programme: bytes, until: float) -> Course:
    setting = np.frombuffer(bytearray(packed_setting), SETTING)[0]
    programme = np.frombuffer(bytearray(packed_programme), PROGRAMME)[0]
    return _extend(_history(packed_setting, PROJECTION_START), PROJECTION_START, until, setting, programme)


def _timeline(setting: Setting, programme: Programme) -> tuple[list[float], dict[int, float]]:
    """The times at which a rate bends or jumps, and the time from which each last stage fills."""
    ramps = [
        (setting.condom_rise_start, setting.condom_rise_years),
        (setting.late_art_start, setting.late_art_scale_up),
    ]
    opening = {AIDS_SEVERE: -math.inf, DROPPED_OUT: setting.late_art_start}
    if (programme.art_100, programme.art_200) != (setting.art_100_period1, setting.art_200_period1):
        ramps.append((programme.period2_start, programme.period2_scale_up))
    for share, start, length in (
        (programme.art_350, programme.art_350_start, programme.art_350_scale_up),
        (programme.art_early, programme.art_early_start, programme.early_art_scale_up),
    ):
        if share > 0:
            ramps.append((start, length))
            opening[EARLY_ART] = min(start, opening.get(EARLY_ART, math.inf))
    if programme.circumcision.any():
        ramps.append((programme.circumcision_start, 0))
    if programme.prep_coverage.any():
        ramps += [(programme.prep_start, length) for length in programme.prep_scale_up]
        opening[ON_PREP] = programme.prep_start
    return [time for start, length in ramps for time in (start, start + length)], opening


def _extend(past: Course, start: float, until: float, setting: Setting, programme: Programme) -> Course:
    times = np.arange(FIRST_OUTPUT + SPACING * len(past.times), until + SPACING / 2, SPACING)
    bends, opening = _timeline(setting, programme)
    knots = np.unique([start, *times, *(time for time in bends if start < time < until)])
    filled = np.max([(last + 1) * (knots[:-1] >= time) for last, time in opening.items()], axis=0)

    state, tallies = past.state.copy(), past.tallies.copy()
    people, infections = np.zeros((len(filled), STAGES, KINDS, BANDS)), np.zeros((len(filled), KINDS, BANDS))
    tolerance = HISTORY_TOLERANCE if start < PROJECTION_START else PROJECTION_TOLERANCE
    work, scratch = new_work(), np.zeros(1, SCRATCH)[0]
    step = integrate(
        state,
        tallies,
        past.step,
        tolerance,
        knots,
        filled,
        setting,
        programme,
        work,
        scratch,
        people,
        infections,
    )
    if math.isnan(step):
        raise EpisensError(
            "cremin's equations are too stiff to solve at these values: some group is infected within hours. "
            "Look for a risk group or age band that is nearly empty, or for extreme partner rates"
        )
    observed = np.searchsorted(knots[1:], times)
    return Course(
        np.concatenate([past.times, times]),
        np.concatenate([past.people, people[observed]]),
        np.concatenate([past.infections, infections[observed]]),
        tallies,
        state,
        step,
    )
