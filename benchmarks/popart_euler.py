"""PopART's calibration run as a compiled scalar Euler loop at the paper's step.

It is written for speed: it integrates only arm C, skips the ART compartments until 2004, and looks up the
demography in a table made beforehand.
"""

import numpy as np
from numba import njit
from scipy.interpolate import PchipInterpolator

from tests.models.popart.reference import demography_table

STEPS_A_YEAR = 104
FIRST, LAST, YEARS = 1974.5, 2007.5, 18
S, SC, P, I1, I2, I3, I4, J3, J4, T3, T4, A3, A4 = range(13)
RHO_P, RHO, FIRST_STAGE = 4.14, (0.157, 0.35, 0.282, 0.434), (0.58, 0.23, 0.16, 0.03)
INFECTIVITY = np.array([0, 0, 26.04, 1, 1, 1, 2.34, 1, 2.34, 0.5, 0.5 * 2.34, 0.1, 0.1 * 2.34])
PSI, TAU_MAX, MC_BIRTH, KAPPA = (2.0, 1.0, 0.5), 0.513, 0.13, 0.53
START_ART, SUPPRESS, PHI = 13.0, 8.0, -np.log(0.9)
EXITS = np.array([0, 0, RHO_P, *RHO, *(np.tile(RHO[2:], 3) * [1, 1, 0.5, 0.5, 0.5, 0.5])])
EXITS[J3:] += np.repeat([START_ART, SUPPRESS + PHI, PHI], 2)


def zambia():
    """Adults as a SciPy spline, and births a year for each adult as a table."""
    table = demography_table("zambia")
    counted, born = table.dropna(subset="adults"), table.dropna(subset="births_per_1000")
    births = born.year.to_numpy() + 0.5, born.births_per_1000.to_numpy() / 1000 / KAPPA
    return PchipInterpolator(counted.year + 0.5, counted.adults / 1e7), births


def euler():
    """A function from a table of runs to their prevalence at each mid-year."""
    adults, births = zambia()
    t = FIRST + np.arange((LAST - FIRST) * STEPS_A_YEAR + 2) / STEPS_A_YEAR
    demography = adults(t), np.interp(t - 15, *births) * adults(t - 15)
    return lambda table: np.array([_run(*values, *demography) for values in table])


@njit(fastmath=True, error_model="numpy")
def _run(t0, lambda0, f_high, f_mid, c_high, theta, adults, entrants):
    f, c = (f_high, f_mid, 1 - f_high - f_mid), (c_high, 1.0, 0.1)
    first = int((t0 - FIRST) * STEPS_A_YEAR)
    y, d, prevalence = np.zeros((2, 3, 13)), np.zeros(13), np.zeros(YEARS)
    weights, force, exits = np.zeros((3, 13)), np.zeros((2, 3)), EXITS.copy()
    for i in range(3):
        n = f[i] * adults[first]
        y[0, i, S], y[0, i, SC] = 0.4999 * (1 - MC_BIRTH) * n, 0.4999 * MC_BIRTH * n
        y[0, i, P], y[1, i, S] = 1e-4 * n, 0.5 * n
    for step in range(first, len(adults) - 1):
        t = FIRST + step / STEPS_A_YEAR
        if t >= LAST - YEARS + 1 and step % STEPS_A_YEAR == 0:
            prevalence[round(t - LAST) + YEARS - 1] = y[:, :, P:].sum() / y.sum()
        used, link, deaths = J3, 0.0, 0.0
        if t > 2004:
            used, link = 13, TAU_MAX * np.sqrt(t - 2004) / (np.sqrt(t - 2004) + np.sqrt(10))
            exits[I3], exits[I4] = RHO[2] + link, RHO[3] + 2 * link
        for a in range(2):
            for i in range(3):
                deaths += RHO[3] * (y[a, i, I4] + y[a, i, J4] + 0.5 * (y[a, i, T4] + y[a, i, A4]))
        mu = (entrants[step] - deaths - (adults[step + 1] - adults[step]) * STEPS_A_YEAR) / adults[step]
        for i in range(3):
            for k in range(P, used):
                x = lambda0 * PSI[i] * INFECTIVITY[k]
                weights[i, k] = c[i] * x / (c[i] + x + exits[k] + mu)
        for a in range(2):
            infectious = everyone = 0.0
            for i in range(3):
                people, at_random, alike = y[1 - a, i, S] + y[1 - a, i, SC], 0.0, 0.0
                for k in range(P, used):
                    people += y[1 - a, i, k]
                    at_random += weights[1, k] * y[1 - a, i, k]
                    alike += weights[i, k] * y[1 - a, i, k]
                infectious += c[i] * at_random
                everyone += c[i] * people
                force[a, i] = theta * alike / people
            for i in range(3):
                force[a, i] = c[i] * (force[a, i] + (1 - theta) * infectious / everyone)
        dt = min(1 / STEPS_A_YEAR, t + 1 / STEPS_A_YEAR - t0)
        for a in range(2):
            circumcised = MC_BIRTH if a == 0 else 0.0
            for i in range(3):
                born, foi = 0.5 * entrants[step] * f[i], force[a, i]
                d[S] = born * (1 - circumcised) - foi * y[a, i, S]
                d[SC] = born * circumcised - 0.4 * foi * y[a, i, SC]
                d[P] = foi * (y[a, i, S] + 0.4 * y[a, i, SC])
                d[I1] = RHO_P * FIRST_STAGE[0] * y[a, i, P]
                for k in range(1, 4):
                    d[I1 + k] = RHO_P * FIRST_STAGE[k] * y[a, i, P] + RHO[k - 1] * y[a, i, P + k]
                if t > 2004:
                    d[I3] += PHI * (y[a, i, T3] + y[a, i, A3])
                    d[I4] += PHI * (y[a, i, T4] + y[a, i, A4])
                    d[J3] = link * y[a, i, I3]
                    d[J4] = 2 * link * y[a, i, I4] + RHO[2] * y[a, i, J3]
                    d[T3] = START_ART * y[a, i, J3]
                    d[T4] = START_ART * y[a, i, J4] + 0.5 * RHO[2] * y[a, i, T3]
                    d[A3] = SUPPRESS * y[a, i, T3]
                    d[A4] = SUPPRESS * y[a, i, T4] + 0.5 * RHO[2] * y[a, i, A3]
                for k in range(used):
                    y[a, i, k] += dt * (d[k] - (exits[k] + mu) * y[a, i, k])
    return prevalence
