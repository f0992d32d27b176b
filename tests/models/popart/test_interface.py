import subprocess
import sys

import numpy as np
import pytest

from episens.errors import InputError
from episens.models.popart import popart
from tests.models.popart.boxes import CALIBRATION, PROCESS, draws, pick
from tests.models.popart.reference import demography_table

SOUTH_AFRICA = {"kappa": 0.7, "mc_birth": 0.76, "tau_max": 0.305}


def test_importing_is_light():
    code = (
        "import sys, episens.models.popart; print({'numba', 'llvmlite', 'scipy', 'pandas'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_input_and_output_is_described():
    for spec in popart.inputs.values():
        assert spec.description and spec.status and spec.source
        assert not spec.numeric or (spec.unit and spec.limits())
    assert popart().keys() == popart.outputs.keys()


def test_a_run_does_not_depend_on_its_batch():
    values = pick(draws(CALIBRATION, 5), np.arange(20) % 5) | draws(PROCESS, 20)
    whole = popart(**values)
    for runs in ([13], [19, 2, 7, 12, 3]):
        for name, part in popart(**pick(values, runs)).items():
            np.testing.assert_array_equal(part, np.asarray(whole[name])[..., runs], name)


@pytest.mark.parametrize(
    "last", [1900, 1995, 2003.5, 2004, 2007.5, 2013, 2013.5, 2014, 2016.2, 2023.5, np.inf]
)
def test_a_run_does_not_depend_on_what_is_asked_for(last):
    values = draws(CALIBRATION | PROCESS, 2)
    whole = popart(**values)
    for name, spec in popart.outputs.items():
        ((returned, part),) = popart(outputs={name: last}, **values).items()
        assert returned == name
        np.testing.assert_array_equal(
            part, whole[name][: len(part)] if not spec.series else whole[name].iloc[: len(part)]
        )
        if spec.series:
            assert min(last, whole[name].index[-1]) <= part.index[-1] <= max(last + 1, 1991.5)


def test_arm_c_is_untouched_by_process_parameters():
    ours = popart(**draws(PROCESS, 4))
    assert (ours["incidence_c"].nunique(axis=1) == 1).all() and np.ptp(ours["cumulative_incidence_c"]) == 0


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ({"f_high": [0.1, 0.5], "f_mid": 0.6}, ("f_high", "f_mid")),
        ({"p_init_2": 0.9}, ("p_init_2", "p_init_3", "p_init_4")),
        *(({name: value}, (name,)) for name, value in [("p_test", 1.1), ("phi_utt", 1), ("v_wait", 0)]),
        *(({name: value}, (name,)) for name, value in [("rounds", 11), ("round_duration", 0), ("t0", 1950)]),
        ({"country": "kenya"}, ("country",)),
    ],
)
def test_impossible_values_are_refused_by_name(values, names):
    with pytest.raises(InputError, match=names[0]) as caught:
        popart.prepare(values)
    assert caught.value.names == names


@pytest.fixture
def saved(tmp_path):
    def save(change=lambda table: table):
        change(demography_table("south_africa")).to_csv(tmp_path / "people.csv", index=False)
        return {"demography": str(tmp_path / "people.csv")}

    return save


def test_a_table_stands_in_for_a_country_in_any_order_and_unit(saved):
    fitted = pick(draws(CALIBRATION, 1), 0)
    expected = popart(country="south_africa", **fitted)
    for scale in (1, 1e-3):  # the second also shows that an edited file is read again
        table = saved(lambda t, scale=scale: t.assign(adults=t.adults * scale)[::-1])
        ours = popart(**table, **SOUTH_AFRICA, **fitted)
        np.testing.assert_allclose(ours["reduction_a"], expected["reduction_a"], atol=1e-6)
        np.testing.assert_allclose(ours["population_c"], scale * expected["population_c"], rtol=1e-6)


def test_another_country_cannot_keep_zambias_constants(saved):
    with pytest.raises(InputError, match="also give mc_birth, tau_max"):
        popart.prepare(saved() | {"kappa": 0.6})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[t.year <= 2020], "adults covers 1950 to 2020, but the model needs 1965 .* to 2023"),
        (lambda t: t[t.year >= 1966], "adults covers 1970 to 2030"),
        (lambda t: t[~t.year.between(2006, 2009)], "births_per_1000 covers 1950 to 2005"),
        (
            lambda t: t.assign(births_per_1000=t.births_per_1000 / 1000),
            "line 2: births_per_1000 must be above",
        ),
        (lambda t: t.assign(adults=-t.adults), "line 2: adults must be above 0"),
        (lambda t: t.assign(adults=np.nan), "adults needs values"),
        (
            lambda t: t.replace({"year": {1951: 1950}}),
            "line 3: year must be a whole year that is listed once",
        ),
        (lambda t: t.drop(columns="adults"), "adults"),
    ],
)
def test_a_bad_table_is_refused_before_any_run(saved, change, message):
    with pytest.raises(InputError, match=f"people.csv.*{message}") as caught:
        popart.prepare(saved(change) | SOUTH_AFRICA)
    assert caught.value.names == ("demography",)


def test_a_missing_table_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv"):
        popart.prepare({"demography": str(tmp_path / "absent.csv")} | SOUTH_AFRICA)
