"""SALib's problems and SciPy's frozen distributions as the plain keys of a study."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from episens.errors import EpisensError, suggestion

Keys = dict[str, Any]


def _triangle(low: float, high: float, place: float) -> Keys:
    if not 0 <= place <= 1:
        raise EpisensError(f"the last of triang's bounds is the peak's place, from 0 to 1, not {place:g}")
    return {"dist": "triangular", "low": low, "mode": min(high, low + place * (high - low)), "high": high}


def _named(dist: str, *keys: str) -> Callable[..., Keys]:
    return lambda *bounds: {"dist": dist} | dict(zip(keys, bounds, strict=True))


# What SALib's `bounds` mean, by the distribution and by their number: SALib.util, `_nonuniform_scale_samples`.
SALIB: dict[str, dict[int, Callable[..., Keys]]] = {
    "unif": {2: _named("uniform", "low", "high")},
    "logunif": {2: _named("loguniform", "low", "high")},
    "norm": {2: _named("normal", "mean", "sd")},
    "truncnorm": {4: _named("truncnormal", "low", "high", "mean", "sd")},
    "lognorm": {2: _named("lognormal", "meanlog", "sdlog")},
    "triang": {2: lambda high, place: _triangle(0.0, high, place), 3: _triangle},
    "weibull": {2: _named("weibull", "shape", "scale"), 3: _named("weibull", "shape", "scale", "low")},
}


def _finite(keys: Keys) -> Keys:
    """An infinite bound of a truncated normal is no bound."""
    endless = {("low", -math.inf), ("high", math.inf)} if keys["dist"] == "truncnormal" else set()
    return {key: value for key, value in keys.items() if (key, value) not in endless}


def _from_bounds(name: str, dist: str, bounds: Any) -> Keys:
    try:
        if dist not in SALIB:
            raise EpisensError(f"SALib has no distribution {dist}{suggestion(dist, SALIB)}")
        try:
            numbers = [float(bound) for bound in bounds]
        except (TypeError, ValueError):
            raise EpisensError(f"its bounds must be a list of numbers, not {bounds!r:.80}") from None
        if len(numbers) not in SALIB[dist]:
            raise EpisensError(
                f"{dist} takes {' or '.join(map(str, SALIB[dist]))} bounds, not {len(numbers)}"
            )
        return _finite(SALIB[dist][len(numbers)](*numbers))
    except EpisensError as error:
        raise EpisensError(f"{name}: {error}") from None


def is_salib(value: Any) -> bool:
    """Whether `value` is a SALib problem, and not a mapping of inputs to distributions."""
    if not isinstance(value, Mapping) or not {"names", "bounds"} <= value.keys():
        return False
    names = value["names"]
    return (
        hasattr(names, "__iter__")
        and not isinstance(names, Mapping)
        and all(isinstance(n, str) for n in names)
    )


def from_salib(problem: Mapping[str, Any]) -> Keys:
    """The keys of a `sensitivity` section: `parameters` in the problem's order, and `groups` if it has any."""
    names = [str(name) for name in problem["names"]]

    def column(key: str, default: Sequence[Any]) -> list[Any]:
        given = problem.get(key)
        values = list(default if given is None or not len(given) else given)
        if len(values) != len(names):
            raise EpisensError(f"the problem has {len(names)} names and {len(values)} {key}")
        return values

    if problem.get("num_vars", len(names)) != len(names):
        raise EpisensError(f"the problem has {len(names)} names, and its num_vars is {problem['num_vars']}")
    if twice := [name for place, name in enumerate(names) if name in names[:place]]:
        raise EpisensError(f"the problem names {twice[0]} twice")
    rows = zip(names, column("dists", ["unif"] * len(names)), column("bounds", []), strict=True)
    parameters = {name: _from_bounds(name, str(dist), bounds) for name, dist, bounds in rows}
    groups: dict[str, list[str]] = {}
    for name, group in zip(names, column("groups", names), strict=True):
        groups.setdefault(str(group), []).append(name)
    groups = {group: members for group, members in groups.items() if members != [group]}
    return {"parameters": parameters} | ({"groups": groups} if groups else {})


