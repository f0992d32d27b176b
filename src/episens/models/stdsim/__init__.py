"""An individual-based model of HIV and five other infections on a sexual network, after STDSIM.

Hontelez et al. (2011), PLoS ONE 6:e21919, supporting information. docs/models/stdsim.md is its manual.
"""

from collections.abc import Mapping
from typing import Any

from episens.interface import model
from episens.models.stdsim.outputs import OUTPUTS
from episens.models.stdsim.parameters import INPUTS, check, dependent_defaults

__all__ = ["stdsim"]


@model(
    description="The cost and impact of earlier ART in a sexual network, after STDSIM (Hontelez et al. 2011)",
    inputs=INPUTS,
    outputs=OUTPUTS,
    check=check,
    defaults=dependent_defaults,
    seconds=1.5,
)
def stdsim(seed: int, outputs: Mapping[str, float], **inputs: Any) -> dict[str, Any]:
    from episens.models.stdsim.simulation import simulate

    return simulate(inputs, seed, outputs)
