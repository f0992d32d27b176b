"""Sets of inputs that the tests and the benchmark share."""

from pathlib import Path

import yaml

STUDY = Path(__file__).parents[3] / "config" / "studies" / "cremin_kzn.yaml"
RANGES = yaml.safe_load(STUDY.read_bytes())["calibration"]["parameters"]

COMBINATION = {"circumcision": 0.8, "art_200": 1, "art_350": 0.95, "art_early": 0.8, "prep_15_24": 0.4}


def draw(rng):
    """A point within the calibration's ranges."""
    return {name: rng.uniform(*ends) for name, ends in RANGES.items()}
