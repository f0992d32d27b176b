"""The model in plain NumPy and SciPy, with all 8,640 compartments in the paper's own numbering.

It shares nothing with the kernel but the inputs' names. The state is X[s, p, l, k, a].
"""

import numpy as np
from scipy.integrate import solve_ivp

SHAPE = (12, 2, 3, 3, 40)
SIZE = int(np.prod(SHAPE))
BANDS = [f"{age}_{age + 4}" for age in range(15, 55, 5)]
SEXES, RISKS = ("women", "men"), ("low", "medium", "high")
SEX_OF_KIND = [0, 1, 1]
INFECTED = ["acute", "above_350", "200_350", "aids_early", "aids_advanced", "aids_severe"]
INFECTED += ["awaiting_early_art", "early_art", "awaiting_late_art", "late_art", "dropped_out"]
UTILITIES = ["uninfected", "above_350", "above_350", "200_350", "below_200", "below_200", "below_200"]
UTILITIES += ["above_350", "art", "below_200", "art", "dropped_out"]


def ramp(t, start, length):
    return min(max((t - start) / length, 0), 1)


def by_band(people):
    return people.reshape(*people.shape[:-1], 8, 5).sum(axis=-1)


def by_sex(by_kind):
    """Pool the two kinds of men, on the last axis but one."""
    return np.stack([by_kind[..., 0, :], by_kind[..., 1, :] + by_kind[..., 2, :]], axis=-2)


def holding_rate(have, lack, have_drift, lack_drift, target, rise=0):
    """The rate at which the gap to the target's share changes by -12 times itself a year."""
    gap_drift = rise * (have + lack) + target * (have_drift + lack_drift) - have_drift
    return np.clip((gap_drift + 12 * (target * (have + lack) - have)) / lack, 0, 365) * (target > 0)


