"""Random numbers that are looked up, not drawn in turn.

A number is a hash of whose it is, what it decides and a count, so no event shifts another's luck. Two policies
run from one history then differ only where the policy, or something that it caused, makes a difference.
The hash is SplitMix64 (Steele, Lea and Flood 2014).
"""

import math
from collections import namedtuple

import numpy as np

from episens.models.stdsim.state import inner

_Purposes = namedtuple(
    "_Purposes",
    "identity birthday lifespan birth child_sex move_wait move "
    "debut activity client sex_work sex_work_start sex_work_length circumcision "
    "search_wait search partnership kind length age_gap age_gap_again member consent visit_wait visit paid_contact "
    "seed hiv_stage sti_stage cd4_radius cd4_angle ulcer to_man to_woman "
    "treatment cure test_wait test eligibility drop_out art_stage loss",
)
FOR = _Purposes(*np.arange(len(_Purposes._fields)))

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_COUNT_BITS = 48


@inner
def subkey(key: np.uint64, purpose: int, count: int) -> np.uint64:
    """64 random bits, which can serve as the key of a further stream."""
    bits = key + np.uint64((purpose << _COUNT_BITS) + count) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inner
def uniform(key: np.uint64, purpose: int, count: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(subkey(key, purpose, count) >> np.uint64(12)) + 0.5) * 2.0**-52


@inner
def exponential(key: np.uint64, purpose: int, count: int) -> float:
    return -math.log(uniform(key, purpose, count))


@inner
def pick(key: np.uint64, count: int, size: int) -> int:
    """One of range(size). By rejection, so that a few more or fewer at the end rarely change the choice."""
    mask = size - 1
    for doubling in range(5):
        mask |= mask >> (1 << doubling)
    chosen = size
    while chosen >= size:
        key = subkey(key, FOR.member, count)
        chosen = int(np.int64(key)) & mask
    return chosen
