"""Print the table of docs/performance.md. Each benchmark has a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path

MODULES = (
    "popart",
    "sir",
    "workflow",
    "posterior",
    "analysis",
    "stdsim",
    "popart_kernel",
    "cremin",
    "blaizot",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine()
    )


print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
print("| Work | Measured | Target | |\n| --- | --- | --- | --- |", flush=True)
codes = [
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode for name in MODULES
]
sys.exit(max(map(abs, codes)))
