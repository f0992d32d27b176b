"""What the kernels share: how they are compiled, and the record that holds their intermediate results."""

from typing import Any

import numpy as np

from episens.models.cremin.compartments import BANDS, KINDS, RISKS, SEXES, STAGES, UNINFECTED
from episens.models.cremin.records import layout
from episens.ode import kernel

# No fastmath: with it, freshly compiled and cached code differ in the last digits.
compiled = kernel(error_model="numpy")

Work = Any
STATUSES = len(UNINFECTED)  # without and with PrEP

WORK = layout(
    "non_use",  # the q̄(t) at which `per_partnership` was last computed
    "circumcisions",  # a year
    people=(STAGES, KINDS, RISKS, BANDS),
    group_size=(SEXES, RISKS, BANDS),
    demand=(SEXES, RISKS, BANDS),  # the partnerships that each group seeks in a year
    mixing=(SEXES, RISKS * BANDS, RISKS * BANDS),  # ρ, by own and partner's group
    partnerships=(SEXES, RISKS * BANDS, RISKS * BANDS),  # formed in a year, by own and partner's group
    # The log of the chance of escaping infection in one act, by status, kind, partner's kind and stage.
    escape_bare=(STATUSES, KINDS, KINDS, STAGES),
    escape_condom=(STATUSES, KINDS, KINDS, STAGES),
    per_partnership=(STATUSES, KINDS, KINDS, RISKS, RISKS, STAGES),  # Z, with both partners' risk groups
    exposure=(RISKS * BANDS,),  # the mean Z of a partnership with each group
    force=(BANDS,),  # λ of one stratum
    infections=(KINDS, BANDS),  # a year
)


def new_work() -> Work:
    return np.zeros(1, WORK)[0]


@compiled
def ramp(t: float, start: float, length: float) -> float:
    """A straight rise from 0 at `start` to 1 after `length`; or a step, if that is 0."""
    if length == 0:
        return 1.0 if t > start else 0.0
    return min(max((t - start) / length, 0.0), 1.0)
