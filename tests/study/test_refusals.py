"""Bad studies are refused with the file, the key and the cause."""

import pytest

from episens import EpisensError
from episens.workflow.planning.inspection import inspect_study
from episens.workflow.planning.planner import make_plan

OWN = "model: model.py:f\n"
POPART = "model: popart\n"
VARY = "sensitivity:\n  parameters: {a: [0, 1], b: [0, 1], c: [0, 1]}\n"
FIT = "calibration:\n  parameters: {a: [0, 1]}\n  targets: targets.csv\n"


def vary(model, parameters):
    return f"{model}sensitivity: {{parameters: {{{parameters}}}}}"


CASES = [
    (
        OWN + "scenarios: {x: {scenario: high}}",
        "scenarios.x.scenario: the results have a column of their own",
    ),
    (vary("model: starts.py:f\n", "a: [0, 1]"), "importing the model starts a study"),
    ("", "is empty"),
    (OWN + FIT + "  methods: posterior", "targets: [{file: targets.csv, likelihood: negative_binomial"),
    (OWN + FIT + "  methods: abc", "abc needs a stochastic model"),
    (OWN + FIT + "  methods: abc\n  max_runs: 50", "calibration.max_runs: abc needs at least 200 runs"),
    (OWN + FIT + "baseline: posterior", "there is no posterior; add posterior or abc"),
    (OWN, "asks for nothing"),
    (VARY, "model: is required"),
    (OWN + "sensitivty: {}", "sensitivty: no such key; did you mean sensitivity?"),
    (OWN + VARY + "  sample: 3", "sensitivity.sample: no such key; did you mean samples?"),
    (OWN + VARY + "  methods: [sobel]", "sensitivity.methods[1]: must be 'linear'"),
    (OWN + VARY + "  samples: 0", "sensitivity.samples: must be greater than or equal to 1"),
    (OWN + VARY + "  samples: 1e12", "sensitivity.samples: must be less than or equal to 20000000"),
    (OWN + VARY + "  samples: 1e7\n  methods: [sobol]", "takes 50,000,000 runs; the limit is"),
    (OWN + VARY + "  samples: 1e6\nbatch_size: 1", "batch_size: makes 1,000,000 jobs"),
    (OWN + VARY + "seed: yes", "seed: expected a number, not true"),
    (OWN + VARY + "Seed: 1\nseed: 2", "seed: given twice"),
    (vary(OWN, "a: [2, 1]"), "sensitivity.parameters.a: the bounds are reversed"),
    (vary(OWN, "a: [1, 1]"), "sensitivity.parameters.a: both bounds are 1"),
    (vary(OWN, "a: [0, .inf]"), "sensitivity.parameters.a: must be a finite number"),
    (vary(OWN, "a: 3"), "sensitivity.parameters.a: expected [low, high]"),
    (vary(OWN, "a: {dist: norml}"), "no distribution is called norml; did you mean normal?"),
    (vary(OWN, "a: {dist: normal, mean: 0}"), "sensitivity.parameters.a.sd: is required"),
    (vary(OWN, "a: {dist: normal, mean: 0, sd: -1}"), "sensitivity.parameters.a.sd: must be greater than 0"),
    (vary(OWN, "a: {dist: loguniform, low: 0, high: 1}"), "a.low: must be greater than 0"),
    (vary(OWN, "a: {dist: lognormal, mean: 1, sdlog: 1}"), "give either meanlog and sdlog"),
    (vary(OWN, "a: {dist: pert, low: 0, mode: 2, high: 1}"), "the mode 2 is outside"),
    (vary(OWN, "aa: [0, 1]"), "parameters.aa: model.py:f has no such input; did you mean a?"),
    (vary(OWN, "b: [0, 1]"), "sensitivity.parameters: the model needs a value for a"),
    (vary(OWN, "a: [0, 1], status: [0, 1]"), "column of their own called status"),
    (vary("model: modle.py:f\n", "a: [0, 1]"), "model: there is no file modle.py"),
    (vary("model: model.py:ff\n", "a: [0, 1]"), "model.py has no function ff; did you mean f?"),
    (vary("model: broken.py:f\n", "a: [0, 1]"), "broken.py, line 1: failed on import: ModuleNotFoundError"),
    (vary("model: popat\n", "a: [0, 1]"), "did you mean popart?"),
    (vary("model: {command: 'cat {input} > {output}'}\n", "a: [0, 1]"), "runs without a shell"),
    (vary("model: {command: 'no-such-program {input} {output}'}\n", "a: [0, 1]"), "is not a program"),
    (vary("model: {command: 'sh gone.sh {input} {output}'}\n", "a: [0, 1]"), "there is no file gone.sh"),
    (OWN + VARY + "replicates: 3", "takes no `seed` argument"),
    (OWN + VARY + "files: [gone.csv]", "files: there is no file gone.csv"),
    (OWN + VARY + "  groups: {g: [a, b], h: [b]}", "groups.h: b is also in the group g"),
    (OWN + VARY + "  methods: [sobol]\n  correlations: [{between: [a, b], rho: 0.5}]", "assume independence"),
    (
        OWN + VARY + "  correlations: [{between: [a, b], rho: 0.9}, {between: [a, c], rho: 0.9}]",
        "cannot all hold at once",
    ),
    (OWN + VARY + "baseline: paper", "baseline: paper is not best or a name under calibration.compare"),
    (
        OWN + VARY + "published: [{scenario: x, output: y, value: 1}]",
        "published[1].scenario: x is not a scenario",
    ),
    (OWN + "grids: {g: {a: [1, 2], h: {x: {a: 3}}}}", "grids.g.h: sets a, which the axis a sets too"),
    (OWN + FIT.replace("targets.csv", "gone.csv"), "calibration.targets: "),
    (OWN + FIT, "targets.csv: line 3: a value of 0 has no relative error"),
    (OWN + FIT + "  loss: gaussian", "targets.csv: line 2: loss: gaussian needs se"),
    (vary(POPART, "p_tst: [0.6, 0.9]"), "parameters.p_tst: popart has no such input; did you mean p_test?"),
    (vary(POPART, "p_test: [0.6, 1.2]"), "parameters.p_test: p_test must be at least 0 and at most 1"),
    (vary(POPART, "p_test: {dist: normal, mean: 0.8, sd: 0.01}"), "such as truncnormal"),
    (vary(POPART, "rounds: [1, 3]"), "rounds is a whole number"),
    (vary(POPART, "f_high: [0.1, 0.6], f_mid: [0.1, 0.6]"), "parameters.f_high: at the ends of these ranges"),
    (
        POPART + "scenarios: {x: {p_art: 1.5}}",
        "scenarios.x.p_art: p_art must be at least 0 and at most 1, not 1.5",
    ),
    (POPART + "settings: {f_high: 0.7, f_mid: 0.6}\nscenarios: {x: {}}", "settings.f_high: "),
    (
        POPART + "settings: {country: zambi}\nscenarios: {x: {}}",
        "settings.country: country cannot be 'zambi'",
    ),
    (
        POPART + "settings: {demography: gone.csv}\nscenarios: {x: {}}",
        "settings.demography: there is no file",
    ),
    (
        POPART + "scenarios: {x: {}}\nreport: {outputs: [reduction]}",
        "report.outputs: reduction is not an output",
    ),
    (POPART + FIT.replace("a:", "theta:"), "targets.csv: line 2: the model has no output y"),
]


