"""The workflow's own costs: start-up, the default studies, a second core, and many cheap runs.

`python -m benchmarks.workflow quick [PAIRS]` measures only the rows that are compared with an empty workflow.
"""

import compileall
import importlib.util
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import yaml

from benchmarks.harness import Row, duration, show, versus
from benchmarks.studies import BIN, ROOT, run_study, usage, wall_seconds

REPEATS, PAIRS = 3, 5
CHEAP = """
from math import sin

def f(x1, x2, x3):
    return {"y": sin(x1) + 7 * sin(x2) ** 2 + 0.1 * x3**4 * sin(x1)}
"""


def start_up() -> Row:
    seconds = min(wall_seconds(BIN / "episens", "--help") for _ in range(5))
    return Row("`episens --help`", duration(seconds), "0.3 s", seconds <= 0.3)


def against_empty(work: str, ours: Callable[[int], float], folder: Path, pairs: int, goal: float) -> Row:
    """In turns with a workflow of one rule that does nothing, since other tenants slow a shared machine."""
    (folder / "Snakefile").write_text("rule all:\n    input: []\n")
    times = [(wall_seconds(BIN / "snakemake", "--cores", 2, cwd=folder), ours(pair)) for pair in range(pairs)]
    ratios = [mine / empty for empty, mine in times]
    empty, mine = map(median, zip(*times, strict=True))
    result = (
        f"{duration(mine)} against {duration(empty)} for an empty workflow: {median(ratios):.2f} times it"
    )
    spread = f"{pairs} pairs gave {min(ratios):.2f} to {max(ratios):.2f}"
    return Row(work, f"{result}; {spread}", f"at most {goal:g} times", median(ratios) <= goal)


def small_studies(folder: Path, pairs: int = PAIRS) -> Iterator[Row]:
    compileall.compile_dir(ROOT / "src", quiet=1)  # as pip does for Snakemake, and for an installed episens
    wall_seconds(BIN / "episens", "init", "--dir", first := folder / "first")

    def initial(pair: int) -> float:
        return wall_seconds(
            BIN / "episens", "run", "ishigami.yaml", "--cores", 2, "--out", f"results/{pair}", cwd=first
        )

    def default(pair: int) -> float:
        return wall_seconds(BIN / "snakemake", "--cores", 2, "--config", f"results={folder}/default-{pair}")

    yield against_empty("The study from `episens init`, two cores", initial, folder, pairs, 2)
    yield against_empty("The same command with nothing to do", initial, folder, pairs, 1.3)
    default(pairs)  # it may have to compile
    seconds: list[float] = []

    def noted(pair: int) -> float:
        seconds.append(default(pair))
        return seconds[-1]

    yield against_empty("Both default studies, compiled, two cores", noted, folder, pairs, 5)
    middle = seconds.index(sorted(seconds)[pairs // 2])
    typical = usage(seconds[middle], folder / f"default-{middle}")
    yield Row("Their largest job", f"{typical.peak_megabytes} MB", "1 GB", typical.peak_megabytes < 1000)
    stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in typical.by_stage.most_common())
    rest = 2 * typical.seconds - typical.by_stage.total()
    yield Row(
        "Where their time goes, in core-seconds", f"{stages}; start-up, imports and idle cores {rest:.1f}"
    )


def second_core(folder: Path) -> Row:
    """From the design being ready to the last batch being stored, in the real workflow."""
    study = yaml.safe_load((ROOT / "config/studies/popart_zambia.yaml").read_bytes())
    section = study["sensitivity"] | {"methods": ["linear"], "samples": 24_000}
    path = folder / "cores.yaml"
    path.write_text(yaml.safe_dump({"model": "popart", "sensitivity": section, "batch_size": 12_000}))

    def span(cores: int, repeat: int) -> float:
        run_study(path, out := folder / f"cores-{cores}-{repeat}", cores)
        work = out / "cores/work/lhs"
        return (
            max(done.stat().st_mtime for done in work.glob("*.done"))
            - (work / "design.parquet").stat().st_mtime
        )

    # In turns, since other tenants of a shared machine slow it for many seconds at a time.
    ones, twos = zip(*((span(1, repeat), span(2, repeat)) for repeat in range(5)), strict=True)
    ratios = [one / two for one, two in zip(ones, twos, strict=True)]
    note = f"single pairs gave {min(ratios):.2f} to {max(ratios):.2f}"
    return versus("24,000 PopART trials on two cores", min(twos), "one core", min(ones), 1.8, note)


def cheap_study(folder: Path, runs: int) -> Path:
    (folder / "model.py").write_text(CHEAP)
    parameters = {name: [-3.14159265, 3.14159265] for name in ("x1", "x2", "x3")}
    section = {"parameters": parameters, "methods": ["sobol"], "samples": runs // 5, "resamples": 100}
    path = folder / f"cheap{runs}.yaml"
    path.write_text(yaml.safe_dump({"model": "model.py:f", "sensitivity": section}))
    return path


def cheap_runs(folder: Path) -> Iterator[Row]:
    study = cheap_study(folder, 100_000)
    ours = min(run_study(study, folder / f"cheap-{repeat}").seconds for repeat in range(REPEATS))
    work = "100,000 runs of a plain function, two cores, with a Sobol analysis"
    if importlib.util.find_spec("ema_workbench"):
        theirs = min(wall_seconds(sys.executable, "-m", "benchmarks.workflow_ema") for _ in range(2))
        yield versus(
            work, ours, "EMA Workbench and SALib", theirs, note="ours includes its tables and report"
        )
    else:
        yield Row(work, f"{duration(ours)}; the peer was not measured, since ema_workbench is not installed")
    large = run_study(cheap_study(folder, 1_000_000), folder / "million")
    result = f"{duration(large.seconds)}, {large.seconds / ours:.1f} times as long"
    result += f"; largest job {large.peak_megabytes} MB"
    yield Row(
        "A million such runs",
        result,
        "at most 10 times; 1 GB",
        large.seconds <= 10 * ours and large.peak_megabytes < 1000,
    )


def measure() -> Iterator[Row]:
    yield start_up()
    with tempfile.TemporaryDirectory() as temporary:
        yield from small_studies(Path(temporary))
        yield second_core(Path(temporary))
        yield from cheap_runs(Path(temporary))


if __name__ == "__main__":
    if sys.argv[1:2] == ["quick"]:
        with tempfile.TemporaryDirectory() as scratch:
            show(small_studies(Path(scratch), *map(int, sys.argv[2:])))
    else:
        show(measure())