class Reference:
    def __init__(self, v):
        self.v = v
        self.mu = np.repeat([v[f"mortality_{band}"] for band in BANDS], 5)
        self.c = np.array([[[v[f"partners_{g}_{r}_{band}"] for band in BANDS] for r in RISKS] for g in SEXES])
        women, men = (
            np.array([low, (1 - low) * (1 - high), (1 - low) * high]) / 2
            for low, high in ((v[f"{g}_low"], v[f"{g}_high_of_rest"]) for g in SEXES)
        )
        self.psi = np.column_stack(
            [women, men * (1 - v["circumcised_at_entry"]), men * v["circumcised_at_entry"]]
        )
        many, few = v["acts_low"], v["acts_other"]
        self.acts = np.array([[many, many, many], [many, few, few], [many, few, few]])
        lower, mixed, high = v["condoms_lower"], v["condoms_mixed"], v["condoms_high"]
        self.condoms = np.array([[lower, lower, mixed], [lower, lower, mixed], [mixed, mixed, high]])
        older, younger = np.eye(8, k=1), np.eye(8, k=-1)
        older[-1, -1] = younger[0, 0] = 1
        self.delta_age = np.array([older, younger])
        self.prep = np.array([[v[f"prep_{g}_{band}"] for band in BANDS] for g in SEXES])
        self.utility = np.array([v[f"utility_{name}"] for name in UTILITIES])
        self.last_z = (None, None)

    def z(self, t):
        """Equations 8 and 9, as Z[p, l, k, s', l', k']."""
        v = self.v
        q = 1 + (v["condom_non_use"] - 1) * ramp(t, v["condom_rise_start"], v["condom_rise_years"])
        if q == self.last_z[0]:
            return self.last_z[1]
        p, risk, k, s, other_risk, other_k = np.ix_(*map(range, (2, 3, 3, 12, 3, 3)))
        stage = np.array([0] + [v[f"infectivity_{name}"] for name in INFECTED])
        giver = np.array([v[f"infectivity_{name}"] for name in ("women", "uncircumcised", "circumcised")])
        taker = np.array([1, 1, v["susceptibility_circumcised"]])
        beta = v["beta0"] * stage[s] * giver[other_k] * taker[k] * ((k == 0) != (other_k == 0))
        adherence, efficacy = (
            np.array([v[f"prep_{name}_{SEXES[g]}"] for g in SEX_OF_KIND])[k]
            for name in ("adherence", "efficacy")
        )
        bare = (self.acts * (1 - self.condoms) * q)[risk, other_risk]
        escape = 1
        for acts, condom in ((bare, 1), (self.acts[risk, other_risk] - bare, v["condom_relative_risk"])):
            for share, prep in ((p * adherence, 1 - efficacy), (1 - p * adherence, 1)):
                escape = escape * (1 - beta * condom * prep) ** (acts * share)
        self.last_z = (q, 1 - escape)
        return self.last_z[1]

    def rho(self, demand):
        """Equation 10, as rho[g, l, A, l', A']."""
        age, risk = self.v["assortativity_age"], self.v["assortativity_risk"]
        offered = demand[::-1, None, None]
        same_age, same_risk = self.delta_age[:, None, :, None, :], np.eye(3)[:, None, :, None]
        return (
            age * risk * same_age * same_risk
            + (1 - age) * risk * same_risk * offered / offered.sum(axis=-1, keepdims=True)
            + age * (1 - risk) * same_age * offered / offered.sum(axis=-2, keepdims=True)
            + (1 - age) * (1 - risk) * offered / offered.sum(axis=(-2, -1), keepdims=True)
        )

    def balanced(self, rho, demand):
        """Equations 12 and 13."""
        sought = rho * demand[..., None, None]
        discrepancy = sought[1].transpose(2, 3, 0, 1) / sought[0]
        theta = self.v["theta"]
        return np.array(
            [rho[0] * discrepancy**theta, rho[1] * discrepancy.transpose(2, 3, 0, 1) ** (theta - 1)]
        )

    def force(self, t, x):
        """Equation 7, as lambda[p, l, k, a]."""
        people = by_band(x.sum(axis=1))
        size = by_sex(people.sum(axis=0))
        demand = self.c * size.transpose(1, 0, 2)
        rates = self.c[..., None, None] * self.balanced(self.rho(demand), demand)
        exposure = np.einsum("plksmj,smjb->plkmb", self.z(t), people / size[:, SEX_OF_KIND])
        return np.einsum("klamb,plkmb->plka", rates[SEX_OF_KIND], exposure).repeat(5, axis=-1)

    def progression(self, t):
        """Equation 2, as a matrix over s."""
        v = self.v
        s1, s2, s3, s4, s5, gamma = (1 / v[f"years_{name}"] for name in INFECTED[:6])
        phi1, phi2 = (
            v[n] * ramp(t, v[f"{n}_start"], v[length])
            for n, length in (("art_early", "early_art_scale_up"), ("art_350", "art_350_scale_up"))
        )
        first = ramp(t, v["late_art_start"], v["late_art_scale_up"])
        second = ramp(t, v["period2_start"], v["period2_scale_up"])
        phi3, phi4 = (
            first * (v[f"{n}_period1"] * (1 - second) + v[n] * second) for n in ("art_200", "art_100")
        )
        kappa, tau_i, tau_d = (
            v["early_art_initiation"],
            v["late_art_initiation"],
            v["dropped_out_progression"],
        )
        omega_e, omega_l = v["early_art_progression"], v["late_art_progression"]
        xi_e, xi_l = v["early_art_dropout"], v["late_art_dropout"]
        m = -np.diag([0, s1, s2, s3, s4, s5, gamma, kappa, omega_e + xi_e, tau_i, omega_l + xi_l, tau_d])
        m[2, 1] = (1 - phi1) * s1
        m[3, [2, 8]] = (1 - phi2) * s2, xi_e
        m[4, 3] = (1 - phi3) * s3
        m[5, 4] = s4
        m[6, [5, 8, 10, 11]] = (1 - phi4) * s5, omega_e, omega_l, tau_d
        m[7, 1] = phi1 * s1
        m[8, [7, 2]] = kappa, phi2 * s2
        m[9, 3] = phi3 * s3
        m[10, [5, 9]] = phi4 * s5, tau_i
        m[11, 10] = xi_l
        return m

    def circumcise(self, x, dx):
        operations = 0
        for name, ages in (("15_24", slice(10)), ("25_54", slice(10, 40))):
            if target := self.v[f"circumcision_{name}"]:
                sums = (each[..., k, ages].sum() for each in (x, dx) for k in (2, 1))
                flow = min(holding_rate(*sums, target), self.v[f"circumcision_rate_{name}"]) * x[..., 1, ages]
                dx[..., 1, ages] -= flow
                dx[..., 2, ages] += flow
                operations += flow.sum()
        return operations

    def give_prep(self, t, x, dx):
        v = self.v
        stopping = x[0, 1] / v["prep_years"]
        dx[0] += [stopping, -stopping]
        lengths = np.array([[v[f"prep_scale_up_{g}"]] for g in SEXES])
        reached = np.minimum((t - v["prep_start"]) / lengths, 1)
        sums = (by_sex(by_band(each[0, p].sum(axis=0))) for each in (x, dx) for p in (1, 0))
        eta = holding_rate(*sums, self.prep * reached, self.prep / lengths * (reached < 1))
        starting = eta[SEX_OF_KIND].repeat(5, axis=-1) * x[0, 0]
        dx[0] += [-starting, starting]

    def derivative(self, t, y):
        v, x = self.v, y[:SIZE].reshape(SHAPE)
        dx = (self.progression(t) @ x.reshape(12, -1)).reshape(SHAPE) - (1 + self.mu) * x
        dx[..., 1:] += x[..., :-1]
        dx[0, 0, ..., 0] += v["birth_rate"] * x.sum() * self.psi
        infections = self.force(t, x) * x[0]
        dx[0] -= infections
        dx[1] += infections
        if t <= 2013:
            return np.concatenate([dx.ravel(), np.zeros(3)])
        operations = self.circumcise(x, dx) if t > v["circumcision_start"] else 0
        if t > v["prep_start"] and self.prep.any():
            self.give_prep(t, x, dx)
        stages = x.reshape(12, -1).sum(axis=1)
        cost = v["cost_art"] * (stages[8] + stages[10]) + v["cost_prep"] * x[0, 1].sum()
        totals = np.array(
            [infections.sum(), self.utility @ stages, cost + v["cost_circumcision"] * operations]
        )
        return np.concatenate([dx.ravel(), totals / (1 + v["discount_rate"]) ** (t - 2013)])

    def seeded(self):
        v, x = self.v, np.zeros(SHAPE)
        ages = np.repeat([v[f"age_share_{band}"] / 5 for band in BANDS], 5)
        people = v["initial_population"] * self.psi[..., None] * ages
        x[0, 0], x[1, 0] = people * (1 - v["seeded"]), people * v["seeded"]
        return np.concatenate([x.ravel(), np.zeros(3)])

    def solve(self, y, start, times, rtol):
        solution = solve_ivp(self.derivative, (start, times[-1]), y, t_eval=times, rtol=rtol, atol=10 * rtol)
        assert solution.success, solution.message
        return solution.y.T

    def observe(self, t, y):
        x = y[:SIZE].reshape(SHAPE)
        infections = self.force(t, x) * x[0]
        return {
            "prevalence_15_49": x[1:, ..., :35].sum() / x[..., :35].sum(),
            "prevalence_women_20_24": x[1:, ..., 0, 5:10].sum() / x[..., 0, 5:10].sum(),
            "prevalence_men_25_54": x[1:, ..., 1:, 10:].sum() / x[..., 1:, 10:].sum(),
            "incidence": infections.sum() / x[0].sum(),
            "incidence_men_50_54": infections[..., 1:, 35:].sum() / x[0, ..., 1:, 35:].sum(),
            "incidence_women_15_24": infections[..., 0, :10].sum() / x[0, ..., 0, :10].sum(),
            "population": x.sum(),
            "new_infections": infections.sum(),
            "on_art": x[[8, 10]].sum(),
            "on_prep": x[0, 1].sum(),
            "circumcised": x[..., 2, :].sum() / x[..., 1:, :].sum(),
        }


