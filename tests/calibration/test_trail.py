"""A search that is interrupted, and resumed where the arithmetic differs."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from episens.calibration.optimise import optimise
from episens.calibration.space import Space
from episens.calibration.trail import Trail
from tests.calibration.test_optimise import PLANE, ROSENBROCK, START, space
from tests.project import ROOT


class Killed(Exception):
    pass


class Stored:
    """Residuals that count each distinct point once, as the store does, and die at the `limit`."""

    def __init__(self, residuals, made=()):
        self.residuals, self.made, self.limit = residuals, list(made), np.inf

    def __call__(self, sets):
        for key in map(json.dumps, sets):
            if key not in self.made:
                if len(self.made) >= self.limit:
                    raise Killed
                self.made.append(key)
        return self.residuals(sets)


class Skewed(Space):
    """As on a processor whose arithmetic is out by `error`."""

    def __init__(self, error):
        vars(self).update(vars(PLANE), error=error)

    def decode(self, point):
        return super().decode(point + self.error)


def in_turns(stem, optimiser, spaces, runs):
    """A search by jobs that each make `runs` runs, on each of `spaces` in turn."""
    model = Stored(ROSENBROCK)
    for job in range(200):
        model.limit = len(model.made) + runs
        try:
            return optimise(
                model, spaces[job % len(spaces)], START, optimiser, 3000, trail=Trail(stem)
            ), model
        except Killed:
            with stem.with_suffix(".steps").open("a") as file:
                file.write('\n[0, 3, [{"x": 0.')
    raise AssertionError("no progress")


@pytest.mark.parametrize("optimiser", ["least_squares", "nelder_mead"])
def test_on_one_processor_the_result_is_that_of_an_unbroken_search(tmp_path, optimiser):
    whole = Stored(ROSENBROCK)
    fit, model = in_turns(tmp_path / "t", optimiser, [PLANE], 25)
    assert fit == optimise(whole, PLANE, START, optimiser, 3000)
    assert model.made == whole.made
    assert optimise(None, Skewed(1e-3), START, optimiser, 3000, trail=Trail(tmp_path / "t")) == fit


@pytest.mark.parametrize("optimiser", ["least_squares", "nelder_mead"])
@pytest.mark.parametrize("error", [1e-13, 1e-5], ids=["rounding", "another path"])
def test_between_processors_no_run_is_lost(tmp_path, optimiser, error):
    fit, model = in_turns(tmp_path / "t", optimiser, [PLANE, Skewed(error)], 40)
    assert fit.values == pytest.approx({"x": 1, "y": 1}, abs=5e-3)
    assert len(model.made) <= fit.evaluations


def test_a_trail_from_another_start_is_not_followed(tmp_path):
    in_turns(tmp_path / "t", "auto", [PLANE], 1000)
    arguments = ROSENBROCK, PLANE, {"x": 0.3, "y": -1.0}, "auto", 3000
    assert optimise(*arguments, trail=Trail(tmp_path / "t")) == optimise(*arguments)


def five_parameters(folder, limit, trail):
    """One job, in a process of its own. It prints the runs made so far, and the search's count of them."""
    t = np.arange(40) / 3

    def curve(a, b, c, d, e):
        return a * np.exp(-b * t) + c * np.exp(-(((t - d) / e) ** 2))

    data = curve(2, 0.4, 1.5, 6, 2) + np.sin(7 * t) / 20
    model = Stored(lambda sets: np.array([curve(**each) - data for each in sets]), json.load(sys.stdin))
    model.limit, box = limit, space(**{name: [0.1, 9] for name in "abcde"})
    try:
        fit = optimise(
            model,
            box,
            dict.fromkeys("abcde", 4.0),
            "auto",
            2400,
            trail=Trail(Path(folder)) if trail else None,
        )
    except Killed:
        fit = None
    print(json.dumps([model.made, fit and fit.evaluations]))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 kernels")
def test_another_blas_kernel(tmp_path):
    def job(kernel, made, limit=10**6, trail=True):
        code = f"import {__name__} as t; t.five_parameters({str(tmp_path / 't')!r}, {limit}, {trail})"
        environment = os.environ | ({"OPENBLAS_CORETYPE": kernel} if kernel else {})
        said = subprocess.check_output(
            [sys.executable, "-c", code], input=json.dumps(made), text=True, env=environment, cwd=ROOT
        )
        return json.loads(said)

    first, _ = job(None, [], limit=70)
    made, evaluations = job("Prescott", first, trail=False)
    if len(made) <= evaluations:
        pytest.skip("this BLAS gives the same digits on both kernels")
    made, evaluations = job("Prescott", first)
    assert len(first) < len(made) <= evaluations
