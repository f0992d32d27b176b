"""What PopART's generated code looks like, how hard it works the core, and what it costs to start."""

import ctypes
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from unittest import mock

import numpy as np

from benchmarks.harness import Row, best_seconds, duration, show
from episens.models.popart import popart
from episens.models.popart.periods import BACKGROUND, BEFORE_ART, TRIAL
from episens.ode import emit, native
from episens.ode.layout import LANES
from episens.ode.system import System
from tests.models.popart.boxes import CALIBRATION, PROCESS, draws

FIRST_CALL = """
import time, pandas
from episens.models.popart import popart
start = time.process_time()
popart()
print(time.process_time() - start)
"""


def vector_instructions() -> Row:
    work = "Floating-point instructions in PopART's generated code"
    systems = (period.system for period in (BEFORE_ART, BACKGROUND, TRIAL))
    assembly = "".join(native.target().emit_assembly(native.parse(system.code)) for system in systems)
    found = re.findall(
        r"^\tv?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d\t.*%([xyz])mm", assembly, re.M
    )
    if not found:
        return Row(work, "not measured: only x86 code is read", "vector")
    packed = [register for kind, register in found if kind == "p"]
    bits = {"x": 128, "y": 256, "z": 512}[max(set(packed), key=packed.count)]
    result = f"{len(packed):,} of {len(found):,} are vector instructions, of {bits} bits"
    return Row(work, result, "vector", len(packed) == len(found))


def multiply_add_rate(count: int) -> float:
    """The core's operations a second on `count` independent chains of multiply-adds."""
    chains, rounds, vector = range(count), 5_000_000, emit.VECTOR
    body = [f"%x{i} = phi {vector} [%start{i}, %entry], [%y{i}, %loop]" for i in chains]
    for i in chains:
        body += [
            f"%m{i} = fmul contract {vector} %x{i}, %start0",
            f"%y{i} = fadd contract {vector} %m{i}, %x{i}",
        ]
    loop = emit.loop([], rounds)
    loop[2:2] = body[: len(chains)]
    loop[-4:-4] = body[len(chains) :]
    loads = [f"%start{i} = load volatile {vector}, ptr %work, align 8" for i in chains]
    stores = [f"store volatile {vector} %y{i}, ptr %work, align 8" for i in chains]
    text = [
        emit.function("step", loads + loop + stores),
        emit.function("prepare", []),
        emit.function("observe", []),
    ]
    step, work = (
        ctypes.CFUNCTYPE(None, ctypes.c_void_p)(native.functions("\n".join(text))[1]),
        np.zeros(LANES),
    )
    return 2 * LANES * len(chains) * rounds / best_seconds(lambda: step(work.ctypes.data), repeats=7)


def flops_per_step(system: System) -> int:
    """One run's additions, multiplications, divisions and roots in one step."""
    bodies = dict(re.findall(r"define void @(\w+)\((.*?)\n}", system.code, re.S))
    return sum(
        len(re.findall(r"= f(?:add|sub|mul|div) |llvm\.sqrt", bodies[name]))
        * (len(system.states) if "loop:" in bodies[name] else 1)
        for name in re.findall(r"call void @(\w+)", bodies["step"])
    )


def share_of_peak(work: str, peak: float, **arguments: object) -> Row:
    run, flops = System.run, []

    def counted(system: System, *values: object, **options: object) -> object:
        solution = run(system, *values, **options)
        flops.append(solution.steps.sum() * flops_per_step(system))
        return solution

    with mock.patch.object(System, "run", counted):
        popart(**arguments)
    rate = sum(flops) / best_seconds(lambda: popart(**arguments))
    return Row(work, f"{rate / 1e9:.1f} GFLOP/s, {rate / peak:.0%} of a measured peak of {peak / 1e9:.1f}")


def start_up() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for work in ("PopART's first call, compiling everything", "PopART's first call in a later job"):
            printed = subprocess.check_output(
                [sys.executable, "-c", FIRST_CALL], env=os.environ | {"EPISENS_CACHE": folder}
            )
            yield Row(work, duration(float(printed)))


def measure() -> Iterator[Row]:
    yield vector_instructions()
    # Too few chains leave the core waiting, and too many spill from its registers.
    peak = max(map(multiply_add_rate, (4, 6, 12)))
    calibration, trial = draws(CALIBRATION, 9000), draws(PROCESS, 2048)
    yield share_of_peak("PopART's calibration runs", peak, outputs={"prevalence_c": 2007.5}, **calibration)
    yield share_of_peak("PopART's three-year trials", peak, outputs={"reduction_a": np.inf}, **trial)
    yield from start_up()


if __name__ == "__main__":
    show(measure())
