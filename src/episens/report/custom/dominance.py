"""The cost-effectiveness frontier: lower cost and greater effect are better."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]


@dataclass(frozen=True)
class Standing:
    """`ratio` is the extra cost for each extra unit of effect over `versus`, the efficient option before."""

    status: Literal["efficient", "dominated", "extended"]
    versus: str = ""
    ratio: float = math.nan


def _ratio(cheaper: Point, dearer: Point) -> float:
    return (dearer[0] - cheaper[0]) / (dearer[1] - cheaper[1])


def standings(options: Mapping[str, Point]) -> dict[str, Standing]:
    """The standing of each (cost, effect), cheapest first. Equal options stand together.

    An option is dominated if another does as much for no more, and extendedly so if a mix of two does.
    """
    ordered = sorted(options, key=lambda name: (options[name][0], -options[name][1]))
    names: dict[Point, str] = {}
    for name in ordered:
        names.setdefault(options[name], name)
    found: dict[Point, Standing] = {}
    hull: list[Point] = []
    for point in names:
        if hull and point[1] <= hull[-1][1]:
            found[point] = Standing("dominated", names[hull[-1]])
            continue
        # The slack keeps options that lie on a straight stretch of the frontier but for rounding.
        while len(hull) > 1 and _ratio(hull[-2], hull[-1]) > _ratio(hull[-1], point) * (1 + 1e-12):
            found[hull.pop()] = Standing("extended")
        found[point] = (
            Standing("efficient", names[hull[-1]], _ratio(hull[-1], point)) if hull else Standing("efficient")
        )
        hull.append(point)
    return {name: found[options[name]] for name in ordered}
