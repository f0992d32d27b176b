import compileall
import sys

import pytest

from tests.project import ROOT, Project


def pytest_configure(config):
    """Where PYTHONDONTWRITEBYTECODE is set, every process of every test would compile the package again."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(ROOT / "src", quiet=2)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder. What loading a model does to this interpreter is undone afterwards."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", sys.dont_write_bytecode)
    yield Project(tmp_path)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