def _shifted(keys: Keys, loc: float) -> Keys:
    """Nothing, if a family that starts at 0 here has been moved."""
    return {} if loc else keys


def _log_uniform(a: float, b: float, loc: float, scale: float) -> Keys:
    return _shifted({"dist": "loguniform", "low": a * scale, "high": b * scale}, loc)


def _truncated(a: float, b: float, loc: float, scale: float) -> Keys:
    bounds = {"low": loc + a * scale, "high": loc + b * scale}
    return _finite({"dist": "truncnormal", "mean": loc, "sd": scale} | bounds)


def _gamma(a: float, loc: float, scale: float) -> Keys:
    return _shifted({"dist": "gamma", "shape": a, "scale": scale}, loc)


_USUAL = {("loc", 0), ("scale", 1)}
# Each takes SciPy's shapes, then loc and scale.
_SCIPY: dict[str, Callable[..., Keys]] = {
    "uniform": lambda loc, scale: {"dist": "uniform", "low": loc, "high": loc + scale},
    "loguniform": _log_uniform,
    "reciprocal": _log_uniform,
    "norm": _named("normal", "mean", "sd"),
    "truncnorm": _truncated,
    "halfnorm": lambda loc, scale: _truncated(0, math.inf, loc, scale),
    "lognorm": lambda s, loc, scale: _shifted(
        {"dist": "lognormal", "meanlog": math.log(scale), "sdlog": s}, loc
    ),
    "beta": lambda a, b, loc, scale: {"dist": "beta", "alpha": a, "beta": b, "low": loc, "high": loc + scale},
    "gamma": _gamma,
    "erlang": _gamma,
    "chi2": lambda df, loc, scale: _gamma(df / 2, loc, 2 * scale),
    "expon": lambda loc, scale: _shifted({"dist": "exponential", "mean": scale}, loc),
    "weibull_min": lambda c, loc, scale: {"dist": "weibull", "shape": c, "scale": scale, "low": loc},
    "triang": lambda c, loc, scale: _triangle(loc, loc + scale, c),
    "randint": lambda low, high, loc, _: {
        "dist": "integer",
        "low": int(low + loc),
        "high": int(high + loc) - 1,
    },
    "bernoulli": lambda p, loc, _: {
        "dist": "categorical",
        "values": [int(loc), int(loc) + 1],
        "weights": [1 - p, p],
    },
}


def is_frozen(value: Any) -> bool:
    """Whether `value` is a distribution from `scipy.stats` that has been given its arguments."""
    return all(hasattr(value, attribute) for attribute in ("dist", "args", "kwds", "ppf"))


def from_frozen(distribution: Any) -> Keys:
    """The keys of the same distribution, from one such as `scipy.stats.norm(0, 1)`."""
    if not is_frozen(distribution):
        raise EpisensError(
            f"expected a distribution such as scipy.stats.norm(0, 1), not {distribution!r:.80}"
        )
    family = distribution.dist.name
    import scipy.stats

    if type(vars(scipy.stats).get(family)) is not distribution.dist.__class__:
        raise EpisensError(
            "that is none of scipy.stats' own families; give draws from it as sensitivity.design"
        )
    order = [*(distribution.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(order, distribution.args, strict=False)) | distribution.kwds
    try:
        arguments = [float(given[name]) for name in order]
    except TypeError:
        raise EpisensError(f"each argument of scipy.stats.{family} must be one number") from None
    if not arguments[-1] > 0:
        raise EpisensError(f"the scale of scipy.stats.{family} must be above 0, not {arguments[-1]:g}")
    named = {name: value for name, value in zip(order, arguments, strict=True) if (name, value) not in _USUAL}
    ours = _SCIPY[family](*arguments) if family in _SCIPY else {}
    return ours or {"dist": "scipy", "family": family, "arguments": named}
