import numpy as np
import pandas as pd

from episens.analysis.designed_runs import analyse_study
from episens.results.formats import write_parquet
from episens.study.declarations import DESIGNS
from episens.study.schema import Study

ANY_SAMPLE = ["linear", "lmg", "prcc", "pawn", "delta"]
ALL = [*ANY_SAMPLE, "sobol", "morris"]
ISHIGAMI = {name: [-np.pi, np.pi] for name in "abc"}
UNIT = {name: [0, 1] for name in "abc"}
NUMBERS = ["estimate", "low", "high"]


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def uniform_table(rows=300, names="abc", seed=1):
    return pd.DataFrame(np.random.default_rng(seed).random((rows, len(names))), columns=list(names))


def pick(indices, method, statistic, output="y"):
    rows = indices.query("method == @method and statistic == @statistic and output == @output")
    return rows.set_index("parameter")


def write_runs(folder, model, parameters, methods, samples, seed=0, replicates=1, edit=None, **section):
    """Run a vectorised model, whose series are frames with a column for each time. NaN in y is a failure."""
    section = {"parameters": parameters, "methods": methods, "samples": samples, "resamples": 200} | section
    study = Study(model="m.py:f", sensitivity=section, replicates=replicates)
    for design in study.sensitivity.designs:
        points = DESIGNS[design].draw(study.sensitivity, seed).values
        values = {name: np.repeat(column, replicates) for name, column in points.items()}
        result = model(**values)
        result = result if isinstance(result, dict) else {"y": result}
        runs = pd.DataFrame(values).rename_axis("run_id").reset_index().assign(status="ok", error="")
        if replicates > 1:
            runs["point"], runs["replicate"] = divmod(runs["run_id"], replicates)
        series = [pd.DataFrame({"run_id": [0], "output": "", "time": 0.0, "value": 0.0})[:0]]
        for name, value in result.items():
            if isinstance(value, pd.DataFrame):
                long = value.rename_axis(index="run_id", columns="time").stack().dropna().rename("value")
                series.append(long.reset_index().assign(output=name))
            else:
                runs[name] = value
        if "y" in runs:
            runs.loc[runs["y"].isna(), ["status", "error"]] = ["failed", "NaN"]
        for kind, table in {"runs": runs, "series": pd.concat(series)}.items():
            (folder / kind).mkdir(parents=True, exist_ok=True)
            write_parquet(folder / kind / f"{design}.parquet", edit(table) if edit else table)
    return study


def run(folder, model, parameters, methods, samples, seed=0, **more):
    return analyse_study(write_runs(folder, model, parameters, methods, samples, seed, **more), folder, seed)


def findings(verdicts, topic, output="y"):
    [verdict] = [verdict for verdict in verdicts if verdict["output"] == output]
    return [finding for finding in verdict["findings"] if finding["topic"] == topic]
