"""The appendices' equations in plain NumPy, solved by SciPy. It shares only the inputs with the model."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

SEXES, GROUPS = ("women", "men"), ("15_24", "25_34", "35_59")
WIDTHS = (10, 10, 25)
PARTS = {
    "": np.s_[:, :],
    "_women": np.s_[0],
    "_men": np.s_[1],
    "_15_24": np.s_[:, :10],
    "_25_34": np.s_[:, 10:20],
    "_35_59": np.s_[:, 20:],
}


class Reference:
    def __init__(self, inputs, start, rtol=1e-10):
        self.p, self.start, self.rtol = inputs, start, rtol
        self.eligible = {"cd4_350": 0, "cd4_500": inputs["below_500"], "all": 1}[inputs["eligibility"]]
        self.targets = [inputs[f"art_target_{group}"] for group in GROUPS]
        self.entrants = start[:, :, :5].sum(axis=(0, 2)) / 5
        self.circumcised = self.by_age("circumcised") * np.array([[0], [1]])
        self.to_circumcise = np.maximum(
            self.by_age("circumcision_target") * np.array([[0], [1]]) - self.circumcised, 0
        )
        self.prep = self.table("prep")
        self.gammas = np.array([inputs["gamma_circumcision"], inputs["gamma_prep"]])[:, None, None]
        self.beta = self.table("infection") / self.exposure(0, start)

    def by_age(self, name):
        return np.repeat([self.p[f"{name}_{group}"] for group in GROUPS], WIDTHS)

    def table(self, name):
        return np.array([self.by_age(f"{name}_{sex}") for sex in SEXES])

    def exposure(self, t, y):
        """J / N of the opposite sex, times ζ."""
        p, (_, i1, i2, on_art) = self.p, y[:4].sum(axis=2)
        if p["infectiousness"] == "art":
            j = i1 + i2 + p["epsilon"] * on_art
        else:
            low = [np.array([p[f"suppressed_{x}_{sex}"] for sex in SEXES]) for x in ("i1", "i2", "t")]
            j = sum(x * ((1 - v) + v * p["epsilon"]) for x, v in zip((i1, i2, on_art), low, strict=True))
        return (j / y[:4].sum(axis=(0, 2)))[::-1, None] * self.zetas(t, y).prod(axis=0)

    def zetas(self, t, y):
        """Rows 4 and 5 of `y`, if it has them, count the susceptible who are circumcised and who take PrEP."""
        progress = min(t / self.p["scale_up"], 1)
        phi = np.array([self.circumcised + progress * self.to_circumcise, progress * self.prep])
        phi = y[4:] / y[0] if len(y) > 4 else phi
        return (1 - phi) + self.gammas * phi

    def solve(self, uptake, dropout, years):
        p, mu_s, lambda_i = self.p, self.table("mortality"), self.table("immunosuppression")
        mu_i2 = mu_s * (1 + self.table("aids_ratio"))
        mu_i1 = mu_t = np.maximum(mu_s, p["mortality_share"] * mu_i2)
        added = np.repeat(uptake, WIDTHS) * (
            self.table("treatment") if p["art_uptake"] == "multiplied" else 1
        )
        lambda_t = self.table("treatment") + added
        targeted = np.repeat([target is not None for target in self.targets], WIDTHS)
        early = self.eligible * np.where(targeted, added, lambda_t)
        held = np.array([self.circumcised + self.to_circumcise, self.prep])[
            : 2 * (p["protection"] == "ageing")
        ]
        entering = self.entrants * np.array([[1, 1], *[[0, 0]] * 3, *held[:, :, 0]])

        def equations(t, flat):
            s, i1, i2, on_art, *holders = y = flat.reshape(-1, 2, 45)
            lambda_s = self.beta * self.exposure(t, y)
            change = np.array(
                [
                    -(lambda_s + mu_s) * s,
                    lambda_s * s - (mu_i1 + lambda_i + early) * i1,
                    lambda_i * i1 - (mu_i2 + lambda_t) * i2 + dropout * on_art,
                    lambda_t * i2 + early * i1 - (mu_t + dropout) * on_art,
                    *(
                        -(lambda_s * gamma / zeta + mu_s) * people
                        for people, gamma, zeta in zip(holders, self.gammas, self.zetas(t, y), strict=False)
                    ),
                ]
            )
            change -= y
            change[..., 1:] += y[..., :-1]
            change[:, :, 0] += entering * (p["entry"] == "continuous")
            return change.ravel()

        path = [np.concatenate([self.start, held * self.start[0]])]
        for year in range(years):
            solved = solve_ivp(equations, (year, year + 1), path[-1].ravel(), rtol=self.rtol, atol=self.rtol)
            path.append(solved.y[:, -1].reshape(-1, 2, 45))
            path[-1][:, :, 0] += entering * (p["entry"] == "yearly")
        return [self.start, *path[1:]]

    def coverage(self, y, part):
        _, i1, i2, on_art = (x[PARTS[part]].sum() for x in y[:4])
        return on_art / (on_art + i2 + self.eligible * i1)

    def uptake(self):
        """One group at a time, repeated, since each affects the others a little."""
        uptake = np.zeros(3)
        dropout = self.p["dropout"] * (self.p["art_targets_met"] == "despite_dropout")

        def excess(rate, at):
            uptake[at] = rate
            reached = self.solve(uptake, dropout, self.p["scale_up"])[-1]
            return self.coverage(reached, f"_{GROUPS[at]}") - self.targets[at]

        for _ in range(20):
            before = uptake.copy()
            for at, target in enumerate(self.targets):
                if target is not None and excess(0, at) < 0:
                    uptake[at] = brentq(excess, 0, 8, (at,), xtol=self.rtol)
            if np.abs(uptake - before).max() < 100 * self.rtol:
                break
        return uptake

    def outputs(self):
        path, found = self.solve(self.uptake(), self.p["dropout"], 10), {}
        infections = [self.beta * self.exposure(t, y) * y[0] for t, y in enumerate(path)]
        path = [y[:4] for y in path]
        for part, cells in PARTS.items():
            incidence = np.array(
                [new[cells].sum() / y[0][cells].sum() for new, y in zip(infections, path, strict=True)]
            )
            found[f"incidence{part}"] = incidence
            found[f"prevalence{part}"] = [1 - y[0][cells].sum() / y.sum(axis=0)[cells].sum() for y in path]
            found[f"art_coverage{part}"] = [self.coverage(y, part) for y in path]
            found |= {f"reduction_{years}y{part}": 1 - incidence[years] / incidence[0] for years in (4, 10)}
        return found | {"population": [y.sum() for y in path]}


def worst_difference(ours, reference):
    """Relative for series. A reduction may be near 0, so its difference is absolute."""
    return max(
        np.max(
            np.abs(np.asarray(ours[name]) - value) / (1 if name.startswith("reduction") else np.abs(value))
        )
        for name, value in reference.items()
    )
