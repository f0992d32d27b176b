from pathlib import Path

import numpy as np
import pytest

from episens.models.popart import popart
from episens.study.checks.compatibility import incompatibilities
from episens.study.reading import read_study
from tests.models.popart.boxes import CALIBRATION, PROCESS
from tests.models.popart.reference import COUNTRIES

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("country", COUNTRIES)
def test_a_default_study_samples_the_tested_boxes_around_the_models_defaults(country):
    study = read_study(ROOT / "config" / "studies" / f"popart_{country}.yaml")
    assert not list(incompatibilities(study, popart))
    for section, box in ((study.calibration, CALIBRATION), (study.sensitivity, PROCESS)):
        assert {name: varied.support() for name, varied in section.parameters.items()} == box
    defaults = popart.complete(study.settings)
    assert study.calibration.compare["published"] == {name: defaults[name] for name in CALIBRATION}

    def impacts(*scenarios):
        return [popart(**study.settings, **study.scenarios[name])["reduction_a"][0] for name in scenarios]

    assert (np.diff(impacts("most_pessimistic", "central", "optimistic", "most_optimistic")) > 0).all()
    assert (np.diff(impacts("rounds_6_months", "rounds_9_months", "rounds_12_months")) < 0).all()


def test_the_manual_describes_each_number_as_the_model_does():
    page = (ROOT / "docs" / "models" / "popart.md").read_text(encoding="utf-8")
    for name, spec in popart.inputs.items():
        assert not spec.numeric or f"| `{name}` | {spec.description} | {spec.unit} |" in page
