"""What the simulation holds: people, partnerships, the rules in force and a year's tallies.

Times are calendar years. The codes are NumPy integers, since numba would compile a function again for each
plain integer constant passed to it.
"""

from typing import Any

import numpy as np

from episens.models.stdsim.outputs import INFECTIONS
from episens.models.stdsim.parameters import INPUTS
from episens.ode import kernel

Record = Any
"""An element of an array of one of the types below. Compiled code reads and writes its fields in place."""

# Compiled code allocates nothing, so it can do without reference counts.
entry = kernel(error_model="numpy", _nrt=False)
inner = kernel(
    error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True
)

WEEKS = 52
WEEK = 1 / WEEKS
NEVER = np.inf
NOBODY = -1
OLDEST = 100

MAN, WOMAN = np.arange(2)
STEADY, CASUAL, PAID = np.arange(3)
ACUTE, EARLY_ASYMPTOMATIC, LATE_ASYMPTOMATIC, EARLY_SYMPTOMATIC, LATE_SYMPTOMATIC, AIDS = np.arange(6)
UNTESTED, IN_CARE, LOST, ON_ART, DROPPED_OUT = np.arange(5)  # the lost left before ART, and may come back

# A person's events. An infection's code is also that of the event that ends its current stage.
EVENTS = 12
HIV, CHANCROID, GONORRHOEA, CHLAMYDIA, SYPHILIS, HSV2, DEATH, MOVE, SEARCH, VISIT, TEST, DROP_OUT = np.arange(
    EVENTS
)
INFECTION_COUNT = len(INFECTIONS)
MOST_STAGES = 6
CD4_STEP, CD4_BINS = 10, 200  # counts are tallied as 1-10, 11-20 and so on; the last bin has no upper end

PERSON = np.dtype(
    [
        # A person fills three cache lines exactly, and what contacts and searches read is in the first.
        ("key", "u8"),  # of the person's random stream
        ("alive", "?"),
        ("away", "?"),
        ("sex", "i1"),
        ("uncircumcised", "?"),
        ("infected", "u1"),  # this and the next two hold a bit for each infection
        ("infectious", "u1"),
        ("acquired", "u1"),  # caught this week, and taking hold in the next
        ("care", "i1"),
        ("stage", "i1", INFECTION_COUNT),
        ("cure_due", "u1"),  # a bit for each infection that treatment will end
        ("high_activity", "?"),
        ("cofactor", "f4"),
        ("steady_partner", "i4"),
        ("born", "f8"),
        ("debut", "f8"),
        ("sex_work_start", "f8"),
        ("sex_work_end", "f8"),
        ("hiv_stage_length", "f8"),
        ("due", "f8", EVENTS),
        ("art_started", "f8"),
        ("moves", "i4"),
        ("searches", "i4"),
        ("visits", "i4"),
        ("tests", "i4"),
    ],
    align=True,
)

PARTNERSHIP = np.dtype(
    [("key", "u8"), ("ends", "f8"), ("man", "i4"), ("woman", "i4"), ("kind", "i1")], align=True
)

COHORT = np.dtype([("first", "i8"), ("size", "i8")])
"""People of one sex and year of birth, who lie side by side."""

RULES = np.dtype(
    [
        *((name, "f8") for name, spec in INPUTS.items() if spec.numeric),
        ("art_afresh", "?"),
        ("stage_length", "f8", (INFECTION_COUNT, MOST_STAGES, 2)),  # by the host's sex
        ("transmission", "f8", (INFECTION_COUNT, MOST_STAGES, 2)),  # by the source's sex
        ("cofactor", "f8", (INFECTION_COUNT, MOST_STAGES)),
        ("ulcer_chance", "f8", MOST_STAGES),
        ("ulcer_cofactor", "f8"),
        # The rest change from year to year.
        ("year", "i8"),
        ("total_fertility", "f8"),
        ("condom_use", "f8"),
        ("sti_treatment", "f8", (INFECTION_COUNT, 2)),
        ("clinic_capacity", "f8", WEEKS),
        ("policy_share", "f8"),
    ],
    align=True,
)

TALLY = np.dtype(
    [
        # Person-years of residents
        *((name, "f8") for name in ("residents", "adults", "with_hiv", "in_care", "on_art")),
        *((name, "f8") for name in ("on_art_year1", "on_art_year2")),
        ("aged_15_49", "f8", 2),  # by sex
        ("infected_15_49", "f8", (INFECTION_COUNT, 2)),
        # Events among residents
        *((name, "f8") for name in ("infections", "infections_15_49", "deaths", "tests", "first_cd4_sum")),
        *((name, "f8", CD4_BINS) for name in ("first_tests", "art_starts")),
    ],
    align=True,
)


@inner
def has(bits: int, infection: int) -> bool:
    return (bits >> infection) & 1 == 1


@inner
def aged_15_49(person: Record, time: float) -> bool:
    return 15 <= time - person.born < 50
