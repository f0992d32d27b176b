"""Ranges and draws that a study keeps in files: a table of ranges, SALib's parameter file, the user's own rows."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
from pydantic import ValidationError

from episens.errors import EpisensError
from episens.study.base import fold
from episens.study.distributions import FAMILIES, Categorical, SciPy, parse_distribution
from episens.study.inputs.ties import Rows
from episens.study.problems import SALIB, from_salib, is_salib
from episens.tables.decoding import find_encoding, read_bytes

_SECTIONS = ("calibration", "sensitivity", "assumptions")
_LARGEST = 10_000_000
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ARGUMENTS = sorted(
    {key for family in FAMILIES.values() if family not in (Categorical, SciPy) for key in family.model_fields}
    - {"dist", "interval"}
)
_HEADINGS = {
    "name": ("name", "parameter", "input"),
    "low": ("low", "lower", "min", "minimum", "lower_bound"),
    "high": ("high", "upper", "max", "maximum", "upper_bound"),
    "dist": ("dist", "distribution"),
}
_BOOKKEEPING = re.compile(r"\.(chain|iteration|draw)|[a-z_]+__")  # of R's posterior package, and of Stan
_STATED = ("normal", "lognormal", "beta", "gamma")


def _salib_rows(path: Path) -> dict[int, list[str]] | None:
    """The cells of each line, if the file has no header: a number follows its first name."""
    start = read_bytes(path, 2**62, count=4)
    if start in (b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"):
        return None
    data = read_bytes(path, _LARGEST)
    lines = data.decode(find_encoding(path, data, None) or "utf-8", "replace").lstrip("\ufeff").splitlines()
    lines = [line.replace("−", "-") for line in lines]
    kept = {
        number: line.strip() for number, line in enumerate(lines, 1) if line.strip(" \t,;")[:1] not in "#"
    }
    first = next(iter(kept.values()), "")
    for separator in (";", "\t+", ",", r"\s+"):
        cells = [cell.strip(' \t"') for cell in re.split(separator, first)]
        enough = all if separator == r"\s+" else any  # a title has spaces too, and may have a number
        if len(cells) > 2 and enough(re.fullmatch(_NUMBER, cell.replace(",", ".")) for cell in cells[1:3]):
            rows = {number: re.split(separator, line.rstrip(" \t,;")) for number, line in kept.items()}
            return {number: [cell.strip(' \t"') for cell in row] for number, row in rows.items()}
    return None


def _from_salib_file(path: Path, rows: dict[int, list[str]]) -> dict[str, Any]:
    """Each line is a name, two bounds, and optionally a group and then a distribution."""
    problem: dict[str, list[Any]] = {"names": [], "bounds": [], "groups": [], "dists": []}
    for number, cells in rows.items():
        name, low, high, group, dist = [*cells, "", "", "", ""][:5]
        with _at_line(path, number):
            if len(cells) > 5 or (re.fullmatch(_NUMBER, group) and re.fullmatch(_NUMBER, dist)):
                raise EpisensError("expected a name, two bounds, and optionally a group and a distribution")
            for bound in (low, high):
                if not re.fullmatch(_NUMBER, bound):
                    raise EpisensError(f"{name} needs two bounds with decimal points, not {bound!r}")
            if group in SALIB and not dist:
                raise EpisensError(f"{group} stands in the column of groups; put a group or NA before it")
            if name in problem["names"]:
                raise EpisensError(f"{name} is listed twice")
            entry = [name, [low, high], name if group in ("", "NA") else group, dist or "unif"]
            alone = {key: [value] for key, value in zip(problem, entry, strict=True)}
            parse_distribution(from_salib(alone)["parameters"][name])
        for key, value in alone.items():
            problem[key] += value
    return from_salib(problem)


@contextmanager
def _at_line(path: Path, line: Any) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        text = "is required" if first["type"] == "missing" else first["msg"].removeprefix("Value error, ")
        key = first.get("ctx", {}).get("key") or ".".join(map(str, first["loc"]))
        raise EpisensError(f"{path}, line {line}: {key}{': ' * bool(key)}{text}") from None
    except ValueError as error:
        raise EpisensError(f"{path}, line {line}: {error}") from None


def _from_cells(cells: dict[str, Any]) -> dict[str, Any]:
    """`low` and `high` are bounds; or the ends of an interval, for a distribution that they cannot bound."""
    dist = str(cells.get("dist", "uniform"))
    family = fold(dist).replace("_", "")
    if family in ("norm", "lognorm", "triang"):
        raise EpisensError(
            f"{dist} is SALib's name, whose bounds are no low and high; delete the header of a SALib file, "
            "or write normal, lognormal or triangular with its own columns"
        )
    keys = cells | {"dist": {"unif": "uniform", "logunif": "loguniform"}.get(family, dist)}
    if family in _STATED and {"low", "high"} <= cells.keys():
        if not (spread := sorted({"sd", "alpha", "sdlog", "shape"} & cells.keys())):
            keys["interval"] = [keys.pop("low"), keys.pop("high")]
        elif (family, cells["low"], cells["high"]) != ("beta", 0, 1):
            bounded = {"normal": ", or write truncnormal", "beta": ", or stretch a beta in the study itself"}
            raise EpisensError(
                f"{spread[0]} gives the spread of this {family}, and so do low and high; "
                f"empty one or the other{bounded.get(family, '')}"
            )
    return keys


def _range_columns(path: Path) -> tuple[list[int], dict[str, list[Any]]]:
    """The table's lines, and its cells under each key. No distribution hides in a column that is left out."""
    from episens.tables.reading import Table

    table = Table(path, [name for names in _HEADINGS.values() for name in names])
    headings: dict[str, str] = {}
    for key in dict.fromkeys([*_HEADINGS, "group", *_ARGUMENTS]):
        found = [heading for name in _HEADINGS.get(key, [key]) if (heading := table.find(name))]
        if len(found) > 1 and (key != "name" or fold(found[0]) != key):
            raise table.error(None, f"has the columns {found[0]} and {found[1]}; keep one")
        if found:
            headings[key] = found[0]
    if "name" not in headings:
        raise table.error(None, "has no column name; the header needs name, low and high")
    for heading in (name for name in table.names if name not in headings.values() and "dist" not in headings):
        words = [re.sub(r"\(.*|[\W_]", "", cell.casefold()) for cell in table.cells(heading) if cell]
        if 2 * sum(word in FAMILIES for word in words) > len(words):
            raise table.error(None, f"the column {heading} seems to hold distributions; head it dist")
    return table.lines, {
        key: table.numbers(heading) if key in _ARGUMENTS else table.texts(heading)
        for key, heading in headings.items()
    }


