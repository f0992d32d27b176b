"""Whether a PBS job is running, has succeeded or has failed, for the profile cluster-generic.

python -m episens.workflow.cluster.pbs JOB
"""

import os
import re
import shlex
import subprocess
import sys
from typing import Any

_ENDED = ("F", "C", "X")  # finished, as PBS Pro, Torque and the parts of an array say it
_PATIENCE = 60


def _field(name: str, text: str) -> str | None:
    """From PBS Pro's `name = value`, or from the XML that Torque gives for the same options."""
    found = re.search(rf"(?:^\s*{name} = |<{name}>)([-\w]+)", text, re.IGNORECASE | re.MULTILINE)
    return found[1] if found else None


def status(job: str) -> str:
    """A job is running for as long as the server cannot be asked, since submitting it again would double it."""
    for options in (["-f", "-x"], ["-f"]):  # -x brings in finished jobs, if the server keeps their history
        try:
            asked = subprocess.run(
                ["qstat", *options, job],
                capture_output=True,
                errors="replace",
                timeout=_PATIENCE,
                check=False,
            )
        except subprocess.TimeoutExpired:
            break
        if state := _field("job_state", asked.stdout):
            if state not in _ENDED:
                break
            return "success" if _field("exit_status", asked.stdout) == "0" else "failed"
        if re.search("unknown job id|job has finished", asked.stderr + asked.stdout, re.IGNORECASE):
            return "success"  # which Snakemake takes for a failure if the job's outputs are missing
    return "running"


def adapt(settings: Any) -> None:
    """Have our Python run the profile's status command, or drop that if the user submits to another scheduler."""
    if getattr(settings, "status_cmd", None) == f"python -m {__name__}":
        is_pbs = re.search(r"\bqsub\b", settings.submit_cmd or "") and "SGE_ROOT" not in os.environ
        settings.status_cmd = shlex.join([sys.executable, "-P", "-m", __name__]) if is_pbs else None


if __name__ == "__main__":
    try:
        print(status(sys.argv[1]))
    except OSError as error:
        sys.exit(f"qstat could not be run ({error.strerror}); give your own --cluster-generic-status-cmd")
