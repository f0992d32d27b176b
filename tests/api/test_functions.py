"""A function from a notebook is saved under another name when its meaning changes, and only then."""

import contextlib
import importlib
import json
import sys
import threading
from pathlib import Path

import pytest

from episens.api.dicts.functions import installed_name, save_function
from episens.errors import EpisensError
from episens.execution.adapters.snapshots import restore
from tests.project import ENVIRONMENT

CELL = """
import dataclasses, enum, functools
import numba, numpy as np, pandas as pd
from scipy import interpolate, stats
import episens

RATE = 2
UNUSED = 1
WEIGHTS = np.array([1.0, 2.0])
TABLE = pd.DataFrame({"age": ["young", "old"], "size": [3, 4]})
WORDS = {"alpha", "beta", "gamma", "delta"}
DELAY = stats.gamma(2)
CURVE = interpolate.CubicSpline([0, 1, 2], [0, 1, 4])

class Kind(enum.Enum):
    MILD = 10

@dataclasses.dataclass
class Ward:
    beds: int = 5
    @property
    def free(self):
        return self.beds - 1

@numba.njit
def kernel(x):
    return x * 1.5

@functools.cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

def scaled(by):
    return lambda x: by * x

double = scaled(2.0)

def helper(x, power=1):
    return RATE * x**power

def f(x):
    parts = [helper(x), sum(w * x for w in WEIGHTS), TABLE["size"].sum(), len(WORDS), DELAY.mean(), CURVE(2)]
    parts += [Kind.MILD.value, Ward().free, kernel(x), fibonacci(6), double(x)]
    return float(sum(parts) + ("a" in {"a", "b", "c"}))

described = episens.model(inputs={"x": episens.Input(1)}, outputs={"y": episens.Output()})(f)
"""
VALUE = 2 + 3 + 7 + 4 + 2 + 4 + 10 + 4 + 1.5 + 8 + 2 + 1


def cell(source):
    namespace = {"__name__": "__main__"}
    exec(compile(source, "<cell>", "exec"), namespace)
    return namespace


@pytest.fixture
def save(project):
    with contextlib.chdir(project.folder):
        yield lambda function, **held: save_function(function, held, Path("given"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("sum(parts) +", "sum(parts) -"),
        ("RATE = 2", "RATE = 2.0"),
        ("RATE * x", "RATE + x"),
        ("power=1", "power=2"),
        ("[1.0, 2.0]", "[1.0, 2.5]"),
        ("[3, 4]", "[4, 3]"),
        ('"old"', '"older"'),
        ('"delta"', '"omega"'),
        ("gamma(2)", "gamma(3)"),
        ("stats.gamma", "stats.chi2"),
        ("[0, 1, 4]", "[0, 1, 5]"),
        ("MILD = 10", "MILD = 11"),
        ("int = 5", "int = 6"),
        ("beds - 1", "beds - 2"),
        ("x * 1.5", "x * 2.5"),
        ("n < 2", "n < 3"),
        ("scaled(2.0)", "scaled(3.0)"),
    ],
)
def test_a_change_in_anything_that_it_uses(save, old, new):
    assert CELL.count(old) == 1
    assert save(cell(CELL.replace(old, new))["f"]) != save(cell(CELL)["f"])


def test_changes_that_mean_nothing(save):
    first = save(cell(CELL)["f"])
    edited = "\n# A comment\n" + CELL.replace("UNUSED = 1", "UNUSED = 2").replace(
        "def f(x):", "def f(x):  # so\n"
    )
    assert save(cell(edited)["f"]) == first


SESSION = """
import json, pathlib
from episens.api.dicts.functions import save_function
names = lambda: [save_function(each, {}, pathlib.Path("given")) for each in (f, described)]
before = names()
f(1.0), described(x=1.0)
print(json.dumps([before, names()]))
"""
ELSEWHERE = """
import pathlib, sys
from episens.execution.adapters.snapshots import restore
print(*(restore(pathlib.Path(name.partition(":")[0]), "f").f(x=1.0) for name in sys.argv[1:]))
"""


def test_neither_a_restart_nor_a_call_changes_it_and_another_process_can_call_it(project):
    sessions = [
        json.loads(
            project.call(sys.executable, "-c", CELL + SESSION, env=ENVIRONMENT | {"PYTHONHASHSEED": seed})
        )
        for seed in "12"
    ]
    names = sessions[0][0]
    assert sessions == [[names, names]] * 2
    assert project.call(sys.executable, "-c", ELSEWHERE, *names).split() == [str(VALUE)] * 2


def test_a_global_that_a_cell_sets_in_the_users_own_module(project, save):
    project.write("own_rates.py", "RATE = 2\ndef scale(x): return RATE * x")
    sys.path.insert(0, str(project.folder))
    function = cell("import own_rates\ndef f(x): return own_rates.scale(x)")["f"]
    first = save(function)
    importlib.import_module("own_rates").RATE = 3
    second = save(function)
    del sys.modules["own_rates"]
    assert [restore(Path(name.partition(":")[0]), "f").f(1) for name in (first, second)] == [2, 3]


def test_what_cannot_be_copied(project, save):
    namespace = cell("def f(x):\n with LOCK: return x")
    namespace["f"].__globals__["LOCK"] = threading.Lock()
    with pytest.raises(EpisensError, match=r"because of LOCK .* create that inside the function"):
        save(namespace["f"])
    project.write("locked.py", "import threading\nLOCK = threading.Lock()\ndef f(x):\n with LOCK: return x")
    sys.path.insert(0, str(project.folder))
    with pytest.warns(UserWarning, match="imported afresh"):
        name = save(importlib.import_module("locked").f)
    assert restore(Path(name.partition(":")[0]), "f").f(4) == 4


def test_an_installed_function_is_only_named():
    from SALib.test_functions import Ishigami

    from episens.models.popart import popart

    assert installed_name(Ishigami.evaluate) == "SALib.test_functions.Ishigami:evaluate"
    assert installed_name(popart) == "episens.models.popart:popart"
    assert installed_name(cell(CELL)["f"]) is None


SEEDED = """
import random
from random import gauss
import numpy as np
from numpy.random import normal
from scipy.stats import gamma, norm

DELAY = gamma(2)

def f(seed):
    np.random.seed(seed)
    random.seed(seed)
    return [normal(), norm.rvs(), DELAY.rvs(), gauss(0, 1), uniform()]

uniform = random.random
"""


def test_a_copy_follows_the_seed_that_the_model_sets(save):
    function = cell(SEEDED)["f"]
    name = save(function)
    copy = restore(Path(name.partition(":")[0]), "f").f
    assert [copy(1), copy(2), copy(1)] == [function(1), function(2), function(1)]
    assert save(function) == name
