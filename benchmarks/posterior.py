"""Posteriors through the whole command, on two cores: their speed against emcee, and the hard tail of Zambia's.

python -m benchmarks.posterior [FOLDER] keeps Zambia's results in FOLDER, which must not hold them yet.
"""

import json
import multiprocessing
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import emcee
import numpy as np
import pandas as pd
import yaml
from scipy.integrate import solve_ivp
from scipy.special import gammaln

from benchmarks.harness import Row, duration, show
from benchmarks.studies import ROOT, run_study

EXAMPLE = ROOT / "examples" / "outbreak"
IN_BED = pd.read_csv(EXAMPLE / "outbreak_cases.csv")["in_bed"].to_numpy()
WALKERS, STEPS, BURN_IN = 32, 2000, 100


def log_posterior(point):
    beta, gamma, phi_inv = point.tolist()
    if min(beta, gamma, phi_inv) <= 0:
        return -np.inf

    def rates(_, y):
        susceptible, infectious = y.tolist()
        infections = beta * susceptible * infectious / 763
        return [-infections, infections - gamma * infectious]

    mean = solve_ivp(rates, (0, 14), [762, 1], t_eval=np.arange(1, 15), rtol=1e-4).y[1].clip(min=1e-9)
    phi = 1 / phi_inv
    terms = gammaln(IN_BED + phi) - gammaln(phi) + phi * np.log(phi) + IN_BED * np.log(mean)
    prior = -0.5 * (beta - 2) ** 2 - 2 * (gamma - 0.4) ** 2 - 5 * phi_inv
    return prior + (terms - (IN_BED + phi) * np.log(phi + mean)).sum()


def by_emcee():
    """Effective draws a second, and the draws. It starts at the mode, and has both cores."""
    began = time.perf_counter()
    start = np.array([1.73, 0.54, 0.1]) + 0.02 * np.random.default_rng(0).standard_normal((WALKERS, 3))
    with multiprocessing.Pool(2) as pool:
        sampler = emcee.EnsembleSampler(WALKERS, 3, log_posterior, pool=pool)
        sampler.run_mcmc(start, STEPS)
    draws = sampler.get_chain(discard=BURN_IN, flat=True)
    effective = len(draws) / sampler.get_autocorr_time(discard=BURN_IN, tol=0).max()
    return effective / (time.perf_counter() - began), draws


def boarding_school(out: Path) -> Iterator[Row]:
    folder = Path(shutil.copytree(EXAMPLE, out / "school"))
    study = yaml.safe_load((folder / "outbreak.yaml").read_bytes())
    study = {key: study[key] for key in ("model", "seed", "time", "calibration", "derived")}
    theirs, reference = by_emcee()
    for name, draws in (("compiling", 20), ("usual", 2000), ("many", 20_000)):
        study["calibration"] |= {"methods": ["posterior"], "draws": draws}
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        seconds = run_study(folder / f"{name}.yaml", out).seconds
        if name == "compiling":
            continue
        ours = (
            json.loads((out / name / "posterior.json").read_text())["posterior"]["effective_draws"] / seconds
        )
        means = pd.read_parquet(out / name / "posterior.parquet")[["beta", "gamma", "phi_inv"]].mean()
        gap = (np.abs(means - reference.mean(axis=0)) / reference.std(axis=0)).max()
        result = (
            f"{ours:,.0f} in a command of {duration(seconds)}, against {theirs:.0f} for emcee and solve_ivp: "
            f"{ours / theirs:.1f} times as many; the means agree to {gap:.2f} SD"
        )
        work = f"The boarding school's effective draws a second, for {draws:,} draws"
        yield Row(work, result, "20 times", ours >= 20 * theirs)


def zambia(out: Path) -> Iterator[Row]:
    name = "popart_zambia_posterior"
    used = run_study(ROOT / "config" / "studies" / f"{name}.yaml", out)
    result = f"{duration(used.seconds)}; largest job {used.peak_megabytes} MB"
    yield Row(f"The study `{name}`", result, "180 s; 1 GB", used.seconds < 180 and used.peak_megabytes < 1000)
    runs = pd.read_parquet(out / name / "runs" / "projections.parquet").query("scenario == 'central'")
    ends = runs.groupby(runs["draw"] % 2)["reduction_a"].quantile([0.025, 0.975]).unstack().to_numpy()
    result = " and ".join(f"{low:.1%} to {high:.1%}" for low, high in ends)
    yield Row(
        "Its interval for arm A's reduction, by each sampler",
        result,
        "2 points",
        np.ptp(ends, 0).max() <= 0.02,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        show(boarding_school(Path(temporary)))
        show(zambia(Path(sys.argv[1] if sys.argv[1:] else temporary).absolute()))
