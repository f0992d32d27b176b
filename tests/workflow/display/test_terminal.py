"""What a user sees, on a terminal and in a file."""

import os
import pty
import re
import signal
import subprocess
from contextlib import suppress

from tests.project import BIN, ENVIRONMENT, ROOT

SNAKEMAKE = ("snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "2")
VARY = {"parameters": {"a": [0, 1]}, "methods": ["linear"], "samples": 2000}


def test_a_terminal_gets_a_live_line_and_is_left_tidy_by_ctrl_c(project):
    project.write("model.py", "import time\ndef f(a):\n    time.sleep(0.05)\n    return a")
    project.set(model="model.py:f", sensitivity=VARY)
    ours, theirs = pty.openpty()
    environment = ENVIRONMENT | {"TERM": "xterm", "COLUMNS": "100", "NO_COLOR": "1"}
    command = [BIN / "episens", "run", "study.yaml", "--cores", "1"]
    process = subprocess.Popen(
        command, cwd=project.folder, env=environment, stdout=theirs, stderr=theirs, start_new_session=True
    )
    os.close(theirs)
    seen, live = b"", rb"study.* lhs design: [1-9]\d* of 2,000 runs +about \d+ (s|min) left"
    try:
        while not re.search(live, seen):
            seen += os.read(ours, 4096)
    finally:
        os.killpg(process.pid, signal.SIGINT)
    with suppress(OSError):
        while more := os.read(ours, 4096):
            seen += more
    os.close(ours)
    assert process.wait() == 130
    after = seen.rpartition(b"\x1b[?25h")[2]  # the cursor is shown again
    assert re.sub(rb"\x1b\[\d*\w|\s+", b" ", after).strip() == (
        b"Stopped. The runs made so far are kept, and the same command carries on."
    )


def test_an_error_that_many_jobs_meet_appears_once_and_the_rest_is_in_the_log(project):
    project.write("model.py", "def f(a): raise ValueError('no such rate')")
    project.set(model="model.py:f", sensitivity=VARY)
    project.write("other.yaml", project.study.read_text())
    project.write("config/config.yaml", "studies: [study.yaml, other.yaml]")
    said = project.call(*SNAKEMAKE, "--keep-going", ok=False)
    assert "Error: study.yaml and other.yaml: " in said and "Mend the model" in said
    assert said.count("no such rate") == 1 and len(said.splitlines()) <= 5
    [log] = project.folder.glob(".snakemake/log/*")
    assert "Error in rule run" in log.read_text()
