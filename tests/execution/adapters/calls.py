"""A study's model, called in this process."""

import contextlib

from episens.api.simulate import as_json
from episens.execution import outcomes
from episens.execution.adapters.calling import Caller
from episens.execution.adapters.loading import load_model
from episens.execution.runs import Runs
from episens.study.schema import Study


def loaded(project, **keys):
    with contextlib.chdir(project.folder):
        return load_model(Study.model_validate(keys))


def call(project, runs, **keys):
    model = loaded(project, **keys)
    with contextlib.chdir(project.folder):
        return outcomes.join(list(Caller(model, lambda *_: None).run(runs)))


def once(project, values, seeds=None, **keys):
    """One run's outputs, or its error."""
    table = call(project, Runs(1, values, seeds=seeds), **keys)
    return table["error"][0].as_py() or as_json(table)
