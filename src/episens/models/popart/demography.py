"""Adults and new entrants over time, from a table of mid-year figures.

zambia.csv and south_africa.csv state United Nations figures: adults aged 15 and over from World Population
Prospects 2012, and crude birth rates from World Population Prospects 2024 (CC BY 3.0 IGO).
"""

import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from episens.errors import EpisensError, InputError
from episens.models.popart.timeline import AGE_OF_ENTRY, END, TRIAL_START
from episens.ode.curves import Curves, Piecewise, linear

_MID_YEAR = 0.5


@dataclass(frozen=True)
class Demography:
    """The curves count people in `unit`s, the adults at the trial's start, so tolerances suit any country."""

    unit: float
    adults: Piecewise
    births: Piecewise
    curves: Curves


def load(country: str, file: str | None, earliest_seeding: float) -> Demography:
    """The country's demography, or the file's, if it covers the years that the model needs."""
    path = _built_in(country) if file is None else Path(file)
    try:
        demography = _read(path, None if file is None else path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read the demography: {error.strerror}", "demography") from None
    except EpisensError as error:
        raise InputError(str(error), "demography") from None
    first = earliest_seeding - AGE_OF_ENTRY
    spans = {"adults": (demography.adults, END), "births_per_1000": (demography.births, END - AGE_OF_ENTRY)}
    for column, (curve, last) in spans.items():
        if curve.x[0] > first or curve.x[-1] < last:
            raise InputError(
                f"{path}: {column} covers {int(curve.x[0])} to {int(curve.x[-1])}, but the model needs "
                f"{math.floor(first - _MID_YEAR)} ({AGE_OF_ENTRY} years before t0) to {int(last)}; "
                "add those years, since nothing is extrapolated",
                "demography",
            )
    return demography


@functools.cache
def _built_in(country: str) -> Path:
    return Path(__file__).with_name(f"{country}.csv")


@functools.lru_cache(maxsize=8)
def _read(path: Path, content: bytes | None) -> Demography:
    """`content` is there so that a user's edited file is read again."""
    from episens.tables.reading import read_table

    table = read_table(path, columns={"year": float, "adults": float, "births_per_1000": float})
    for line, year in table["year"][(table["year"] % 1 != 0) | table["year"].duplicated()].items():
        raise EpisensError(
            f"{path}, line {line}: year must be a whole year that is listed once, not {year:g}"
        )
    table = table.sort_values("year")
    years, counts = _column(path, table, "adults", 0, math.inf)
    # No country's rate has been under 4; a rate per person or per cent would otherwise pass unseen.
    births = linear(*_column(path, table, "births_per_1000", 4, 100))

    unit = float(pchip(years, counts).at(np.array([TRIAL_START]))[0])
    adults = pchip(years, counts / unit)
    curves = {
        "adults": adults,
        "growth": adults.derivative(),
        "adults_at_birth": Piecewise(adults.x + AGE_OF_ENTRY, adults.c),
        "birth_rate_at_birth": Piecewise(births.x + AGE_OF_ENTRY, births.c / 1000),
    }
    return Demography(unit, adults, births, Curves.of(curves))


def _column(path: Path, table: Any, name: str, above: float, below: float) -> tuple[np.ndarray, np.ndarray]:
    rows = table.dropna(subset=name)
    for line, value in rows[name][~rows[name].between(above, below, inclusive="neither")].items():
        limits = f"above {above:g}" + (f" and below {below:g}" if math.isfinite(below) else "")
        raise EpisensError(f"{path}, line {line}: {name} must be {limits}, not {value:g}")
    if len(rows) < 2:
        raise EpisensError(f"{path}: {name} needs values for two or more years")
    return rows["year"].to_numpy() + _MID_YEAR, rows[name].to_numpy()


def pchip(x: np.ndarray, y: np.ndarray) -> Piecewise:
    """The monotone cubic of Fritsch and Butland (1984). SciPy's takes longer to import than a job to run."""
    width = np.diff(x)
    secant = np.diff(y) / width
    slope = np.full(len(x), secant[0])
    if len(x) > 2:
        left, right = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            harmonic = (left + right) / (left / secant[:-1] + right / secant[1:])
        slope[1:-1] = np.where(secant[:-1] * secant[1:] > 0, harmonic, 0)
        for end, inner in ((0, 1), (-1, -2)):
            guess = secant[end] + width[end] * (secant[end] - secant[inner]) / (width[end] + width[inner])
            slope[end] = np.clip(guess, min(0, 3 * secant[end]), max(0, 3 * secant[end]))
    bend = (slope[:-1] + slope[1:] - 2 * secant) / width
    return Piecewise(x, np.array([bend / width, (secant - slope[:-1]) / width - bend, slope[:-1], y[:-1]]))
