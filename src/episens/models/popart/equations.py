"""The flows of one area: equations 1-6 and the force of infection.

A group is a sex and a risk group. Its compartments are

    S         susceptible: women, and uncircumcised men
    Sp Sh Sc  susceptible men who plan circumcision, are healing from it, or are circumcised
    P Ph      acute infection; Ph for men who are healing
    I J T A   untreated, waiting for ART, on ART but not suppressed, and suppressed; each by CD4 stage

Each is held divided by its risk group's share f, so that a share of zero needs no special case.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from episens.models.popart.care import CD4_STAGES, Care

RISKS = ("high", "mid", "low")
OPPOSITE = {"m": "f", "f": "m"}
GROUPS = tuple((sex, risk) for sex in OPPOSITE for risk in RISKS)
SUSCEPTIBLE = ("S", "Sp", "Sh", "Sc")

Group = tuple[str, str]
Area = dict[Group, dict[str, Any]]  # the people in each compartment that can hold any


def shares(p: Any) -> dict[str, Any]:
    return {"high": p.f_high, "mid": p.f_mid, "low": np.maximum(1 - p.f_high - p.f_mid, 0)}


def total(by_group: dict[Group, Any], p: Any) -> Any:
    """The area's sum of something that is counted in each group."""
    return sum(share * (by_group["m", risk] + by_group["f", risk]) for risk, share in shares(p).items())


def size(people: dict[str, Any], infected: bool) -> Any:
    return sum(count for name, count in people.items() if (name not in SUSCEPTIBLE) == infected)


def headcount(area: Area, p: Any, infected: bool) -> Any:
    return total({group: size(people, infected) for group, people in area.items()}, p)


def on_art(area: Area, p: Any) -> Any:
    treated = {
        group: sum(n for name, n in people.items() if name[0] in "TA") for group, people in area.items()
    }
    return total(treated, p)


def entrants(p: Any) -> Any:
    """β(t - 15) N(t - 15)."""
    return p.birth_rate_at_birth * p.adults_at_birth * (1 / p.kappa)


def death_rate(arm_c: Area, p: Any) -> Any:
    """μ: the rate of other deaths that makes arm C follow the demography."""
    dying = {
        group: people.get("I4", 0)
        + people.get("J4", 0)
        + p.sigma_ratio * (people.get("T4", 0) + people.get("A4", 0))
        for group, people in arm_c.items()
    }
    return (entrants(p) - p.rho_4 * total(dying, p) - p.growth) / p.adults


def transitions(p: Any, care: Care) -> dict[str, dict[str, Any]]:
    """The rate from each compartment to each other, apart from infection and other deaths."""
    chronic = {"I2": p.p_init_2, "I3": p.p_init_3, "I4": p.p_init_4}
    chronic["I1"] = np.maximum(1 - sum(chronic.values()), 0)
    moves = {
        "S": {},
        "Sp": {"Sh": care.circumcise},
        "Sh": {"Sc": p.tau_heal},
        "Sc": {},
        "Ph": {"P": p.tau_heal},
        "P": {name: p.rho_p * share for name, share in chronic.items()},
    }
    for k in CD4_STAGES:
        rho = p[f"rho_{k}"]
        sigma = p.sigma_ratio * rho
        later = {state: f"{state}{k + 1}" if k < 4 else "dead" for state in "IJTA"}
        moves[f"I{k}"] = {later["I"]: rho, f"J{k}": care.link[k]}
        moves[f"J{k}"] = {later["J"]: rho, f"T{k}": care.start_art[k]}
        moves[f"T{k}"] = {later["T"]: sigma, f"A{k}": p.tau_suppr, f"I{k}": care.drop_out}
        moves[f"A{k}"] = {later["A"]: sigma, f"I{k}": care.drop_out}
    return moves


def infectivity(p: Any, care: Care) -> dict[str, Any]:
    """Table S7."""
    by_care = {"I": 1, "J": care.i_part, "T": p.i_art0, "A": care.i_art}
    chronic = {
        f"{state}{k}": by_care[state] * (p.i_4 if k == 4 else 1) for state in by_care for k in CD4_STAGES
    }
    return {"Ph": p.i_p * p.i_heal, "P": p.i_p} | chronic


def force_of_infection(area: Area, p: Any, care: Care, mu: Any) -> dict[Group, Any]:
    """The force on each group from partners in this area."""
    c = {"high": p.c_high, "mid": p.c_mid, "low": p.c_low}
    psi = {"high": p.psi_high, "mid": 1, "low": p.psi_low}
    moves, relative = transitions(p, care), infectivity(p, care)

    def potential(group: Group, risk: str) -> Any:
        """K: the group's infected, weighted by how often they infect partners, at `risk`'s c and ψ."""
        weighted = 0
        for name, count in area[group].items():
            if name in relative:
                x = care.transmission * psi[risk] * relative[name]
                weighted += c[risk] * x / (c[risk] + x + sum(moves[name].values()) + mu) * count
        return weighted

    contacts = {risk: c[risk] * share for risk, share in shares(p).items()}
    force = {}
    for sex, other in OPPOSITE.items():
        people, at_random, alike = {}, {}, {}
        for risk in RISKS:
            people[risk] = size(area[other, risk], False) + size(area[other, risk], True)
            at_random[risk], alike[risk] = potential((other, risk), "mid"), potential((other, risk), risk)
        random = sum(contacts[j] * at_random[j] for j in RISKS) / sum(contacts[j] * people[j] for j in RISKS)
        for risk in RISKS:
            force[sex, risk] = c[risk] * ((1 - p.theta) * random + p.theta * alike[risk] / people[risk])
    return force


def flows(area: Area, p: Any, care: Care, mu: Any, force: dict[Group, Any]) -> tuple[Area, Any]:
    """Each compartment's rate of change, and the area's new infections a year."""
    susceptibility = {"S": 1, "Sp": care.s_pcirc, "Sh": p.s_heal, "Sc": p.s_mc}
    entering = 0.5 * entrants(p)
    moves = {"f": transitions(p, care)}
    moves["m"] = moves["f"] | {"S": {"Sp": care.choose_circumcision}}
    entries = {"f": {"S": entering}, "m": {"S": entering * (1 - p.mc_birth), "Sc": entering * p.mc_birth}}

    changes: Area = {}
    infections: dict[Group, Any] = dict.fromkeys(GROUPS, 0)
    for (sex, risk), people in area.items():
        change = defaultdict(float, entries[sex])
        for name, count in people.items():
            change[name] -= (sum(moves[sex][name].values()) + mu) * count
            for destination, rate in moves[sex][name].items():
                if destination != "dead":
                    change[destination] += rate * count
            if name in SUSCEPTIBLE:
                infected = susceptibility[name] * force[sex, risk] * count
                change[name] -= infected
                change["Ph" if name == "Sh" else "P"] += infected
                infections[sex, risk] += infected
        changes[sex, risk] = change
    return changes, total(infections, p)