def history(values, rtol):
    """The series at each year from 1990 to 2013, and the state at the last."""
    model, years = Reference(values), np.arange(1990.0, 2014)
    states = model.solve(model.seeded(), values["t0"], years, rtol)
    return {t: model.observe(t, y) for t, y in zip(years, states, strict=True)}, states[-1]


def projection(values, state, rtol):
    """The series at each year from 2014, and the discounted infections, QALYs and cost."""
    model, years = Reference(values), np.arange(2014.0, values["end_year"] + 1)
    states = model.solve(state, 2013, years, rtol)
    return {t: model.observe(t, y) for t, y in zip(years, states, strict=True)}, states[-1, SIZE:]


def run(values, baseline, rtol):
    """The series as {year: {name: value}}, and the comparisons with the inputs `baseline`."""
    past, state = history(values, rtol)
    (future, totals), (usual, usual_totals) = (projection(each, state, rtol) for each in (values, baseline))
    infections, qalys, cost = totals - usual_totals
    end = values["end_year"]
    return past | future, {
        "infections_averted": -infections,
        "share_averted": -infections / usual_totals[0],
        "incidence_reduction": 1 - future[end]["incidence"] / usual[end]["incidence"],
        "qalys_gained": qalys,
        "additional_cost": cost,
        "cost_per_infection_averted": cost / -infections,
        "cost_per_qaly": cost / qalys,
    }


def worst_difference(ours, series, comparisons):
    """The largest relative difference between the model's outputs and those of `run`."""
    pairs = [(ours[name], value) for name, value in comparisons.items()]
    pairs += [(ours[name][t], value) for t, row in series.items() for name, value in row.items()]
    # The floor is for counts of people that are zero until a programme starts.
    return max(abs(a - b) / (abs(b) if a else 1e3) for a, b in pairs)
