from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from episens.report.custom.dominance import standings


def by_brute_force(point, points):
    """Try every other option, and every mix of two that has the same effect, in exact arithmetic."""
    cost, effect = point
    others = set(points) - {point}
    if any(c <= cost and e >= effect for c, e in others):
        return "dominated"
    for (c1, e1), (c2, e2) in permutations(others, 2):
        if e1 < effect < e2 and c1 + Fraction(effect - e1, e2 - e1) * (c2 - c1) < cost:
            return "extended"
    return "efficient"


@pytest.mark.parametrize("reach", [3, 8, 1000])
def test_standings_equal_brute_force(reach):
    rng = np.random.default_rng(reach)
    seen = set()
    for _ in range(300):
        points = list(map(tuple, rng.integers(-reach, reach, (rng.integers(1, 12), 2)).tolist()))
        found = standings({str(i): (0.1 * c, 0.3 * e) for i, (c, e) in enumerate(points)})
        efficient = {point for point in points if by_brute_force(point, points) == "efficient"}
        for name, standing in found.items():
            cost, effect = point = points[int(name)]
            assert standing.status == by_brute_force(point, points)
            seen.add(standing.status)
            if standing.status == "dominated":
                other = points[int(standing.versus)]
                assert other != point and other[0] <= cost and other[1] >= effect
            elif point in efficient and point != min(efficient):
                before = max(other for other in efficient if other < point)
                assert standing.ratio == pytest.approx((cost - before[0]) / (effect - before[1]) / 3)
    assert seen == {"efficient", "dominated", "extended"}


def test_a_ratio_skips_the_options_that_were_ruled_out():
    found = standings({"d": (900, 5), "a": (0, 0), "b": (300, 1), "c": (400, 4), "e": (950, 4.5)})
    assert [(name, s.status) for name, s in found.items()] == [
        ("a", "efficient"),
        ("b", "extended"),
        ("c", "efficient"),
        ("d", "efficient"),
        ("e", "dominated"),
    ]
    assert (found["c"].versus, found["c"].ratio, found["d"].ratio) == ("a", 100, 500)
