"""The compiled loops: making people, running weeks, and counting.

Each person's events have exact times. Every week handles those that have come due, ends partnerships, and
then makes the week's contacts. `wake` holds the time of each person's next event.
"""

import numpy as np

from episens.models.stdsim.behaviour import assign_behaviour, dissolve, search, visit
from episens.models.stdsim.chance import FOR, subkey, uniform
from episens.models.stdsim.demography import move, schedule_death, schedule_move
from episens.models.stdsim.interventions import drop_out, schedule_test, seek_care, seek_sti_treatment
from episens.models.stdsim.memory import CACHE_LINE, LOOK_AHEAD, prefetch
from episens.models.stdsim.natural_history import enter_hiv_stage, enter_sti_stage
from episens.models.stdsim.state import (
    ACUTE,
    AIDS,
    DEATH,
    DROP_OUT,
    EVENTS,
    HIV,
    IN_CARE,
    INFECTION_COUNT,
    MAN,
    MOVE,
    NEVER,
    ON_ART,
    SEARCH,
    TEST,
    VISIT,
    WEEK,
    WEEKS,
    Record,
    aged_15_49,
    entry,
    has,
    inner,
)
from episens.models.stdsim.transmission import transmit

_FIRST_STAGE = np.int64(0)
_STARTING_STI_SHARE, _STARTING_STI_SHARE_IN_SEX_WORK = 0.05, 0.5  # assumed; forgotten within the burn-in


@entry
def make_cohort(cohort: np.ndarray, seed: np.uint64, birth_year: int, sex: int, rules: Record) -> None:
    """Fill in people who are born this year, or who are alive as the simulation starts."""
    cohort_key = subkey(seed, FOR.identity, 2 * birth_year + sex)
    for serial in range(len(cohort)):
        person = cohort[serial]
        person.key = subkey(cohort_key, FOR.identity, serial)
        person.alive, person.sex, person.cofactor = True, sex, 1.0
        person.born = birth_year + uniform(person.key, FOR.birthday, 0)
        person.uncircumcised = sex == MAN and uniform(person.key, FOR.circumcision, 0) >= rules.circumcision
        for event in range(EVENTS):
            person.due[event] = NEVER
        time = max(person.born, rules.start)
        schedule_death(person, time)
        schedule_move(person, max(time, person.born + 15), rules)
        assign_behaviour(person, time, rules)


@entry
def introduce(people: np.ndarray, wake: np.ndarray, infection: int, time: float, rules: Record) -> None:
    """HIV arrives in sex workers and clients; the other infections start in all who are sexually active."""
    for index in range(len(people)):
        person = people[index]
        sells_sex = person.sex_work_start <= time < person.sex_work_end
        if infection == HIV:
            share = rules.hiv_seed if sells_sex or person.due[VISIT] < NEVER else 0.0
        else:
            share = _STARTING_STI_SHARE_IN_SEX_WORK if sells_sex else _STARTING_STI_SHARE
        if person.alive and person.debut <= time and uniform(person.key, FOR.seed, infection) < share:
            person.acquired |= 1 << infection
            wake[index] = 0.0


@inner
def _take_hold(person: Record, onset: float, rules: Record, tally: Record) -> None:
    if has(person.acquired, HIV):
        enter_hiv_stage(person, ACUTE, onset, rules)
        if not person.away:
            tally.infections += 1
            tally.infections_15_49 += aged_15_49(person, onset)
    for infection in range(HIV + 1, INFECTION_COUNT):
        if has(person.acquired, infection):
            enter_sti_stage(person, infection, _FIRST_STAGE, onset, rules)
            seek_sti_treatment(person, infection, onset, rules)
    person.acquired = 0


@inner
def _next_event(person: Record) -> tuple[int, float]:
    first, time = int(DEATH), person.due[DEATH]
    for event in range(EVENTS):
        if person.due[event] < time:
            first, time = event, person.due[event]
    return first, time


@inner
def _handle(person: Record, event: int, time: float, capacity: float, rules: Record, tally: Record) -> None:
    """An event that involves nobody else."""
    if event == DEATH or (event == HIV and person.stage[HIV] == AIDS):
        person.alive = False
        person.due[DEATH] = time
        tally.deaths += event == HIV and not person.away
    elif event == HIV:
        enter_hiv_stage(person, person.stage[HIV] + 1, time, rules)
        schedule_test(person, time, rules)
    elif event == MOVE:
        move(person, time, rules)
    elif event == TEST:
        seek_care(person, time, capacity, rules, tally)
    elif event == DROP_OUT:
        drop_out(person, time, rules)
    else:
        enter_sti_stage(person, event, person.stage[event] + 1, time, rules)


@inner
def _list_due(wake: np.ndarray, now: float, due: np.ndarray) -> int:
    """Written without a branch, which the processor could not predict."""
    count = np.uint64(0)
    for index in range(len(wake)):
        due[count] = index
        count += np.uint64(wake[index] <= now)
    return int(np.int64(count))


@entry
def run_weeks(
    weeks: tuple[int, int],
    people: np.ndarray,
    wake: np.ndarray,
    due: np.ndarray,
    cohorts: np.ndarray,
    sex_workers: np.ndarray,
    partnerships: np.ndarray,
    count: int,
    rules: Record,
    tally: Record,
) -> tuple[int, int]:
    """Run a range of this year's weeks. Returns the week reached and the new `count` of partnerships.

    It stops early if `partnerships` is full, and can be called again from that week with a larger array.
    """
    for week in range(weeks[0], weeks[1]):
        now = rules.year + week * WEEK
        waking = _list_due(wake, now, due)
        for place in range(waking):
            for offset in range(0, people.itemsize + CACHE_LINE, CACHE_LINE):
                prefetch(people[due[min(place + LOOK_AHEAD, waking - 1)]], offset)
            index = due[place]
            person = people[index]
            if person.acquired:
                _take_hold(person, now - WEEK / 2, rules, tally)
            event, time = _next_event(person)
            while person.alive and time <= now:
                if count == len(partnerships):
                    return week, count
                if event == SEARCH:
                    count += search(index, time, partnerships[count], people, cohorts, rules)
                elif event == VISIT:
                    count += visit(index, now, partnerships[count], people, sex_workers, rules)
                else:
                    _handle(person, event, time, rules.clinic_capacity[week], rules, tally)
                event, time = _next_event(person)
            wake[index] = time if person.alive else NEVER
        count = dissolve(partnerships, count, now, people)
        transmit(partnerships[:count], rules.year * WEEKS + week, people, wake, rules)
    return weeks[1], count


@entry
def census(people: np.ndarray, time: float, years: float, tally: Record) -> None:
    """Credit each resident with `years` in their present state."""
    for person in people:
        if not person.alive or person.away or person.born > time:
            continue
        tally.residents += years
        tally.adults += years * (time - person.born >= 15)
        tally.with_hiv += years * has(person.infected, HIV)
        tally.in_care += years * (person.care == IN_CARE)
        if person.care == ON_ART:
            tally.on_art += years
            tally.on_art_year1 += years * (time - person.art_started < 1)
            tally.on_art_year2 += years * (1 <= time - person.art_started < 2)
        if aged_15_49(person, time):
            tally.aged_15_49[person.sex] += years
            for infection in range(INFECTION_COUNT):
                tally.infected_15_49[infection, person.sex] += years * has(person.infected, infection)
