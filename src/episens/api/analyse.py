"""`episens.analyse`: indices from a table of runs that were made elsewhere."""

import os
import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd

from episens.analysis.engine import Findings, Outputs
from episens.analysis.given_runs import Table
from episens.analysis.index import listing
from episens.analysis.sample import Sample
from episens.analysis.variables import Variable, lookalikes
from episens.analysis.verdict.emulator import with_emulator
from episens.analysis.verdict.failures import failure_region
from episens.analysis.verdict.judge import judge
from episens.errors import EpisensError, suggestion
from episens.study.declarations import DESIGNS, METHODS
from episens.study.distributions import MAX_PARAMETERS
from episens.tables.reading import read_table

_ANY_SAMPLE = [name for name, method in METHODS.items() if not DESIGNS[method.design].blocks]
_DEFAULT_METHODS = ["linear", "lmg", "prcc"]
_EMULATED_METHODS = [name for name, method in METHODS.items() if method.uses_emulator(True)]
_INSTEAD = {name: DESIGNS[METHODS[name].design].instead for name in METHODS if name not in _ANY_SAMPLE}

Names = str | Sequence[str]


class AnalysisWarning(UserWarning):
    """Something about the table that may make its indices misleading."""


def analyse(
    table: pd.DataFrame | str | os.PathLike[str],
    outputs: Names,
    inputs: Names | None = None,
    methods: Names | None = None,
    *,
    groups: Mapping[str, Names] | None = None,
    categorical: Names = (),
    emulator: bool = False,
    seed: int = 0,
    resamples: int = 1000,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Sensitivity indices with 95% intervals, from a data frame or a CSV, Excel or Parquet file of runs.

    `inputs` defaults to the other columns. `methods` defaults to linear, lmg and prcc, and may have pawn,
    delta and shapley. With `emulator` it may have sobol too, and defaults to sobol and shapley. `groups` names
    sets of inputs that get one share; `categorical`, columns whose numbers are only codes. The result has the
    columns of indices.csv. Its `attrs` has the `verdicts`, the `convergence` of the estimates, the `inputs`
    taken, any `warnings`, and the checks of any `emulators`.
    """
    chosen = _methods(methods, emulator)
    _check_whole("seed", seed, 0, 2**63 - 1)
    _check_whole("resamples", resamples, 20, 100_000)
    source = _open(table, sheet, decimal, encoding)
    results = source.find(outputs)
    names, cautions = source.default_inputs(results) if inputs is None else (source.find(inputs), [])
    _check_roles(source, names, results)
    factors = _factors(source, names, groups or {})
    variables = _variables(source, names, source.find(categorical))
    values = np.column_stack([source.numbers(name) for name in results])
    values[_failed(source, names + results)] = np.nan
    cautions += _cautions(source, variables, values)

    firsts, runs = _by_point(source, variables, values)
    order = _canonical_order([variable.take(firsts) for variable in variables], runs, seed)
    sample = Sample(tuple(variable.take(firsts[order]) for variable in variables), factors, seed, resamples)
    replicates = runs.shape[1] if runs.shape[1] > 1 else None
    chosen += ["noise"] if replicates else []
    findings = Findings()
    everything = Outputs(results, np.full(len(results), np.nan), runs[order], list(range(len(results))))
    emulated = [name for name in chosen if name in METHODS and METHODS[name].uses_emulator(emulator)]
    findings.add("table", sample, [name for name in chosen if name not in emulated], everything)
    checks = {}
    if emulated:
        from episens.analysis.emulated.fitting import Emulation  # scikit-learn takes a second to import

        emulation = Emulation(sample, None, bool(replicates), pairs=False)
        emulation.add(findings, "table", emulated, everything)
        checks = emulation.checks

    indices = findings.indices(chosen, results)
    verdicts = [
        with_emulator(judge(name, np.nan, findings.evidence[name], replicates), checks.get(name))
        for name in results
    ]
    indices.attrs = {
        "inputs": names,
        "warnings": cautions,
        "verdicts": verdicts,
        "convergence": findings.convergence,
    } | ({"emulators": list(checks.values())} if checks else {})
    for caution in cautions:
        warnings.warn(caution, AnalysisWarning, stacklevel=2)
    return indices


def _methods(methods: Names | None, emulator: bool) -> list[str]:
    default = _EMULATED_METHODS if emulator else _DEFAULT_METHODS
    given = default if methods is None else [methods] if isinstance(methods, str) else methods
    names = [part.strip().lower() for text in given for part in str(text).split(",") if part.strip()]
    for name in names:
        if emulator and name in _EMULATED_METHODS:
            continue
        if name in _INSTEAD:
            emulate = "ask for an emulator (--emulator, or emulator=True), " * (name in _EMULATED_METHODS)
            raise EpisensError(
                f"{name} needs runs in a design of its own, which a table does not have; {emulate}run the "
                f"model in a study, or use {_INSTEAD[name]}. These work on any table: {listing(_ANY_SAMPLE)}"
            )
        if name not in _ANY_SAMPLE:
            raise EpisensError(f"no method is called {name}{suggestion(name, _ANY_SAMPLE)}")
    if not names:
        raise EpisensError(f"name a method: any of {listing(_ANY_SAMPLE)}")
    if emulator and not set(names) & set(_EMULATED_METHODS):
        raise EpisensError(
            f"only {listing(_EMULATED_METHODS)} use an emulator; add one of them to the methods"
        )
    return list(dict.fromkeys(names))


def _check_whole(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise EpisensError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")


def _open(table: object, sheet: str | None, decimal: str | None, encoding: str | None) -> Table:
    if isinstance(table, str | os.PathLike):
        source = Table(read_table(table, sheet=sheet, decimal=decimal, encoding=encoding), Path(table))
    elif isinstance(table, pd.DataFrame):
        source = Table(table.rename(columns=str))
    else:
        raise EpisensError(f"expected a data frame or the path of a table, not {type(table).__name__}")
    columns = source.frame.columns
    if columns.has_duplicates:
        raise source.error(f"two columns are named {columns[columns.duplicated()][0]}; rename or delete one")
    if not len(source.frame):
        raise source.error("the table has no rows")
    return source


def _check_roles(source: Table, inputs: list[str], outputs: list[str]) -> None:
    if not outputs:
        raise source.error("name at least one column as an output")
    if not inputs:
        raise source.error("no column is left to be an input; the table needs a column for each input")
    if len(inputs) > MAX_PARAMETERS:
        raise source.error(
            f"{len(inputs):,} inputs are more than the limit of {MAX_PARAMETERS:,}; name fewer"
        )
    if both := [name for name in inputs if name in outputs]:
        raise source.error(f"{both[0]} is named as both an input and an output")


def _factors(source: Table, inputs: list[str], groups: Mapping[str, Names]) -> dict[str, list[str]]:
    home: dict[str, str] = {}
    for group, given in groups.items():
        members = source.find(given)
        if not members or (group in inputs and group not in members):
            raise EpisensError(f"group {group} needs members, and a name that no other input has")
        for member in members:
            if member not in inputs or member in home:
                problem = f"is also in group {home[member]}" if member in home else "is not an input"
                raise EpisensError(f"group {group}: {member} {problem}")
            home[member] = group
    factors: dict[str, list[str]] = {}
    for name in inputs:
        factors.setdefault(home.get(name, name), []).append(name)
    return factors


def _variables(source: Table, inputs: list[str], declared: list[str]) -> list[Variable]:
    recorded = {name: given.get("values") for name, given in source.recorded_inputs().items()}
    categories = recorded | {name: recorded.get(name) or [] for name in declared}
    return [source.variable(name, categories.get(name)) for name in inputs]


def _failed(source: Table, used: list[str]) -> np.ndarray:
    """Rows whose `status` is not `ok`, if the table has such a column."""
    for name in source.frame:
        if str(name).lower() == "status" and name not in used:
            status = source.frame[name].astype("str").str.strip().str.lower()
            if (status == "ok").any():
                return (status != "ok").to_numpy()
            return (status == "failed").to_numpy()
    return np.zeros(len(source.frame), dtype=bool)


def _cautions(source: Table, variables: list[Variable], values: np.ndarray) -> list[str]:
    cautions = [
        f"{v.name} has both {pair[0]!r} and {pair[1]!r}, which count as two categories; spell them alike if "
        "they are one."
        for v in variables
        if (pair := lookalikes(v))
    ]
    if source.recorded_inputs() and source.path and source.path.stem in _INSTEAD:
        cautions.append(
            f"The rows of a {source.path.stem} design are dependent, so the intervals are too narrow."
        )
    failed = np.isnan(values).any(axis=1)
    if (lost := np.logical_or.reduce([failed, *(np.isnan(variable.values) for variable in variables)])).any():
        cells = {v.name: source.frame[v.name].to_numpy() if v.levels else v.values for v in variables}
        region = failure_region(pd.DataFrame(cells, copy=False), failed)
        dropped = f"{lost.sum():,} of {len(lost):,} rows failed or have a missing or infinite value"
        cautions.append(f"{dropped}, and are dropped for the outputs concerned. {region}".strip())
    return cautions


def _by_point(source: Table, variables: list[Variable], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of each point, and the values by point, replicate and output.

    Rows are replicates if the table has the `point` and `replicate` columns of a study's runs.
    """
    rows = np.arange(len(values))
    if {"point", "replicate"} <= set(source.frame) - {variable.name for variable in variables}:
        point, replicate = (pd.factorize(source.frame[name], sort=True)[0] for name in ("point", "replicate"))
        grid = np.full((point.max() + 1, replicate.max() + 1), -1)
        grid[point, replicate] = rows
        firsts = grid.max(axis=1)
        same = all(np.array_equal(v.values, v.values[firsts[point]], equal_nan=True) for v in variables)
        if not same or (grid >= 0).sum() < len(rows) or min(point.min(), replicate.min()) < 0:
            raise source.error("each row needs its own point and replicate, and each point one set of inputs")
        return firsts, np.where(grid[:, :, None] >= 0, values[grid], np.nan)
    return rows, values[:, None, :]


def _canonical_order(variables: list[Variable], runs: np.ndarray, seed: int) -> np.ndarray:
    """A shuffle that the order of the table's rows and columns cannot affect. Unusable rows come last."""
    keys = [variable.values for variable in sorted(variables, key=lambda variable: variable.name)]
    order = np.argsort(keys[0])
    if not (np.diff(keys[0][order]) > 0).all():
        order = np.lexsort([*keys, *runs.reshape(len(runs), -1).T][::-1])
    usable = np.logical_and.reduce([np.isfinite(runs).all(axis=1).any(axis=1), *map(np.isfinite, keys)])[
        order
    ]
    return np.concatenate([np.random.default_rng([seed, 2]).permutation(order[usable]), order[~usable]])
