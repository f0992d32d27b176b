"""The names of an output's strata: `cases[0-14]`, or `cases[0-14,female]`."""

from typing import Any


def stratum(output: Any, *labels: Any) -> str:
    """A label that is a whole number is written as one, however the model or the data hold it."""
    words = [
        str(int(each)) if isinstance(each, float) and each.is_integer() else str(each) for each in labels
    ]
    return f"{output}[{','.join(words)}]" if labels else str(output)


def output_of(name: str) -> str:
    """The output that `name` is a stratum of, or else `name`."""
    return name.partition("[")[0] or name if name.endswith("]") else name
