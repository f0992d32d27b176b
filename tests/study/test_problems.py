"""Other tools' descriptions of inputs mean what they mean there."""

import math

import numpy as np
import pytest
from SALib.util import read_param_file, scale_samples
from scipy import stats

from episens import EpisensError
from episens.design.prior import transform
from episens.study.distributions import parse_distribution
from episens.study.inputs.files import read_ranges, read_rows
from episens.study.problems import from_frozen, from_salib
from episens.study.sections.sensitivity import Sensitivity

QUANTILES = np.array([0.01, 0.2, 0.5, 0.9, 0.999])


def assert_as_in_salib(keys, problem):
    unit = np.tile(QUANTILES[:, None], len(problem["names"]))
    ours = transform(Sensitivity(**keys).parameters, unit)
    assert list(ours) == list(problem["names"])
    assert np.column_stack(list(ours.values())) == pytest.approx(scale_samples(unit.copy(), problem))


@pytest.mark.filterwarnings("ignore:Two-value format")
def test_bounds_mean_what_they_do_in_salib():
    rows = [
        ("unif", [-1, 2]),
        ("logunif", [0.1, 5]),
        ("norm", [1, 2]),
        ("lognorm", [0.5, 0.7]),
        ("truncnorm", [0, 3, 1, 2]),
        ("truncnorm", [0, math.inf, 1, 2]),
        ("triang", [1, 5, 0.25]),
        ("triang", [3, 0.5]),
        ("weibull", [2, 3]),
        ("weibull", [2, 3, 1]),
    ]
    dists, bounds = map(list, zip(*rows, strict=True))
    problem = {"num_vars": 10, "names": list("jihgfedcba"), "bounds": bounds, "dists": dists}
    assert_as_in_salib(from_salib(problem), problem)


def test_salib_groups():
    problem = {"names": np.array(list("abcd")), "bounds": np.tile([0, 1], (4, 1)), "groups": list("gbgh")}
    assert Sensitivity(**from_salib(problem)).factors == {"g": ["a", "c"], "b": ["b"], "h": ["d"]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"num_vars": 3}, "2 names, and its num_vars is 3"),
        ({"names": ["a", "a"]}, "names a twice"),
        ({"dists": ["unif"]}, "2 names and 1 dists"),
        ({"dists": ["unif", "normal"]}, "b: SALib has no distribution normal; did you mean norm?"),
        ({"dists": ["truncnorm", "unif"]}, "a: truncnorm takes 4 bounds, not 2"),
        ({"bounds": [0, 1]}, "a: its bounds must be a list of numbers"),
    ],
)
def test_bad_problems(change, message):
    with pytest.raises(EpisensError, match=message):
        from_salib({"names": ["a", "b"], "bounds": [[0, 1], [0, 1]]} | change)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.uniform(2, 3),
        stats.loguniform(0.1, 10, scale=2),
        stats.norm(scale=2, loc=1),
        stats.truncnorm(-1, np.inf, 3, 2),
        stats.halfnorm(1, 2),
        stats.lognorm(0.5, scale=3),
        stats.beta(2, b=5, loc=1, scale=4),
        stats.gamma(3, 0, 2),
        stats.chi2(5, scale=2),
        stats.expon(scale=4),
        stats.weibull_min(2, 1, 3),
        stats.triang(0.25, 1, 8),
        stats.randint(2, 9, loc=1),
        stats.bernoulli(0.3),
        stats.gamma(3, 2),
        stats.lognorm(0.5, -1, 2),
        stats.cauchy(),
        stats.t(4, scale=2),
        stats.poisson(3, loc=1),
        stats.binom(10, 0.3),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_frozen_distributions_keep_their_quantiles(frozen):
    ours = parse_distribution(from_frozen(frozen)).ppf(QUANTILES)
    assert ours.astype(float) == pytest.approx(frozen.ppf(QUANTILES))


@pytest.mark.parametrize(
    ("frozen", "message"),
    [
        (stats.rv_histogram(([1, 2], [0, 1, 2]))(), "give draws"),
        (stats.norm([0, 1]), "one number"),
    ],
)
def test_frozen_distributions_that_have_no_keys(frozen, message):
    with pytest.raises(EpisensError, match=message):
        from_frozen(frozen)


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_salib_parameter_file(tmp_path, separator):
    text = "#name low high group dist\nx1 -3.14 3.14 g unif\nx2 1 0.5 g norm\nx3 0 1e-1 NA lognorm\n"
    (path := tmp_path / "params.txt").write_text(text.replace(" ", separator))
    keys = read_ranges(path)
    assert_as_in_salib(keys, read_param_file(path, separator))
    assert keys["groups"] == {"g": ["x1", "x2"]}


