"""Results folders with known contents, and a reader of the pages made from them."""

import base64
import math
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from episens.report.page import write_report
from episens.results.folder import load
from episens.results.formats import write_json, write_parquet
from episens.study.schema import Study

NAN = math.nan
INDEX_COLUMNS = ["method", "statistic", "output", "time", "parameter", "estimate", "low", "high", "note"]
PROPORTION = {"unit": "proportion"}


def runs(**columns):
    """A table of runs. A run fails if it has an `error`."""
    table = pd.DataFrame(columns)
    errors = table.pop("error") if "error" in table else pd.Series("", table.index)
    head = {"run_id": table.index, "status": np.where(errors == "", "ok", "failed"), "error": errors}
    return pd.concat([pd.DataFrame(head), table], axis=1)


def replicated(column, replicates, **values):
    """Runs whose `values` map each case to its replicates' values."""
    cases = list(next(iter(values.values())))
    return runs(
        **{column: np.repeat(cases, replicates)},
        replicate=np.tile(range(replicates), len(cases)),
        **{name: np.concatenate(list(by_case.values()), dtype=float) for name, by_case in values.items()},
    )


def series(**outputs):
    """Each output maps a `run_id` to its {time: value}."""
    rows = [
        (run, output, float(time), float(value))
        for output, curves in outputs.items()
        for run, curve in curves.items()
        for time, value in curve.items()
    ]
    return pd.DataFrame(rows, columns=["run_id", "output", "time", "value"])


def indices(method, statistic, output, estimates, reach=0.01, time=NAN, note=""):
    rows = [
        (method, statistic, output, time, name, value, value - reach, value + reach, note)
        for name, value in estimates.items()
    ]
    return pd.DataFrame(rows, columns=INDEX_COLUMNS)


def targets(*rows):
    table = pd.DataFrame(list(rows)).reindex(columns=["output", "time", "value", "low", "high", "se"])
    return table.astype(dict.fromkeys(table.columns[1:], float))


def write_folder(path, study, tables, *, inputs=None, outputs=None, documents=None, **record):
    """`tables` and `documents` are keyed by path, without the suffix. Runs and series are shuffled."""
    for name, table in tables.items():
        shuffled = table.sample(frac=1, random_state=0) if "/" in name else table
        write_parquet(path / f"{name}.parquet", shuffled)
    for name, content in (documents or {}).items():
        write_json(path / f"{name}.json", content)
    model = {"name": "toy", "description": "", "hash": "0f", "inputs": inputs or {}, "outputs": outputs or {}}
    provenance = {
        "name": "trial",
        "study": Study.model_validate({"model": "toy"} | study).model_dump(mode="json"),
        "model": model,
        "results": {f"{name}.parquet": "" for name in tables},
        "baseline": {},
        "warnings": [],
        "packages": {"numpy": np.__version__},
    }
    write_json(path / "provenance.json", provenance | record)
    return load(path)


def words_in(svg):
    return " ".join(node.text or "" for node in ElementTree.fromstring(svg).iterfind(".//{*}text"))


class Page(HTMLParser):
    """A report as its reader meets it: its text, its tables' rows, and the text in each figure.

    `svgs` and `figure_texts` leave out the first screen and the plot of published values; `drawn` has all.
    """

    def __init__(self, results):
        super().__init__()
        self.lines = write_report(results)
        self.tags, self.rows, self.svgs, self._text, self._cell = set(), [], [], [], None
        self.drawn, self._section = {}, ""
        self.feed(results.report.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self._text).split())
        self.terminal = "\n".join(self.lines)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "section" and attrs:
            self._section = dict(attrs)["id"]
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self._cell = []
        elif tag == "small":
            self.handle_data(" | ")
        elif tag == "img":
            svg = base64.b64decode(dict(attrs)["src"].removeprefix("data:image/svg+xml;base64,"))
            self.drawn.setdefault(self._section, []).append(words_in(svg))
            self.svgs += [svg] * (self._section not in ("summary", "published-and-computed"))

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append("".join(self._cell).strip())
            self._cell = None

    def handle_data(self, data):
        self._text.append(data)
        if self._cell is not None:
            self._cell.append(data)

    def rows_of(self, start):
        return [row for row in self.rows if row[0].startswith(start)]

    @property
    def figure_texts(self):
        return list(map(words_in, self.svgs))
