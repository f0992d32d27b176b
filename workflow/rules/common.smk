from pathlib import Path

from episens.workflow.driver import Studies
from episens.workflow.planning.plan import PRODUCTS, SUMMARY, TICKETS

if Path("config/config.yaml").exists():

    configfile: "config/config.yaml"


report: "../report/workflow.rst"


studies = Studies(
    config,
    main_process=workflow.is_main_process,
    slots=workflow.resource_settings.nodes or workflow.resource_settings.cores or 1,
)
ROOT = studies.root

# The environment that environment.yml makes; used only with --software-deployment-method conda.
ENVIRONMENT = "episens"


wildcard_constraints:
    study="[^/]+",
    design=studies.designs,
    batch=r"\d+",
