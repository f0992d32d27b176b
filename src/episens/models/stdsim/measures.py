"""From yearly tallies to outputs. A year's figures are dated at its middle, and cumulative ones at its end."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from episens.errors import InputError
from episens.models.stdsim.outputs import CD4_BANDS, PREVALENCES
from episens.models.stdsim.state import CD4_STEP, HIV, MAN, WOMAN

_MILLION = 1e6
_FIRST_YEARS = 5


def _yearly(values: np.ndarray, first_year: int) -> pd.Series:
    return pd.Series(values, first_year + 0.5 + np.arange(len(values)))


def _ratio(part: Any, whole: Any) -> Any:
    return part / np.where(whole > 0, whole, np.nan)


def _between(counts: np.ndarray, low: int, high: int | None) -> np.ndarray:
    """Each year's people with a CD4 count above `low`, up to `high`."""
    return counts[:, low // CD4_STEP : high and high // CD4_STEP].sum(axis=1)


def _median_cd4(counts: np.ndarray) -> np.ndarray:
    """For each year, taking counts to be spread evenly within their bin."""
    half, running = counts.sum(axis=1) / 2, counts.cumsum(axis=1)
    middle = (running < half[:, None]).sum(axis=1)
    cell = np.arange(len(counts)), middle
    return CD4_STEP * (middle + 1 - _ratio(running[cell] - half, counts[cell]))


def ratios(tallies: np.ndarray, inputs: Mapping[str, Any]) -> dict[str, pd.Series]:
    people, infected = tallies["aged_15_49"], tallies["infected_15_49"]
    susceptible = (people - infected[:, HIV]).sum(axis=1)
    values = {
        name: _ratio(infected[:, infection].sum(axis=1), people.sum(axis=1))
        for infection, name in enumerate(PREVALENCES.values())
    } | {
        "prevalence_men": _ratio(infected[:, HIV, MAN], people[:, MAN]),
        "prevalence_women": _ratio(infected[:, HIV, WOMAN], people[:, WOMAN]),
        "incidence": _ratio(tallies["infections_15_49"], susceptible),
        "art_coverage": _ratio(tallies["on_art"], tallies["with_hiv"]),
        "cd4_first_test": _ratio(tallies["first_cd4_sum"], tallies["first_tests"].sum(axis=1)),
    }
    for occasion, counts in (("first_test", tallies["first_tests"]), ("art_start", tallies["art_starts"])):
        values[f"cd4_{occasion}_median"] = _median_cd4(counts)
        for band, ends in CD4_BANDS.items():
            values[f"cd4_{occasion}_{band}"] = _ratio(_between(counts, *ends), counts.sum(axis=1))
    return {name: _yearly(series, inputs["start"]) for name, series in values.items()}


def _scale(tallies: np.ndarray, inputs: Mapping[str, Any]) -> float:
    """The district's people for each simulated one."""
    residents = tallies["residents"][inputs["policy_start"] - 1 - inputs["start"]]
    if residents == 0:
        raise InputError("no residents are left by policy_start; raise population or fertility", "population")
    return inputs["district_population"] / residents


def _annual_cost(tallies: np.ndarray, inputs: Mapping[str, Any]) -> np.ndarray:
    starts = tallies["art_starts"]
    dollars = (
        inputs["cost_test"] * tallies["tests"]
        + inputs["cost_pre_art"] * tallies["in_care"]
        + inputs["cost_pre_art_once"] * starts.sum(axis=1)
        + inputs["cost_art"] * (tallies["on_art"] - tallies["on_art_year1"] - tallies["on_art_year2"])
        + inputs["cost_art_year1"] * tallies["on_art_year1"]
        + inputs["cost_art_year2"] * tallies["on_art_year2"]
        + inputs["cost_start_100"] * _between(starts, 0, 100)
        + inputs["cost_start_200"] * _between(starts, 100, 200)
        + inputs["cost_start_higher"] * _between(starts, 200, None)
        + inputs["cost_death"] * tallies["deaths"]
    )
    return dollars * _scale(tallies, inputs) / _MILLION


def _cumulative(annual: np.ndarray, inputs: Mapping[str, Any]) -> pd.Series:
    """The running sum over the horizon, discounted from each year's middle to the policy's start."""
    years = np.arange(inputs["horizon"] + 1)
    discounted = annual[-inputs["horizon"] :] / (1 + inputs["discount_rate"]) ** (years[:-1] + 0.5)
    return pd.Series([0, *discounted.cumsum()], inputs["policy_start"] + years.astype(float))


def totals(tallies: np.ndarray, inputs: Mapping[str, Any]) -> dict[str, Any]:
    scale, cost = _scale(tallies, inputs), _annual_cost(tallies, inputs)
    cumulative = _cumulative(cost, inputs)
    counts = ("residents", "infections", "deaths", "on_art", "in_care")
    return {name: _yearly(scale * tallies[name], inputs["start"]) for name in counts} | {
        "art_starts": _yearly(scale * tallies["art_starts"].sum(axis=1), inputs["start"]),
        "annual_cost": _yearly(cost, inputs["start"]),
        "cumulative_cost": cumulative,
        "total_cost": float(cumulative.iloc[-1]),
        "life_years": float(scale * tallies["adults"][-inputs["horizon"] :].sum()),
    }


def years_to_annual_saving(annual_net_cost: np.ndarray) -> float:
    """The whole years that pass before the first cheaper one."""
    cheaper = np.flatnonzero(annual_net_cost < 0)
    return float(cheaper[0]) if len(cheaper) else math.nan


def years_to_break_even(cumulative_net_cost: np.ndarray) -> float:
    """When the running sum, which starts at zero, first falls below it."""
    saved = np.flatnonzero(cumulative_net_cost < 0)
    if not len(saved):
        return math.nan
    before, after = cumulative_net_cost[saved[0] - 1], cumulative_net_cost[saved[0]]
    return float(saved[0] - 1 + before / (before - after))


def comparisons(policy: np.ndarray, comparator: np.ndarray, inputs: Mapping[str, Any]) -> dict[str, Any]:
    begins = inputs["policy_start"] - inputs["start"]
    cost, base_cost = _annual_cost(policy, inputs), _annual_cost(comparator, inputs)
    cumulative = _cumulative(cost - base_cost, inputs)
    break_even = years_to_break_even(cumulative.to_numpy())

    def early_excess(ours: np.ndarray, base: np.ndarray, first_year: int = 1) -> float:
        early = slice(begins + first_year - 1, begins + _FIRST_YEARS)
        return float(_ratio(ours[early].sum(), base[early].sum()) - 1)

    def excess(name: str, more: np.ndarray, fewer: np.ndarray) -> float:
        return float(_scale(policy, inputs) * (more[name] - fewer[name]).sum())

    return {
        "extra_patients": early_excess(policy["on_art"], comparator["on_art"]),
        "extra_patients_year5": early_excess(policy["on_art"], comparator["on_art"], _FIRST_YEARS),
        "extra_cost": early_excess(cost, base_cost),
        "years_to_annual_saving": years_to_annual_saving((cost - base_cost)[begins:]),
        "years_to_break_even": break_even,
        "break_even_year": inputs["policy_start"] + break_even,
        "net_cost": float(cumulative.iloc[-1]),
        "life_years_gained": excess("adults", policy, comparator),
        "infections_averted": excess("infections", comparator, policy),
        "deaths_averted": excess("deaths", comparator, policy),
        "annual_net_cost": _yearly((cost - base_cost)[begins:], inputs["policy_start"]),
        "cumulative_net_cost": cumulative,
    }
