"""The three systems that are integrated: before ART, background care, and the trial.

Each holds only the compartments that can have people in them. Arm C is also the neighbouring area, and every
arm's history.
"""

import functools
from dataclasses import dataclass
from typing import Any

from episens.models.popart import care, equations
from episens.models.popart.equations import GROUPS, Area
from episens.models.popart.parameters import NUMBERS
from episens.ode.system import System

CURVE_TERMS = {"adults": 4, "growth": 3, "adults_at_birth": 4, "birth_rate_at_birth": 2}
TALLIES = ("infections", "susceptible_years")  # since the period began
_TREATED = {"a": care.CD4_STAGES, "b": care.ELIGIBLE, "c": care.ELIGIBLE}


@dataclass(frozen=True)
class Period:
    arms: str
    with_art: bool

    def compartments(self, arm: str, sex: str) -> list[str]:
        names = ["S", "P", *(f"I{k}" for k in care.CD4_STAGES)]
        if sex == "m":
            names[1:1] = ["Sc"] if arm == "c" else ["Sp", "Sh", "Sc", "Ph"]
        return names + [f"{state}{k}" for state in "JTA" for k in _TREATED[arm] if self.with_art]

    @functools.cached_property
    def states(self) -> list[str]:
        """Names such as `c.m.high.I1` and `c.infections`."""
        people = [
            f"{arm}.{sex}.{risk}.{name}"
            for arm in self.arms
            for sex, risk in GROUPS
            for name in self.compartments(arm, sex)
        ]
        return people + [f"{arm}.{tally}" for arm in self.arms for tally in TALLIES]

    def area(self, y: Any, arm: str) -> Area:
        return {
            (sex, risk): {name: y[f"{arm}.{sex}.{risk}.{name}"] for name in self.compartments(arm, sex)}
            for sex, risk in GROUPS
        }

    def _care(self, t: Any, p: Any, arm: str) -> care.Care:
        if arm != "c":
            return care.intervention(t, p, _TREATED[arm])
        return care.background(t, p) if self.with_art else care.before_art(p)

    def rates(self, t: Any, y: Any, p: Any) -> dict[str, Any]:
        control = self.area(y, "c")
        mu = equations.death_rate(control, p)
        neighbours = equations.force_of_infection(control, p, self._care(t, p, "c"), mu)
        rates = {}
        for arm in self.arms:
            area, offered, force = self.area(y, arm), self._care(t, p, arm), neighbours
            if arm != "c":
                local = equations.force_of_infection(area, p, offered, mu)
                force = {group: (1 - p.pi) * local[group] + p.pi * neighbours[group] for group in GROUPS}
            changes, rates[f"{arm}.infections"] = equations.flows(area, p, offered, mu, force)
            rates[f"{arm}.susceptible_years"] = equations.headcount(area, p, infected=False)
            for (sex, risk), change in changes.items():
                # A flow into a compartment that is left out stays here, and the tracer then refuses it.
                moving = {name: x for name, x in change.items() if not (isinstance(x, float) and x == 0)}
                rates |= {f"{arm}.{sex}.{risk}.{name}": x for name, x in moving.items()}
        return rates

    def observe(self, t: Any, y: Any, p: Any) -> dict[str, Any]:
        observed: dict[str, Any] = {}
        for arm in self.arms:
            infected = equations.headcount(self.area(y, arm), p, infected=True)
            population = equations.headcount(self.area(y, arm), p, infected=False) + infected
            observed |= {f"{arm}.prevalence": infected / population, f"{arm}.population": population}
            treated = equations.on_art(self.area(y, arm), p)
            observed[f"{arm}.art_coverage"] = treated / infected if self.with_art else 0.0
            observed |= {f"{arm}.{tally}": y[f"{arm}.{tally}"] for tally in TALLIES}
        return observed

    @functools.cached_property
    def system(self) -> System:
        return System(
            self.rates, self.states, NUMBERS, curve_terms=CURVE_TERMS, observe=self.observe, nonnegative=True
        )


BEFORE_ART = Period("c", with_art=False)
BACKGROUND = Period("c", with_art=True)
TRIAL = Period("cab", with_art=True)
