"""The speed of LMG and of Sobol indices over time, and the memory that a million rows take."""

import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import Row, best_seconds, duration, show, versus
from episens import analyse
from episens.analysis.designed_runs import analyse_study
from episens.analysis.engine import Findings, Outputs
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable
from episens.results.formats import write_parquet
from episens.study.declarations import DESIGNS
from episens.study.schema import Sensitivity, Study

INPUTS = 11
MILLION = 1_000_000


def _ranges(inputs: int) -> dict[str, list[int]]:
    return {f"x{i}": [0, 1] for i in range(inputs)}


def _response(x: np.ndarray) -> np.ndarray:
    return x @ 0.8 ** np.arange(x.shape[1]) + x[:, 0] * np.sin(3 * x[:, 1])


def _lmg(inputs: int, target: float | None = None) -> Row:
    x = np.random.default_rng(0).random((1000, inputs))
    table = pd.DataFrame(x, columns=list(_ranges(inputs))).assign(y=_response(x))
    seconds = best_seconds(lambda: analyse(table, "y", methods="lmg"), repeats=2)
    work = f"LMG, {inputs} inputs, 1,000 rows, 1,000 resamples"
    return (
        Row(work, duration(seconds), f"{target} s", seconds <= target)
        if target
        else Row(work, duration(seconds))
    )


def _sobol_series(resamples: int) -> Row:
    """Both sides start from the same matrix in memory, and give first-order and total indices."""
    from SALib.analyze import sobol

    section = Sensitivity(parameters=_ranges(INPUTS), methods=["sobol"], samples=1024)
    values = DESIGNS["sobol"].draw(section, 0).values
    x, times = np.column_stack(list(values.values())), np.linspace(0, 1, 100)
    series = _response(x)[:, None] + np.outer(np.exp(x[:, 2] * x[:, 3]), 3 * times)
    inputs = tuple(Variable(name, column) for name, column in values.items())
    results = {}

    def ours() -> None:
        findings = Findings()
        sample = Sample(inputs, section.factors, 0, resamples, section.block("sobol"))
        findings.add("sobol", sample, ["sobol"], Outputs(["y"] * 100, times, series[:, None], [99]))
        results["ours"] = findings.indices(["sobol"], ["y"])["estimate"].to_numpy()

    def theirs() -> None:
        problem = {"num_vars": INPUTS, "names": list(values)}
        found = [sobol.analyze(problem, y, False, resamples, seed=1) for y in np.ascontiguousarray(series.T)]
        results["theirs"] = np.ravel([[one["S1"], one["ST"]] for one in found])

    with threadpool_limits(1):
        seconds, peer = best_seconds(ours), best_seconds(theirs, repeats=1)
    difference = np.abs(results["ours"] - results["theirs"]).max()
    if not difference < 1e-10:
        raise AssertionError(f"the estimates differ from SALib's by {difference:g}")
    work = f"Sobol indices of 100 times, {INPUTS} inputs, 1,024 base samples, {resamples:,} resamples"
    return versus(work, seconds, "SALib", peer, 10, f"estimates agree to {difference:.0e}")


def _write_runs(study: Study, folder: Path) -> None:
    (folder / "runs").mkdir(exist_ok=True)
    for design in study.sensitivity.designs:
        runs = pd.DataFrame(DESIGNS[design].draw(study.sensitivity, 0).values)
        runs = runs.assign(y=_response(runs.to_numpy()), run_id=runs.index, status="ok", error="")
        write_parquet(folder / "runs" / f"{design}.parquet", runs)


def _cost(study: Study, folder: Path) -> tuple[float, float]:
    start = time.process_time()
    analyse_study(study, folder, 0)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def _million(methods: list[str]) -> Row:
    samples = {"lhs": MILLION, "sobol": MILLION // (INPUTS + 2), "morris": MILLION // (INPUTS + 1)}
    section = Sensitivity(parameters=_ranges(INPUTS), methods=methods, samples=samples)
    study = Study(model="model.py:f", sensitivity=section)
    # A process for each step, so that the peak is that of the analysis alone.
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        pool.submit(_write_runs, study, Path(folder)).result()
        seconds, gigabytes = pool.submit(_cost, study, Path(folder)).result()
    work = f"A million rows of {INPUTS} inputs: {', '.join(methods)}"
    return Row(work, f"{gigabytes:.2f} GB, {duration(seconds)}", "2 GB", gigabytes < 2)


def measure() -> Iterator[Row]:
    yield _lmg(INPUTS, target=2)
    yield _lmg(20)
    yield _lmg(40)
    yield _sobol_series(resamples=100)  # SALib's default; with more, its time grows far faster than ours
    for methods in (["linear", "lmg", "prcc"], ["pawn"], ["delta"], ["sobol"], ["morris"]):
        yield _million(methods)


if __name__ == "__main__":
    show(measure())
