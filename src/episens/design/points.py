"""What every design gives."""

from typing import NamedTuple

import numpy as np


class Points(NamedTuple):
    """Each input's value at each point. Points of one `stream` give a stochastic model the same seed."""

    values: dict[str, np.ndarray]
    stream: np.ndarray