@pytest.mark.parametrize(("text", "expected"), CASES, ids=[expected for _, expected in CASES])
def test_refused(project, text, expected):
    project.write("model.py", "def f(a, b=0, c=0):\n    raise AssertionError('validation runs no model')")
    project.write("starts.py", "import episens; episens.run('study.yaml')")
    project.write("broken.py", "import no_such_module")
    project.write("targets.csv", "output,time,value\ny,,1\ny,,0\n")
    project.write("study.yaml", text)
    with pytest.raises(EpisensError) as refusal:
        make_plan(project.study, None, 1, retry_failed=False)
    assert str(refusal.value).startswith(f"{project.study}: ")
    assert expected in str(refusal.value)


def test_a_study_as_people_type_it_equals_a_clean_one(project):
    project.write("clean.csv", "output,time,value\nprevalence_c,1990.5,0.127\n")
    typed = "Prevalence\r\n\r\n Output ;TIME;Value\r\nPrevalence_C;1990,5;0,127\r\n;;\r\n"
    (project.folder / "typed.csv").write_bytes(typed.encode("utf-16"))
    clean = project.write(
        "clean.yaml",
        "model: popart\nsettings: {v_wait: 0.125}\n"
        "calibration: {parameters: {theta: [0.001, 1]}, targets: clean.csv, samples: 9000, loss: squared}",
    )
    project.study.write_bytes(
        "Model: popart\r\nsettings:\r\n  v_wait: 1/8\r\nscenarios:\r\nCalibration:\r\n  Targets: typed.csv\r\n"
        "  parameters: {theta: {dist: Uniform, Low: 1e-3, high: 1}}\r\n  samples: 9e3\r\n  loss: Squared".encode(
            "utf-8-sig"
        )
    )
    one, other = inspect_study(clean), inspect_study(project.study)
    assert one.data.targets == other.data.targets
    ignored = {"calibration": {"targets"}}
    assert one.study.model_dump(exclude=ignored) == other.study.model_dump(exclude=ignored)


def test_targets_in_percent_get_a_warning(project):
    project.write("targets.csv", "output,time,value\nprevalence_c,1990.5,12.7\n")
    project.write("study.yaml", POPART + FIT.replace("a:", "theta:"))
    (warning,) = inspect_study(project.study).warnings
    assert "prevalence_c reach 12.7" in warning


def test_a_folder_of_the_users_files_is_not_taken_for_results(project):
    project.write("model.py", "import os; os.chdir('..')\ndef f(a, b, c): pass")
    project.write("study.yaml", OWN + VARY)
    project.write("out/scenarios.csv", "mine")
    for folder, name in ((project.folder, "study.yaml"), (project.folder / "out", "scenarios.csv")):
        with pytest.raises(EpisensError, match=f"holds {name}, which episens did not write"):
            make_plan(project.study, folder, 1, retry_failed=False)


def test_unfinished_work_is_dealt_out_again_for_more_cores(project):
    project.write("model.py", "def f(a, b, c): pass")
    project.write("study.yaml", OWN + VARY)
    make_plan(project.study, project.results, 2, retry_failed=False).save(
        project.results / "work" / "plan.json"
    )
    assert make_plan(project.study, project.results, 100, retry_failed=False).jobs == {"lhs": 100}
    project.write("results/study/runs/lhs.parquet", "")
    assert make_plan(project.study, project.results, 100, retry_failed=False).jobs == {"lhs": 2}