def _alike(labels: Iterable[Any], what: str) -> None:
    """Labels that differ only in letter case or a last full stop are a slip, and would count as two."""
    seen: dict[str, str] = {}
    for label in filter(None, labels):
        if (other := seen.setdefault(normalize("NFKC", label).casefold().rstrip(". "), label)) != label:
            raise EpisensError(f"{what} has both {other!r} and {label!r}; spell them alike, or further apart")


def _from_table(path: Path) -> dict[str, Any]:
    lines, columns = _range_columns(path)
    _alike(columns.get("group", []), f"{path}: group")
    parameters: dict[str, Any] = {}
    groups: dict[str, list[str]] = {}
    seen = set()
    for row, line in enumerate(lines):
        cells = {key: column[row] for key, column in columns.items() if column[row] is not None}
        name, group = cells.pop("name", None), cells.pop("group", None)
        with _at_line(path, line):
            if name is None or name in seen:
                raise EpisensError(f"{name} is listed twice" if name else "the row has no name")
            seen.add(name)
            if fold(cells.get("dist")) == "dirichlet":
                if not group or cells.keys() != {"dist", "alpha"}:
                    raise EpisensError(
                        "a share of a dirichlet takes an alpha, and a group that names its set"
                    )
                parameters.setdefault(group, {"dist": "dirichlet", "alpha": {}})["alpha"][name] = cells[
                    "alpha"
                ]
                continue
            parameters[name] = _from_cells(cells)
            parse_distribution(parameters[name])
        if group:
            groups.setdefault(group, []).append(name)
    if not parameters:
        raise EpisensError(f"{path}: has no rows under its header")
    return {"parameters": parameters, "groups": groups}


