from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from episens.models.popart import popart
from episens.study.checks.compatibility import incompatibilities
from episens.study.reading import read_study
from tests.models.popart.boxes import CALIBRATION, PROCESS
from tests.models.popart.reference import COUNTRIES

ROOT = Path(__file__).parents[3]
STUDIES = ROOT / "config" / "studies"


@pytest.mark.parametrize("country", COUNTRIES)
def test_a_default_study_samples_the_tested_boxes_around_the_models_defaults(country):
    study = read_study(STUDIES / f"popart_{country}.yaml")
    assert not list(incompatibilities(study, popart))
    for section, box in ((study.calibration, CALIBRATION), (study.sensitivity, PROCESS)):
        assert {name: varied.support() for name, varied in section.parameters.items()} == box
    defaults = popart.complete(study.settings)
    assert study.calibration.compare["published"] == {name: defaults[name] for name in CALIBRATION}

    def impacts(*scenarios):
        return [popart(**study.settings, **study.scenarios[name])["reduction_a"][0] for name in scenarios]

    assert (np.diff(impacts("most_pessimistic", "central", "optimistic", "most_optimistic")) > 0).all()
    assert (np.diff(impacts("rounds_6_months", "rounds_9_months", "rounds_12_months")) < 0).all()


def test_lambda0_fitted_to_prevalence_gives_zambias_central_figures():
    study = read_study(STUDIES / "popart_zambia.yaml")
    data = pd.read_csv(STUDIES / "popart_zambia_prevalence.csv", index_col="time")["value"]

    def loss(lambda0):
        ours = popart(outputs={"prevalence_c": 2007.5}, lambda0=lambda0)["prevalence_c"][0]
        return ((ours[data.index] / data - 1) ** 2).mean()

    fitted = minimize_scalar(loss, bounds=(0.05, 1)).x
    assert fitted == pytest.approx(0.263, abs=5e-4)
    assert "central_refitted" in study.calibration.refits["refitted"].scenarios
    figures = {
        figure.output: figure.value
        for figure in study.published
        if figure.scenario == "central_refitted" and figure.output.startswith("reduction")
    }
    for inputs, agreeing in (({"lambda0": fitted}, 10), ({}, 2)):
        ours = popart(**inputs)
        assert sum(abs(ours[name][0] - value) <= 0.01 for name, value in figures.items()) == agreeing


def test_the_manual_describes_each_number_as_the_model_does():
    page = (ROOT / "docs" / "models" / "popart.md").read_text(encoding="utf-8")
    for name, spec in popart.inputs.items():
        assert not spec.numeric or f"| `{name}` | {spec.description} | {spec.unit} |" in page
