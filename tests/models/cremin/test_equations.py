"""What the equations must satisfy, checked on the kernels themselves."""

from types import SimpleNamespace

import numpy as np
import pytest

from episens.models.cremin import compartments as c
from episens.models.cremin import cremin
from episens.models.cremin.equations import derivative
from episens.models.cremin.records import programme_of, setting_of
from episens.models.cremin.transmission import prepare_acts
from episens.models.cremin.workspace import new_work
from tests.models.cremin.cases import COMBINATION, draw
from tests.models.cremin.reference import Reference

SHAPE = (c.STAGES, c.KINDS, c.RISKS, c.AGES)


def evaluate(x, t=2016.0, **values):
    inputs = cremin.complete(values)
    setting, programme, work, dx = setting_of(inputs), programme_of(inputs), new_work(), np.empty(SHAPE)
    prepare_acts(setting, programme, work)
    derivative(t, x, dx, c.STAGES, setting, programme, work)
    return SimpleNamespace(inputs=inputs, dx=dx, work=work)


def random_case(seed, **values):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(5, 1, SHAPE)
    x[c.SUSCEPTIBLE] *= 30
    return x, evaluate(x, **draw(rng), **COMBINATION, **values)


@pytest.mark.parametrize("seed", range(5))
def test_people_change_only_by_entry_death_and_turning_55(seed):
    x, case = random_case(seed)
    assert case.work.circumcisions > 0 and case.dx[c.ON_PREP].sum() > 0
    deaths = (x * Reference(case.inputs).mu).sum() + x[c.AIDS_SEVERE].sum() / 0.833
    assert case.dx.sum() == pytest.approx(0.051 * x.sum() - deaths - x[..., -1].sum(), rel=1e-10)


def test_the_epidemic_and_its_programmes_lose_nobody_over_a_whole_run():
    """Without deaths from AIDS, the population is that of a place without HIV."""
    spared = cremin(years_aids_severe=1e12, **COMBINATION)
    healthy = cremin(years_aids_severe=1e12, beta0=0)
    assert spared["prevalence"].max() > 0.2
    np.testing.assert_allclose(spared["population"], healthy["population"], rtol=1e-7)


@pytest.mark.parametrize(("by_age", "by_risk"), [(0.8, 0.54), (0, 0), (1, 1), (1, 0), (0.2, 1)])
def test_mixing_rows_sum_to_one_before_balancing(by_age, by_risk):
    _, case = random_case(0, assortativity_age=by_age, assortativity_risk=by_risk)
    assert case.work.mixing.min() >= 0 and np.isfinite(case.dx).all()
    np.testing.assert_allclose(case.work.mixing.sum(axis=-1), 1, rtol=1e-13)


def test_women_prefer_men_five_years_older():
    _, case = random_case(0, assortativity_age=1)
    women, men = case.work.mixing.argmax(axis=-1)[:, : c.BANDS] % c.BANDS
    assert list(women) == [1, 2, 3, 4, 5, 6, 7, 7]
    assert list(men) == [0, 0, 1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("theta", [0, 0.3, 0.5, 1])
def test_partnerships_balance_as_garnett_and_anderson_have_it(theta):
    _, case = random_case(1, theta=theta)
    demand, rho = case.work.demand, case.work.mixing.reshape(2, 3, 8, 3, 8)
    sought, formed = (
        (each * demand[..., None, None]).reshape(2, 24, 24)
        for each in (rho, Reference(case.inputs).balanced(rho, demand))
    )
    assert not np.allclose(sought[0], sought[1].T, rtol=0.5)
    np.testing.assert_allclose(case.work.partnerships, formed, rtol=1e-12)
    np.testing.assert_allclose(case.work.partnerships[0], formed[1].T, rtol=1e-12)


def test_mean_survival_is_eleven_years():
    """The kernel's flows between stages, as a Markov chain: the time to absorption is -inverse(Q) @ 1."""
    base = np.ones(SHAPE)
    still = {"t": 2000.0, "beta0": 0} | {name: 0 for name in cremin.inputs if name.startswith("mortality")}
    rates = []
    for stage in c.STAGE_NAMES:
        x = base.copy()
        x[stage, c.FEMALE, c.LOW, 10] += 1
        rates.append((evaluate(x, **still).dx - evaluate(base, **still).dx)[c.INFECTED].sum(axis=(1, 2, 3)))
    survival = -np.linalg.solve(rates, np.ones(len(rates)))[0]
    assert survival == pytest.approx(11.0, abs=0.005)
    assert cremin(outputs={"mean_survival": np.inf}) == {"mean_survival": pytest.approx(survival)}


@pytest.mark.parametrize(("years", "printed"), [(2, 0.700), (3, 0.695), (4, 0.690), (5, 0.685)])
def test_prep_effectiveness_is_as_printed(years, printed):
    assert round(cremin(trial_years=years)["prep_effectiveness"], 3) == printed


def test_the_baseline_is_as_figure_s10_describes():
    """Incidence falls from 2013 to 2023, while new infections rise with the population."""
    run = cremin()
    assert (np.diff(run["incidence"].loc[2013:]) < 0).all()
    assert (np.diff(run["new_infections"].loc[2013:]) > 0).all()
