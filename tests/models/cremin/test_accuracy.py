"""The compiled model against the plain SciPy one."""

import numpy as np
import pytest

from episens.models.cremin import cremin
from episens.models.cremin.parameters import FOLLOWERS
from tests.models.cremin import reference
from tests.models.cremin.cases import COMBINATION, draw

EXACT = 1e-8
COVERAGES = ("circumcision_15_24", "circumcision_25_54", "art_early")
COVERAGES += tuple(name for name, (leader, _) in FOLLOWERS.items() if leader in ("prep_15_24", "prep_25_54"))


def difference(values):
    full = cremin.complete(values)
    baseline = full | dict.fromkeys(COVERAGES, 0)
    baseline |= {name: full[f"baseline_{name}"] for name in ("art_100", "art_200", "art_350")}
    return reference.worst_difference(cremin(**values), *reference.run(full, baseline, EXACT))


def test_the_published_values_with_every_intervention():
    assert difference(COMBINATION) < 1e-4


@pytest.mark.parametrize("seed", [1, 2])
def test_every_input_moved_at_once(seed):
    """Inputs that share a default, such as those of the two sexes, could otherwise be swapped unseen."""
    rng, values = np.random.default_rng(seed), {}
    for name, spec in cremin.inputs.items():
        if spec.default is None or name.startswith("age_share"):
            continue
        if spec.unit == "year":
            values[name] = spec.default + rng.uniform(0, 2)
        elif spec.default == 0:
            values[name] = rng.uniform(0.3, 0.8)
        else:
            values[name] = spec.default * rng.uniform(0.8, 1 if spec.high == 1 else 1.25)
    values |= {
        f"age_share_{b}": share for b, share in zip(reference.BANDS, rng.dirichlet([20] * 8), strict=True)
    }
    values |= {"end_year": 2021, "art_350": 0.9, "baseline_art_350": 0.2, "women_low": 0.98, "beta0": 0.001}
    assert cremin(**values)["prevalence"][2013] > 0.05
    assert difference(values) < 1e-4


def test_the_largest_of_many_epidemics_within_the_calibrations_ranges():
    rng = np.random.default_rng(0)
    values = max(
        (draw(rng) for _ in range(50)),
        key=lambda values: cremin(outputs={"prevalence": 1995}, **values)["prevalence"][1995],
    )
    series, _ = reference.history(cremin.complete(values), EXACT)
    assert reference.worst_difference(cremin(**values), series, {}) < 1e-4
