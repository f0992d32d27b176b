"""PopART's calibration runs against a scalar Euler loop and diffrax, and the cost of its other runs."""

import importlib.util
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, best_seconds, duration, show, versus
from benchmarks.popart_euler import euler
from episens.models.popart import popart
from tests.models.popart.boxes import CALIBRATION, PROCESS, draws, pick
from tests.models.popart.reference import Reference

RUNS, CHECKED, ALLOWED_ERROR = 9000, 256, 1e-5
CALIBRATION_OUTPUTS = {"prevalence_c": 2007.5}
TRIAL_OUTPUTS = {"reduction_a": np.inf, "reduction_b": np.inf}
WORK = "A PopART calibration run, one core"


def ours(table: np.ndarray) -> np.ndarray:
    values = dict(zip(CALIBRATION, table.T, strict=True))
    return popart(outputs=CALIBRATION_OUTPUTS, **values)["prevalence_c"].to_numpy().T


def _diffrax(table: np.ndarray, exact: np.ndarray) -> tuple[float, float]:
    """Seconds a run and the error, at the loosest tolerance that is accurate enough and the best batch size."""
    from benchmarks.popart_diffrax import diffrax_runs

    for tolerance in (1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7):
        solve = diffrax_runs(tolerance)
        if (error := np.abs(solve(table[:CHECKED]) - exact).max()) <= ALLOWED_ERROR:
            break
    # The least of the repeats leaves out compilation.
    return min(best_seconds(lambda n=n: solve(table[:n])) / n for n in (32, CHECKED)), error


def measure() -> Iterator[Row]:
    values = draws(CALIBRATION, RUNS)
    table = np.column_stack(list(values.values()))
    references = (Reference(**pick(values, run)).run(2007.5) for run in range(CHECKED))
    exact = np.array([[run.prevalence("c", t) for t in np.arange(1990.5, 2008)] for run in references])

    error = np.abs(ours(table[:CHECKED]) - exact).max()
    yield Row(f"Largest error in prevalence, {CHECKED} draws", f"{error:.1e}", "1e-5", error <= ALLOWED_ERROR)
    seconds = best_seconds(lambda: ours(table), repeats=5) / RUNS

    loop = euler()
    note = f"its error is {np.abs(loop(table[:CHECKED]) - exact).max():.1e}"
    theirs = best_seconds(lambda: loop(table[:CHECKED]), repeats=5) / CHECKED
    yield versus(WORK, seconds, "compiled scalar Euler at step 1/104", theirs, 10, note)

    if importlib.util.find_spec("diffrax"):
        theirs, error = _diffrax(table, exact)
        yield versus(WORK, seconds, "diffrax with jit and vmap", theirs, 20, f"its error is {error:.1e}")
    else:
        yield Row(WORK, "not measured: pip install jax diffrax", "20 times")

    process = draws(PROCESS, 4096)
    trial = best_seconds(lambda: popart(outputs=TRIAL_OUTPUTS, **process)) / 4096
    yield Row("A three-year PopART trial of three arms, sharing its history", duration(trial))
    call = float(np.median([best_seconds(lambda: ours(table[:7]), repeats=1) for _ in range(500)]))
    result = (
        f"{duration(call)} (the median of 500), where 7 runs of a large batch take {duration(7 * seconds)}"
    )
    yield Row("A PopART call of 7 runs", result, "0.5 ms", call <= 0.5e-3)


if __name__ == "__main__":
    show(measure())