def read_ranges(path: Path) -> dict[str, Any]:
    """The keys `parameters` and `groups`."""
    rows = _salib_rows(path)
    return _from_salib_file(path, rows) if rows else _from_table(path)


def read_rows(path: Path) -> dict[str, np.ndarray]:
    """The columns of a table with a row for each point: numbers, or else objects."""
    from episens.tables.reading import read_table

    table = read_table(path)
    if len(table) < 2:
        raise EpisensError(f"{path}: needs a header with the inputs' names, and a row for each run")
    columns = {}
    for name, cells in table.items():
        if _BOOKKEEPING.fullmatch(str(name)):
            continue
        if re.fullmatch(_NUMBER, str(name)):
            raise EpisensError(f"{path}: starts with the number {name}; add a header with the inputs' names")
        numeric = cells.dtype.kind in "if"
        if (lacking := ~np.isfinite(cells) if numeric else cells.isna()).any():
            raise EpisensError(
                f"{path}, line {lacking.idxmax()}: {name} has no value; fill it or delete the row"
            )
        columns[str(name)] = cells.to_numpy() if numeric else _words(path, cells)
    if not columns:
        raise EpisensError(f"{path}: has no column of inputs")
    return columns


def _words(path: Path, cells: Any) -> np.ndarray:
    numerals = cells.str.fullmatch(_NUMBER)
    if numerals.mean() > 0.5 and not numerals.all() and cells.nunique() > min(20, len(cells) / 2):
        line = (~numerals).idxmax()
        raise EpisensError(f"{path}, line {line}: column {cells.name}: {cells[line]!r} is not a number")
    if cells.nunique() < 2:
        raise EpisensError(f"{path}: {cells.name} is {cells.iloc[0]} in every row; put it under settings")
    if cells.str.lower().isin(["true", "false"]).all():
        return np.array((cells.str.lower() == "true").tolist(), object)
    _alike(cells.unique(), f"{path}: {cells.name}")
    return np.array(cells.tolist(), object)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _describe_rows(folder: Path, file: str) -> dict[str, Any]:
    columns = read_rows(folder / file)
    numbers = {
        name: {
            "percentiles": np.percentile(column, range(101), method="inverted_cdf").tolist(),
            "first": column[0].item(),
            "whole": bool((column % 1 == 0).all()),
        }
        for name, column in columns.items()
        if column.dtype != object
    }
    words = {name: list(dict.fromkeys(column)) for name, column in columns.items() if name not in numbers}
    count = len(next(iter(columns.values())))
    found = {"file": file, "sha256": _digest(folder / file), "count": count}
    return found | {"numbers": numbers, "words": words, "order": list(columns)}


def rows_of(design: Rows, folder: Path) -> dict[str, np.ndarray]:
    """The rows that the study was planned with."""
    columns = read_rows(folder / design.file)
    if _digest(folder / design.file) != design.sha256:
        raise EpisensError(f"{design.file} changed while the study ran; run it again")
    return columns


def with_files(document: Any, folder: Path) -> tuple[Any, list[str]]:
    """The study's document with the contents of the files that stand for keys, and those files."""
    files: list[str] = []
    if not isinstance(document, dict):
        return document, files
    document = dict(document)
    for title, written in document.items():
        if fold(title) not in _SECTIONS or not isinstance(written, dict):
            continue
        document[title] = section = dict(written)
        for key, value in written.items():
            try:
                if fold(key) == "parameters" and (isinstance(value, str) or is_salib(value)):
                    found = read_ranges(folder / value) if isinstance(value, str) else from_salib(value)
                    section[key] = found["parameters"]
                    if fold(title) == "sensitivity" and "groups" not in map(fold, written):
                        section["groups"] = found.get("groups")
                elif (fold(title), fold(key)) == ("sensitivity", "design") and value is not None:
                    if not isinstance(value, str):
                        raise EpisensError(f"expected the name of a table, not {value!r:.80}")
                    section[key] = _describe_rows(folder, value)
                else:
                    continue
            except EpisensError as error:
                raise EpisensError(f"{title}.{key}: {error}") from None
            files += [value] * isinstance(value, str)
    return document, files
