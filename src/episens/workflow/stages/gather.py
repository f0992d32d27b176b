"""Join a design to its stored runs, and write its tables."""

from pathlib import Path
from typing import Any

from episens.calibration.loss import Loss
from episens.errors import EpisensError
from episens.execution.runs import Recipe
from episens.execution.store import Store
from episens.results.formats import read_arrow, read_json
from episens.study.schema import Study
from episens.workflow.run_tables import write_tables


def main(
    study: Study,
    model: dict[str, Any],
    results: Path,
    design: str,
    recipe: Recipe,
    store: Store,
    loss: Loss | None,
) -> None:
    path = results / "work" / design / "design.parquet"
    runs, keys = recipe.from_table(read_arrow(path))
    found = store.find(keys)
    if found.missing.any():
        path.unlink()  # without its design file, the step is dealt out again
        raise EpisensError(
            f"{found.missing.sum():,} of the finished {design} runs are lost or damaged; "
            "run the study again, and only those will be made"
        )
    labels: dict[str, list[Any]] = {"scenario": list(study.all_scenarios)} if design == "scenarios" else {}
    if scenarios := study.crossed.get(design):
        draws = range(runs.count // recipe.replicates // len(scenarios))
        labels = {"scenario": [name for name in scenarios for _ in draws], "draw": [*draws] * len(scenarios)}
    elif study.by_fit(design):
        good = read_json(results / "calibration.json")["good"]
        labels = {"fit": [name for name in good for _ in range(study.points()[design])]}
    write_tables(study, model["inputs"], results, design, runs, found, labels, loss)
