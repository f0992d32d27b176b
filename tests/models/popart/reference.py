"""The paper's equations, written out plainly and solved with SciPy. It shares no code with the model.

All 120 compartments of each arm count people throughout. numba compiles the loops only to save time.
"""

from collections import namedtuple
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numba import njit
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

import episens.models.popart

CENTRAL = {
    **{"pi": 0.05, "i_bc": 1, "phi_utt": 0.1, "i_art": 0.1, "tau_circ": 26, "p_art": 0.837, "p_circ": 0.5},
    **{"p_test": 0.837, "i_part": 1, "s_pcirc": 1, "v_wait": 1 / 13, "rounds": 3, "round_duration": 0.5},
}
CONSTANTS = {
    **{"rho_p": 4.14, "rho_1": 0.157, "rho_2": 0.35, "rho_3": 0.282, "rho_4": 0.434, "sigma_ratio": 0.5},
    **{"p_init_2": 0.23, "p_init_3": 0.16, "p_init_4": 0.03, "tau_heal": 26, "tau_suppr": 8, "seeded": 1e-4},
    **{"c_mid": 1, "c_low": 0.1, "psi_high": 2, "psi_low": 0.5, "s_mc": 0.4, "s_heal": 0.33},
    **{"i_p": 26.04, "i_4": 2.34, "i_heal": 0.385, "i_art0": 0.5, "i_art_background": 0.1},
    **{"i_part_background": 1, "phi_background": 0.1, "v_wait_background": 1 / 13},
}
NATIONAL = ("t0", "lambda0", "f_high", "f_mid", "c_high", "theta", "tau_max", "mc_birth", "kappa")
COUNTRIES = {
    "zambia": (1981.26, 0.39, 0.18, 0.22, 2.03, 0.90, 0.513, 0.13, 0.53),
    "south_africa": (1979.5, 0.23, 0.23, 0.30, 1.83, 0.87, 0.305, 0.76, 0.70),
}
Parameters = namedtuple("Parameters", [*NATIONAL, *CENTRAL, *CONSTANTS])

ARM_C, ARM_A, ARM_B = range(3)
MEN, WOMEN = range(2)
SU, SP, SH, SC, PH, P = range(6)
UNTREATED, WAITING, TREATED, SUPPRESSED = range(6, 22, 4)  # each is followed by its other CD4 stages
SHAPE = (2, 3, 22)
SIZE = 2 * 3 * 22 + 2  # and the running sums of infections and of susceptible person-years
START = 2013.5

Rates = namedtuple("Rates", "lam test_neg test_pos tau_art phi i_part i_art rho i_k c psi")


@njit
def arm_rates(t, p, arm, round_start):
    hill = p.tau_max * (t - 2004) ** 0.5 / ((t - 2004) ** 0.5 + 10**0.5) if t > 2004 else 0.0
    test_pos = np.array([0, 0, hill, 2 * hill])
    eligible = np.ones(4) if arm == ARM_A else np.array([0.0, 0.0, 1.0, 1.0])
    shared = (
        np.array([p.rho_1, p.rho_2, p.rho_3, p.rho_4]),
        np.array([1, 1, 1, p.i_4]),
        np.array([p.c_high, p.c_mid, p.c_low]),
        np.array([p.psi_high, 1, p.psi_low]),
    )
    if arm == ARM_C:
        tau_art, phi = eligible / p.v_wait_background, -np.log(1 - p.phi_background)
        return Rates(p.lambda0, 0.0, test_pos, tau_art, phi, p.i_part_background, p.i_art_background, *shared)
    chips = 1 / p.round_duration if round_start else 0.0
    negative, positive = chips * p.p_test * p.p_circ, chips * p.p_test * p.p_art
    test_neg = negative / (1 - negative * (t - round_start))
    test_pos += eligible * positive / (1 - positive * (t - round_start))
    phi = -np.log(1 - p.phi_utt)
    return Rates(p.lambda0 * p.i_bc, test_neg, test_pos, eligible / p.v_wait, phi, p.i_part, p.i_art, *shared)


@njit
def weight(c, x, exits):
    return c * x / (c + x + exits)


