"""What every built-in model promises."""

import sys

import pytest

from episens import InputError
from episens.execution.adapters.loading import registered

BUILT_IN = {name: point for name, point in registered().items() if point.module.startswith("episens.")}
each_model = pytest.mark.parametrize("name", BUILT_IN)


@each_model
def test_everything_is_described(name):
    model = BUILT_IN[name].load()
    assert model.description and model.seconds
    assert [key for key, spec in model.inputs.items() if not (spec.description and spec.status)] == []
    assert [key for key, spec in model.outputs.items() if not (spec.description and spec.unit)] == []
    assert not model.inputs.keys() & model.outputs.keys()


@each_model
def test_defaults_are_within_limits_and_values_beyond_are_refused_by_name(name):
    model = BUILT_IN[name].load()
    model.prepare(model.complete({}))
    for key, spec in model.inputs.items():
        for edge, step in ((spec.low, -1), (spec.above, 0), (spec.high, 1), (spec.below, 0)):
            if edge is not None:
                with pytest.raises(InputError, match=key):
                    model.prepare({key: edge + step})


@each_model
def test_it_gives_the_outputs_that_it_declares(name):
    model = BUILT_IN[name].load()
    result = model()
    assert {key: hasattr(value, "iloc") for key, value in result.items()} == {
        key: spec.series for key, spec in model.outputs.items()
    }


def test_importing_them_is_light(project):
    imports = "; ".join(f"import {point.module}" for point in BUILT_IN.values())
    loaded = project.call(sys.executable, "-c", f"{imports}; import sys; print(*sys.modules)").split()
    assert "episens.models.popart" in loaded
    assert not {"numba", "scipy", "pandas"}.intersection(loaded)
