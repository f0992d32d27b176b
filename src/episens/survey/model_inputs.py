"""The model's inputs for one area: each with its estimate, and a distribution for its uncertainty."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from episens.errors import EpisensError
from episens.models.blaizot import baseline
from episens.models.blaizot.parameters import INPUTS
from episens.models.blaizot.strata import AGES, GROUPS, SEXES, STRATA, by_stratum, words
from episens.survey.estimates import KEYS, initial_compartments
from episens.survey.histories import TRANSITIONS
from episens.survey.mortality import split_mortality
from episens.survey.records import ALL

_LEAST_SIZE = 5  # effective people or person-years, under which a stratum borrows from a wider one
_JEFFREYS = 0.5
_SUPPRESSED = ("suppressed_i1", "suppressed_i2", "suppressed_t")


@dataclass
class ModelInputs:
    area: str
    settings: dict[str, Any] = field(default_factory=dict)
    distributions: dict[str, dict[str, Any]] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, group: str, estimate: float, size: float) -> None:
        """An input whose distribution is the posterior under Jeffreys' prior, which also suits no events."""
        count = estimate * size + _JEFFREYS
        if INPUTS[name].unit == "proportion":
            rest = size - estimate * size + _JEFFREYS
            self.distributions[name] = {"dist": "beta", "alpha": count, "beta": rest}
            if INPUTS[name].below:  # the model refuses a range that reaches 1
                self.distributions[name]["high"] = 0.999999
        else:
            self.distributions[name] = {"dist": "gamma", "shape": count, "rate": size}
        self.settings[name], self.sizes[name] = float(estimate), size
        self.groups.setdefault(group, []).append(name)


def _wanted() -> list[tuple[str, str, str, str, str]]:
    """Each input that a survey can give: its name, its group in the study, its quantity, sex and age group."""
    by_stratum = dict.fromkeys(("positive", "treated", "low_cd4"), "initial_compartments")
    by_stratum |= {rate: f"{rate}_rates" for rate in TRANSITIONS}
    return [
        *(
            (f"{quantity}_{sex}_{ages}", group, quantity, sex, words(ages))
            for quantity, group in by_stratum.items()
            for sex in SEXES
            for ages in GROUPS
        ),
        ("below_500", "initial_compartments", "below_500", ALL, ALL),
        *((f"{name}_{sex}", "viral_suppression", name, sex, ALL) for name in _SUPPRESSED for sex in SEXES),
        *((f"circumcised_{ages}", "circumcision", "circumcised", "men", words(ages)) for ages in GROUPS),
    ]


def from_estimates(estimates: pd.DataFrame, area: str) -> ModelInputs:
    """`estimates` holds the rates and the shares."""
    known = estimates[estimates["area"].isin([area, ALL])].set_index(["quantity", *KEYS]).to_dict("index")
    inputs = ModelInputs(area)
    for sex in SEXES:
        for ages in map(words, GROUPS):
            if not known["positive", area, sex, ages]["estimate"] < 1:
                where = "the survey" if area == ALL else area
                raise EpisensError(
                    f"{where} has no HIV-negative {sex} aged {ages}, so it cannot be projected"
                )
    lacking = []
    for name, group, quantity, sex, ages in _wanted():
        ever_wider = [(area, sex, ages), (ALL, sex, ages), (ALL, sex, ALL), (ALL, ALL, ALL)]
        if quantity == "positive":
            ever_wider = ever_wider[:1]
        rows = [
            (cell, row)
            for cell in ever_wider
            if (row := known.get((quantity, *cell))) and row["effective_size"]
        ]
        if not rows:
            lacking.append((name, quantity))
            continue
        cell, row = next(
            ((cell, row) for cell, row in rows if row["effective_size"] >= _LEAST_SIZE), rows[-1]
        )
        inputs.add(name, group, row["estimate"], row["effective_size"])
        if cell != ever_wider[0]:
            whom = (
                " ".join(level for level in cell[1:] if level != ALL).replace("men ", "men aged ") or "people"
            )
            inputs.notes.append(
                f"{name} rests on too few records, so it is that of all {whom} in the survey."
            )
    _explain(inputs, {quantity for _, quantity in lacking})
    return inputs


def _explain(inputs: ModelInputs, lacking: set[str]) -> None:
    """Say what stands in for the quantities that no record informs."""
    for quantity in sorted(lacking.intersection([*TRANSITIONS, "treated", "low_cd4", "below_500"])):
        raise EpisensError(f"no record informs {quantity}, so the survey cannot be projected")
    if lacking.intersection(_SUPPRESSED):
        inputs.settings["infectiousness"] = "art"
        inputs.notes.append("Some compartment has no viral loads, so infectiousness is weighted by ART.")
        for name in inputs.groups.pop("viral_suppression", []):
            del inputs.settings[name], inputs.distributions[name]
    if "circumcised" in lacking:
        inputs.notes.append("The survey gives no circumcision, so circumcised_* keep KwaZulu-Natal's values.")


def add_mortality(inputs: ModelInputs, deaths: pd.DataFrame) -> pd.DataFrame:
    """Add the inputs that `deaths` give, and return their table."""
    positive, treated, low_cd4 = (
        by_stratum(inputs.settings, name).ravel() for name in ("positive", "treated", "low_cd4")
    )
    factors = {"positive": positive, "treated": 1 - treated, "low_cd4": low_cd4}
    in_i2 = np.prod(list(factors.values()), axis=0)
    variance = sum(
        (1 - factor) / np.where(in_i2 > 0, factor * by_stratum(inputs.sizes, name).ravel(), np.inf)
        for name, factor in factors.items()
    )
    table = split_mortality(deaths, in_i2, np.asarray(variance))
    for stratum, row in zip(STRATA, table[table["quantity"] == "mortality"].to_dict("records"), strict=True):
        inputs.add(f"mortality_{stratum}", "mortality_rates", row["estimate"], row["effective_size"])
        inputs.settings[f"aids_ratio_{stratum}"] = row["aids_ratio"]
    return table


def compartments(inputs: ModelInputs, histories: pd.DataFrame, census: np.ndarray | None) -> np.ndarray:
    here = histories if inputs.area == ALL else histories[histories["area"] == inputs.area]
    if here["age"].max() < AGES[-5]:
        fate = (
            "start empty and fill as people age" if census is None else "take the shares of their age group"
        )
        inputs.notes.append(f"No one in the survey is over {here['age'].max()}, so older ages {fate}.")
    treated, low_cd4 = (by_stratum(inputs.settings, name) for name in ("treated", "low_cd4"))
    return initial_compartments(here, census, treated, low_cd4)


def transmission(inputs: ModelInputs, population: np.ndarray) -> pd.DataFrame:
    """β under each form of the force of infection that the survey informs, at the model's ε and γ."""
    values = {name: spec.default for name, spec in INPUTS.items()} | inputs.settings
    forms = dict.fromkeys([values["infectiousness"], "art"])
    betas = {
        form: baseline.transmission(values | {"infectiousness": form}, population).ravel() for form in forms
    }
    return pd.DataFrame({"input": [f"beta_{stratum}" for stratum in STRATA], **betas})