@njit
def potential(y, c, lam, p, r, mu):
    """K for one sex and risk group."""
    total = weight(c, lam * p.i_p * p.i_heal, p.tau_heal + mu) * y[PH]
    total += weight(c, lam * p.i_p, p.rho_p + mu) * y[P]
    for k in range(4):
        x, sigma = lam * r.i_k[k], p.sigma_ratio * r.rho[k]
        total += weight(c, x, r.rho[k] + r.test_pos[k] + mu) * y[UNTREATED + k]
        total += weight(c, x * r.i_part, r.rho[k] + r.tau_art[k] + mu) * y[WAITING + k]
        total += weight(c, x * p.i_art0, sigma + p.tau_suppr + r.phi + mu) * y[TREATED + k]
        total += weight(c, x * r.i_art, sigma + r.phi + mu) * y[SUPPRESSED + k]
    return total


@njit
def force_within(y, p, r, mu):
    foi = np.zeros((2, 3))
    for a in range(2):
        partners, infectious, everyone = y[1 - a], 0.0, 0.0
        for j in range(3):
            infectious += r.c[j] * potential(partners[j], p.c_mid, r.lam, p, r, mu)
            everyone += r.c[j] * partners[j].sum()
        for i in range(3):
            assortative = potential(partners[i], r.c[i], r.lam * r.psi[i], p, r, mu) / partners[i].sum()
            foi[a, i] = r.c[i] * ((1 - p.theta) * infectious / everyone + p.theta * assortative)
    return foi


@njit
def group_change(y, d, sex, born, foi, p, r, mu):
    """Equations 1 to 6 for one sex and risk group. Returns its new infections."""
    circumcised, test_neg = (p.mc_birth, r.test_neg) if sex == MEN else (0.0, 0.0)
    d[SU] = born * (1 - circumcised) - (mu + foi + test_neg) * y[SU]
    d[SP] = test_neg * y[SU] - (mu + p.s_pcirc * foi + p.tau_circ) * y[SP]
    d[SH] = p.tau_circ * y[SP] - (mu + p.s_heal * foi + p.tau_heal) * y[SH]
    d[SC] = born * circumcised + p.tau_heal * y[SH] - (mu + p.s_mc * foi) * y[SC]
    healing, others = foi * p.s_heal * y[SH], foi * (y[SU] + p.s_pcirc * y[SP] + p.s_mc * y[SC])
    d[PH] = healing - (mu + p.tau_heal) * y[PH]
    d[P] = others + p.tau_heal * y[PH] - (mu + p.rho_p) * y[P]
    first = (1 - p.p_init_2 - p.p_init_3 - p.p_init_4, p.p_init_2, p.p_init_3, p.p_init_4)
    for k in range(4):
        i, j, t, a = UNTREATED + k, WAITING + k, TREATED + k, SUPPRESSED + k
        rho, sigma = r.rho[k], p.sigma_ratio * r.rho[k]
        d[i] = p.rho_p * first[k] * y[P] - (mu + rho + r.test_pos[k]) * y[i] + r.phi * (y[t] + y[a])
        d[j] = r.test_pos[k] * y[i] - (mu + rho + r.tau_art[k]) * y[j]
        d[t] = r.tau_art[k] * y[j] - (mu + sigma + p.tau_suppr + r.phi) * y[t]
        d[a] = p.tau_suppr * y[t] - (mu + sigma + r.phi) * y[a]
        if k > 0:
            d[i] += r.rho[k - 1] * y[i - 1]
            d[j] += r.rho[k - 1] * y[j - 1]
            d[t] += p.sigma_ratio * r.rho[k - 1] * y[t - 1]
            d[a] += p.sigma_ratio * r.rho[k - 1] * y[a - 1]
    return healing + others


@njit
def cubic(t, knots, coefficients):
    """The value and slope of a SciPy spline."""
    piece = np.searchsorted(knots, t, side="right") - 1
    (a, b, c, d), s = coefficients[:, piece], t - knots[piece]
    return a * s**3 + b * s**2 + c * s + d, 3 * a * s**2 + 2 * b * s + c


