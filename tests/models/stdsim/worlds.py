"""Populations set up so that one process can be watched from outside, a week at a time."""

import numpy as np

from episens.models.stdsim import stdsim
from episens.models.stdsim.state import DEATH, WEEKS
from episens.models.stdsim.world import World


def world(seed=1, **values):
    return World(stdsim.prepare(values), seed)


def closed_cohort(infection=None, **values):
    """People to whom nothing happens but this infection, which they all catch as the run starts."""
    start = values.setdefault("start", 1970)
    lone = {"partner_change": 1e-9, "client_share": 0, "steady_contacts": 0, "casual_contacts": 0}
    cohort = world(
        **{"policy_start": 2050, "horizon": 60, "art_start": 2050, "hiv_start": start} | lone | values
    )
    cohort.people["due"] = np.inf
    cohort.people["acquired"] = 0 if infection is None else 1 << infection
    return cohort


def weekly(cohort, years, policy_share=0):
    """The people who were there at the start, after each week."""
    size = len(cohort.people)
    for _ in range(years):
        cohort.begin_year(policy_share)
        for week in range(WEEKS):
            cohort.run_weeks(week, week + 1)
            yield cohort.people[:size]
        cohort.year += 1


def weeks_in_stages(cohort, infection, years):
    """A row for each person and a column for each stage."""
    weeks = np.zeros((len(cohort.people), 6))
    everyone = np.arange(len(weeks))
    for people in weekly(cohort, years):
        weeks[everyone, people["stage"][:, infection]] += people["alive"] & carries(people, infection)
    return weeks


def carries(people, infection):
    return people["infected"] >> infection & 1 == 1


def age_at_death(people):
    return people["due"][:, DEATH] - people["born"]


def assert_mean(values, expected):
    """Within four standard errors, which must themselves be small enough to mean something."""
    error = np.std(values) / np.sqrt(len(values))
    assert error < 0.1 * abs(expected)
    assert abs(np.mean(values) - expected) < 4 * error, (np.mean(values), expected, error)
