"""The estimator against simulated surveys whose rates are known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from episens.survey.cells import Cells
from episens.survey.codebook import Codebook
from episens.survey.estimates import estimate_rates, estimate_shares
from episens.survey.histories import rebuild
from episens.survey.model_inputs import add_mortality, from_estimates
from episens.survey.records import interpret
from examples.survey.simulate import OTHER_MORTALITY, RATES, deaths, simulate

TRUTH = np.concatenate([rates.ravel() for rates in RATES.values()])


def records_of(table):
    records = interpret(Cells(table, Codebook(), "simulated", {name: name for name in table}))
    assert records.problems.empty and records.left_out.empty
    return records


def trials(survey, count, cd4_decline=0.15):
    """Each survey's 18 estimates, with their `error` relative to the truth and whether they `cover` it."""
    tables = []
    for seed in range(count):
        histories = rebuild(records_of(simulate(survey, seed)).people, cd4_decline)
        tables.append(estimate_rates(histories, survey.design, [(False, True, True)]).assign(truth=TRUTH))
    return _judged(tables)


def mortality_trials(survey, count):
    """The same for the 12 mortality rates, with deaths drawn from a far larger population."""
    everyone = simulate(replace(survey, people=100 * survey.people), count)[["sex", "age", "art", "cd4"]]
    everyone = everyone.astype({"sex": "category", "art": "category"})
    truth = np.outer([1, survey.aids_ratio], OTHER_MORTALITY).ravel()
    tables = []
    for seed in range(count):
        histories = rebuild(records_of(simulate(survey, seed)).people, survey.cd4_decline)
        estimates = pd.concat(
            [estimate(histories, survey.design) for estimate in (estimate_rates, estimate_shares)]
        )
        died = deaths(everyone, survey, seed).assign(stratum=range(6))
        tables.append(add_mortality(from_estimates(estimates, "all"), died).assign(truth=truth))
    return _judged(tables)


def _judged(tables):
    found = pd.concat(tables, keys=range(len(tables)), names=["survey", "stratum"])
    return found.assign(
        error=found["estimate"] / found["truth"] - 1,
        cover=found["truth"].between(found["low"], found["high"]),
    )