@njit
def change(t, flat, p, round_start, knots, coefficients, birth_years, birth_rates):
    adults, growth = cubic(t, knots, coefficients)
    entrants = np.interp(t - 15, birth_years, birth_rates) / p.kappa * cubic(t - 15, knots, coefficients)[0]
    rows, slopes = flat.reshape(-1, SIZE), np.zeros((len(flat) // SIZE, SIZE))
    control = rows[ARM_C, :-2].reshape(SHAPE)
    deaths = p.rho_4 * (control[:, :, UNTREATED + 3].sum() + control[:, :, WAITING + 3].sum())
    deaths += (
        p.sigma_ratio * p.rho_4 * (control[:, :, TREATED + 3].sum() + control[:, :, SUPPRESSED + 3].sum())
    )
    mu = (entrants - deaths - growth) / adults
    outside = force_within(control, p, arm_rates(t, p, ARM_C, round_start), mu)
    shares = (p.f_high, p.f_mid, 1 - p.f_high - p.f_mid)
    for arm in range(len(rows)):
        y, d = rows[arm, :-2].reshape(SHAPE), slopes[arm, :-2].reshape(SHAPE)
        r = arm_rates(t, p, arm, round_start)
        inside = force_within(y, p, r, mu)
        for a in range(2):
            for i in range(3):
                foi = (1 - p.pi) * inside[a, i] + p.pi * outside[a, i]
                slopes[arm, -2] += group_change(
                    y[a, i], d[a, i], a, 0.5 * entrants * shares[i], foi, p, r, mu
                )
        slopes[arm, -1] = y[:, :, :PH].sum()
    return slopes.ravel()


def demography_table(country):
    return pd.read_csv(Path(episens.models.popart.__file__).with_name(f"{country}.csv"))


class Reference:
    """One run. `states` maps each time reached to an array with a row for arm C and, later, for A and B."""

    def __init__(self, country="zambia", **changes):
        values = dict(zip(NATIONAL, COUNTRIES[country], strict=True)) | CENTRAL | CONSTANTS | changes
        self.p = p = Parameters(**{name: float(value) for name, value in values.items()})
        table = demography_table(country)
        counted, born = table.dropna(subset="adults"), table.dropna(subset="births_per_1000")
        self.adults = PchipInterpolator(counted.year + 0.5, counted.adults)
        self.births = born.year.to_numpy() + 0.5, born.births_per_1000.to_numpy() / 1000

        y, shares = np.zeros(SHAPE), self.adults(p.t0) * np.array([p.f_high, p.f_mid, 1 - p.f_high - p.f_mid])
        y[WOMEN, :, SU], y[MEN, :, P] = 0.5 * shares, p.seeded * shares
        y[MEN, :, SU] = (0.5 - p.seeded) * (1 - p.mc_birth) * shares
        y[MEN, :, SC] = (0.5 - p.seeded) * p.mc_birth * shares
        self.states = {p.t0: np.append(y, [0, 0])[None]}

    def run(self, until):
        reached = max(self.states)
        rounds = {START + k: START + k + self.p.round_duration for k in range(int(self.p.rounds))}
        stops = {reached, 2004, *np.arange(1960.5, 2024), *rounds.values()}
        for begin, end in pairwise(sorted(t for t in stops if reached <= t <= until)):
            y = np.repeat(self.states[begin], 3, axis=0) if begin == START else self.states[begin]
            solution = solve_ivp(
                change,
                (float(begin), end),
                y.ravel(),
                args=(
                    self.p,
                    float(begin) if begin in rounds else 0.0,
                    self.adults.x,
                    self.adults.c,
                    *self.births,
                ),
                rtol=1e-8,
                atol=1e-9 * y[ARM_C, :-2].reshape(SHAPE)[:, :, PH:].sum(),
            )
            assert solution.success
            self.states[end] = solution.y[:, -1].reshape(-1, SIZE)
        return self

    def _row(self, arm, time):
        return self.states[time]["cab".index(arm) if time > START else ARM_C]

    def population(self, arm, time):
        return self._row(arm, time)[:-2].sum()

    def prevalence(self, arm, time):
        return self._row(arm, time)[:-2].reshape(SHAPE)[:, :, PH:].sum() / self.population(arm, time)

    def art_coverage(self, arm, time):
        people = self._row(arm, time)[:-2].reshape(SHAPE)
        return people[:, :, TREATED:].sum() / people[:, :, PH:].sum()

    def incidence(self, arm, begin, end):
        infections, years = (self._row(arm, end) - self._row(arm, begin))[-2:]
        return infections / years

    def reduction(self, arm, first, last):
        span = START + first, START + last
        return 1 - self.incidence(arm, *span) / self.incidence("c", *span)
