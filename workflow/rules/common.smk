from pathlib import Path

from episens.workflow.driver import Studies
from episens.workflow.planning.plan import DESIGNS, PRODUCTS, SUMMARY, TICKETS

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
    design="|".join(DESIGNS),
    batch=r"\d+",


rule ticket:
    """A step's ticket is named by all that the step depends on; see episens.workflow.planning.plan."""
    output:
        touch(f"{ROOT}{TICKETS}/{{ticket}}"),
    localrule: True
