"""A sampler's state in a file: arrays and JSON, never code."""

import dataclasses
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from episens.calibration.sampling.abc import Waves
from episens.calibration.sampling.draws import Sampled
from episens.calibration.sampling.mixture import Mixture
from episens.calibration.sampling.posterior import Population
from episens.calibration.sampling.scouts import Scouts
from episens.calibration.sampling.simulator import Tally
from episens.results.atomic import replacing

_KINDS = {kind.__name__: kind for kind in (Mixture, Population, Sampled, Scouts, Tally, Waves)}


def save(path: Path, *states: Any) -> None:
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := str(len(arrays))] = value
            return {"array": name}
        if isinstance(value, np.random.Generator):
            return {"generator": value.bit_generator.state}
        if isinstance(value, np.generic):
            return value.item()
        return {"kind": type(value).__name__} | {
            f.name: getattr(value, f.name) for f in dataclasses.fields(value)
        }

    text = json.dumps(states, default=encode)
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, text=np.array(text), **arrays)


def load(path: Path) -> list[Any] | None:
    """None if there is no such file, or it is damaged."""

    def decode(content: dict[str, Any]) -> Any:
        if "generator" in content:
            rng = np.random.default_rng()
            rng.bit_generator.state = content["generator"]
            return rng
        if "kind" in content:
            return _KINDS[content.pop("kind")](**content)
        return arrays[content["array"]] if "array" in content else content

    try:
        with np.load(path) as arrays:
            return json.loads(str(arrays["text"]), object_hook=decode)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        return None
