"""The Cremin model's kernel against the same equations in NumPy, solved by SciPy's `solve_ivp`."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.harness import Row, best_seconds, duration, show, versus
from episens.models.cremin import cremin, simulation
from tests.models.cremin import reference
from tests.models.cremin.cases import COMBINATION, draw

ALLOWED_ERROR, EXACT, DRAWS = 1e-4, 1e-9, 100


def _afresh(work: Callable[[], object]) -> float:
    """Seconds, with no history or baseline kept from an earlier run."""

    def run() -> None:
        simulation._history.cache_clear()
        simulation._projection.cache_clear()
        work()

    return best_seconds(run, repeats=5)


def _against_scipy() -> Iterator[Row]:
    values, baseline = cremin.complete(COMBINATION), cremin.complete({})
    exact = reference.run(values, baseline, EXACT)
    error = reference.worst_difference(cremin(**COMBINATION), *exact)
    yield Row(
        "Cremin: largest relative difference from SciPy", f"{error:.1e}", "1e-4", error <= ALLOWED_ERROR
    )

    # SciPy gets the loosest tolerance that is accurate enough, and is judged on the comparisons alone.
    for rtol in (1e-3, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7):
        _, comparisons = reference.run(values, baseline, rtol)
        if reference.worst_difference(comparisons, {}, exact[1]) <= ALLOWED_ERROR:
            break
    yield versus(
        "A Cremin run with its history and baseline, one core",
        _afresh(lambda: cremin(**COMBINATION)),
        f"solve_ivp at rtol {rtol:g}",
        best_seconds(lambda: reference.run(values, baseline, rtol)),
        times=10,
    )


def measure() -> Iterator[Row]:
    yield from _against_scipy()
    rng = np.random.default_rng(0)
    histories = [draw(rng) for _ in range(DRAWS)]
    coverages = [{name: rng.uniform(0, most) for name, most in COMBINATION.items()} for _ in range(DRAWS)]
    for work, runs, outputs in (
        ("A Cremin calibration run", histories, {"prevalence": 2012.5}),
        ("A Cremin sensitivity run, sharing history and baseline", coverages, {"share_averted": np.inf}),
    ):
        seconds = _afresh(lambda runs=runs, outputs=outputs: [cremin(outputs=outputs, **run) for run in runs])
        yield Row(work, duration(seconds / DRAWS))


if __name__ == "__main__":
    show(measure())
