"""The two boxes of parameters that the default studies sample."""

import itertools

import numpy as np

CALIBRATION = {
    **{"t0": (1975, 1985), "lambda0": (0.05, 1), "f_high": (0.01, 0.4), "f_mid": (0.05, 0.55)},
    **{"c_high": (1, 10), "theta": (0, 1)},
}
PROCESS = {
    **{"pi": (0, 0.1), "i_bc": (0.67, 1.33), "phi_utt": (0.01, 0.2), "i_art": (0.01, 0.2)},
    **{"tau_circ": (6, 182.5), "p_art": (0.7, 0.95), "p_circ": (0.25, 0.75), "p_test": (0.6, 0.95)},
    **{"i_part": (0.8, 1), "s_pcirc": (0.8, 1), "v_wait": (8 / 365, 2 / 13)},
}


def draws(box, count, seed=0):
    """A Latin hypercube."""
    rng = np.random.default_rng(seed)
    return {
        name: low + (high - low) * (rng.permutation(count) + rng.random(count)) / count
        for name, (low, high) in box.items()
    }


def corners(box):
    return dict(zip(box, np.array(list(itertools.product(*box.values())), float).T, strict=True))


def pick(values, runs):
    return {name: column[runs] for name, column in values.items()}
