from pathlib import Path

from episens.workflow.driver import BRIEF, CALIBRATING, Studies
from episens.workflow.planning.plan import PRODUCTS, SUMMARY

if Path("config/config.yaml").exists():

    configfile: "config/config.yaml"


report: "../report/workflow.rst"


studies = Studies(config, workflow)
ROOT = studies.root

# The environment that environment.yml makes; used only with --software-deployment-method conda.
ENVIRONMENT = studies.environment("episens")


wildcard_constraints:
    study="[^/]+",
    design=studies.designs,
    batch=r"\d+",
