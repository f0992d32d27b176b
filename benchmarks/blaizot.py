"""The Blaizot model against SciPy, and the cost of `episens survey`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, best_seconds, duration, show, versus
from benchmarks.studies import BIN, wall_seconds
from episens.models.blaizot import blaizot, population
from examples.survey.simulate import Survey, simulate
from tests.models.blaizot.cases import COMBINED
from tests.models.blaizot.reference import Reference, worst_difference

ALLOWED_ERROR, RECORDS = 1e-5, 100_000


def _against_scipy() -> Iterator[Row]:
    inputs = blaizot.complete(COMBINED)

    def by_scipy(rtol: float) -> dict:
        return Reference(inputs, population.initial(inputs), rtol).outputs()

    exact = by_scipy(1e-11)
    error = worst_difference(blaizot(**COMBINED), exact)
    yield Row("Blaizot: largest difference from SciPy", f"{error:.1e}", "1e-5", error <= ALLOWED_ERROR)
    # SciPy gets the loosest tolerance that is accurate enough.
    rtol = next(
        r for r in (1e-3, 1e-4, 1e-5, 1e-6, 1e-7) if worst_difference(by_scipy(r), exact) <= ALLOWED_ERROR
    )
    ours, theirs = best_seconds(lambda: blaizot(**COMBINED), 20), best_seconds(lambda: by_scipy(rtol))
    yield versus(
        "A Blaizot run that solves for its ART targets",
        ours,
        f"solve_ivp and brentq at rtol {rtol:g}",
        theirs,
    )


def measure() -> Iterator[Row]:
    yield from _against_scipy()
    with tempfile.TemporaryDirectory() as folder:
        survey = Survey(people=RECORDS * 11 // 10, forgotten=0.03, vague=0.15, design=True)
        simulate(survey, 0)[:RECORDS].to_csv(records := Path(folder) / "records.csv", index=False)
        seconds = min(wall_seconds(BIN / "episens", "survey", records, "--out", folder) for _ in range(3))
    work = f"`episens survey` on {RECORDS:,} weighted, clustered records"
    yield Row(work, duration(seconds), "5 s", seconds <= 5)


if __name__ == "__main__":
    show(measure())
