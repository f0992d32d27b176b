"""The other published studies from start to report, on two cores.

python -m benchmarks.published_studies [FOLDER] keeps their results in FOLDER, which must not hold them yet.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, duration, show
from benchmarks.studies import ROOT, run_study

MINUTES = {
    "blaizot_kzn": 1,
    "blaizot_estimated": 5,
    "cremin_kzn": 5,
    "popart_south_africa_posterior": 10,
    "stdsim_hlabisa": 10,
}


def measure(out: Path) -> Iterator[Row]:
    for name, minutes in MINUTES.items():
        if (out / name).exists():
            raise SystemExit(f"{out / name} exists, and its runs would be reused")
        used = run_study(ROOT / "config" / "studies" / f"{name}.yaml", out)
        result = f"{duration(used.seconds)}; largest job {used.peak_megabytes} MB"
        met = used.seconds <= 60 * minutes and used.peak_megabytes < 1000
        yield Row(f"The study `{name}`", result, f"{60 * minutes} s; 1 GB", met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        show(measure(Path(sys.argv[1] if sys.argv[1:] else temporary).absolute()))