def test_a_table_of_ranges(tmp_path):
    (path := tmp_path / "ranges.csv").write_text(
        "Name;Low;High;Dist;mean;sd;alpha;group;source\n"
        "r0;1,5;3;;;;;;a survey\n"
        "risk;1,1;1,8;lognormal;;;;g;\n"
        "cost;;;gamma;600;90;;g;\n"
        "cut;0;5;truncnormal;1;2;;;\n"
        "rich;;;dirichlet;;;3;wealth;\n"
        "poor;;;dirichlet;;;7;wealth;\n"
    )
    written = {
        "r0": [1.5, 3],
        "risk": {"dist": "lognormal", "interval": [1.1, 1.8]},
        "cost": {"dist": "gamma", "mean": 600, "sd": 90},
        "cut": {"dist": "truncnormal", "mean": 1, "sd": 2, "low": 0, "high": 5},
        "wealth": {"dist": "dirichlet", "alpha": {"rich": 3, "poor": 7}},
    }
    assert Sensitivity(**read_ranges(path)) == Sensitivity(parameters=written, groups={"g": ["risk", "cost"]})


@pytest.mark.parametrize(
    "header",
    ["Parameter,Value,Min,Max", "Table 1\n\ninput,base,Lower bound,Upper bound", "name,parameter,low,high"],
)
def test_the_headings_of_a_papers_table(tmp_path, header):
    (path := tmp_path / "ranges.csv").write_text(f"{header}\nr0,2,1.5,3\ngamma,0,−1,1\n", "utf-8")
    assert Sensitivity(**read_ranges(path)) == Sensitivity(parameters={"r0": [1.5, 3], "gamma": [-1, 1]})


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_ranges, "name,low,high\na,0,1\nb,2,1\n", "line 3: the bounds are reversed"),
        (read_ranges, "name,low,high\na,0,1\na,0,2\n", "line 3: a is listed twice"),
        (read_ranges, "name,low,high\na,0,\n", "line 2: high: is required"),
        (read_ranges, "name,low,high,dist\na,1,2,norm\n", "line 2: norm is SALib's name"),
        (read_ranges, "a 0 1\nb 1 2 norm\n", "line 2: norm stands in the column of groups"),
        (read_ranges, "a 0 1\nb 1 -2 NA norm\n", "line 2: sd: .* greater than 0"),
        (read_ranges, "a 0 1\n\nb 0\n", "line 3: b needs two bounds"),
        (read_ranges, "a,?,1\nb,0,1\n", "line 1: a needs two bounds"),
        (read_ranges, "name,low,high,type\na,1,2,Log-normal\n", "type seems to hold distributions"),
        (read_ranges, "name,low,min,high\na,1,0,2\n", "has the columns low and min"),
        (read_ranges, "name,low,high,dist,mean,sd\na,.4,.8,beta,.6,.1\n", "line 2: sd gives the spread"),
        (read_ranges, "name,low,high,group\na,0,1,care\nb,0,1,Care\n", "both 'care' and 'Care'"),
        (read_rows, "a,b\n1,all\n2,none\n3,All\n", "b has both 'all' and 'All'"),
        (read_rows, "a,b\n1,2\n3,\n", "line 3: b has no value"),
        (read_rows, "0.1,0.2\n1,2\n3,4\n", "header"),
        (read_rows, "a,b\n1,2\n3,4\n5,6\n7,x\n", "line 5: column b: 'x' is not a number"),
    ],
)
def test_bad_files(tmp_path, read, text, message):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(EpisensError, match=message):
        read(path)


def test_a_samplers_own_columns_are_no_inputs(tmp_path):
    (path := tmp_path / "draws.csv").write_text("lp__,a,.chain,.draw\n-3.5,0.5,1,1\n-4,0.25,1,2\n")
    assert {name: column.tolist() for name, column in read_rows(path).items()} == {"a": [0.5, 0.25]}
