"""The sensitivity indices by output, and the sentences and verdicts that sum them up."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import pandas as pd

from episens.report.blocks import Block, Cell, Section, Text, Tone
from episens.report.reading.stored import Stored
from episens.report.wording import between, count, fixed, joined, listing, number, percent, sentence
from episens.study.declarations import METHODS, Statistic

Key = tuple[str, str]


# In the order of preference for ranking inputs: those that assume least come first.
STATISTICS: dict[Key, Statistic] = {
    (name, key): statistic
    for name, method in sorted(METHODS.items(), key=lambda item: item[1].headline_rank or item[1].rank)
    for key, statistic in method.statistics.items()
}
_LEVELS: dict[str, Cell] = {
    "good": Cell("good", tone="good"),
    "caution": Cell("caution", tone="caution"),
    "undefined": Cell("undefined", tone="muted"),
}
MOST_VERDICTS_IN_FULL = 4
_CAUTION = "Read these with caution; see the verdict."


class Analysis:
    """One output's indices. A series is summed up at one time: the verdict's, or else its last."""

    def __init__(
        self, source: Stored, output: str, rows: pd.DataFrame, verdict: dict[str, Any] | None
    ) -> None:
        self.source, self.output, self.rows, self.verdict = source, output, rows, verdict
        self.unit = source.labels.unit(output)
        times = rows["time"].dropna()
        self.time: float | None = None
        if len(times):
            judged = (verdict or {}).get("time")
            self.time = float(times.max() if judged is None else times.iloc[(times - judged).abs().argmin()])
        self.title = source.labels.title(output, self.time)

    @cached_property
    def tables(self) -> dict[Key, pd.DataFrame]:
        """Each statistic's rows, indexed by parameter."""
        rows = self.rows if self.time is None else self.rows[self.rows["time"] == self.time]
        rows = rows.assign(note=rows["note"].fillna(""))
        groups = rows.set_index("parameter").groupby(["method", "statistic"], sort=False)
        return {(str(method), str(statistic)): group for (method, statistic), group in groups}

    def defined(self, key: Key) -> bool:
        return key in self.tables and bool(self.tables[key]["estimate"].notna().any())

    def ranked(self, key: Key) -> pd.DataFrame:
        """The defined estimates of a statistic, most influential first."""
        rows = self.tables[key].dropna(subset="estimate")
        size = rows["estimate"].abs() if STATISTICS[key].signed else rows["estimate"]
        return rows.iloc[(-size).argsort(kind="stable")]

    @cached_property
    def lead(self) -> Key | None:
        """The statistic that ranks the inputs."""
        return next((key for key in STATISTICS if key[1] == METHODS[key[0]].main and self.defined(key)), None)

    def whole(self, key: Key, show: Callable[[float], str] = percent) -> str:
        """A statistic that belongs to no one input, such as R², with its interval; empty if there is none."""
        if not self.defined(key):
            return ""
        row = self.tables[key].iloc[0]
        interval = between(row["low"], row["high"], show)
        return show(row["estimate"]) + (f" (95% interval {interval})" if interval else "")

    def scale(self, key: Key) -> float:
        return {"share": 100.0, "unitless": 1.0, "output": self.unit.scale}[STATISTICS[key].kind]

    def show(self, key: Key, value: float) -> str:
        kind = STATISTICS[key].kind
        if kind == "output":
            return number(value * self.unit.scale)
        return percent(value) if kind == "share" else fixed(value, 2)

    def notes(self, keys: Iterable[Key]) -> list[str]:
        """Each remark on these statistics, once. One that is not about every input names its inputs."""
        tables = [self.tables[key] for key in keys]
        about: dict[str, dict[str, None]] = {}
        for table in tables:
            remarks = [note.split("; ") for note in table["note"]]
            general = set.intersection(*map(set, remarks)) if len(remarks) > 1 else set()
            for name, parts in zip(table.index, remarks, strict=True):
                for part in filter(None, parts):
                    about.setdefault(part, {}).update({} if part in general or not name else {name: None})
        return [
            sentence(f"{listing(list(names))}: {part}" if names else part[0].upper() + part[1:])
            for part, names in about.items()
        ]


def analyses(source: Stored) -> dict[str, Analysis]:
    """Each analysed output, the headline ones first."""
    table = source.results.indices
    if table is None:
        return {}
    table = table[table["method"] != "information"]
    verdicts = {verdict["output"]: verdict for verdict in source.diagnostics.get("verdicts", [])}
    groups = {str(output): rows for output, rows in table.groupby("output", sort=False)}
    order = dict.fromkeys([*(name for name in source.headline if name in groups), *groups])
    return {name: Analysis(source, name, groups[name], verdicts.get(name)) for name in order}


def drivers(analysis: Analysis, brief: bool = False) -> str:
    """Which inputs drive an output. In `brief`, their descriptions and the doubts are left to the verdict."""
    key = analysis.lead
    if key is None:
        reason = analysis.rows["note"].fillna("").iloc[-1].removeprefix("undefined: ")
        return sentence(": ".join(filter(None, ["Its sensitivity indices are undefined", reason])))
    ranked, labels = analysis.ranked(key), analysis.source.labels
    size = ranked["estimate"].abs()
    clear = ranked[~((ranked["low"] <= 0) & (ranked["high"] >= 0)) & (size > 0)]
    if not STATISTICS[key].signed:
        clear = clear[clear["estimate"] > 0]
    if clear.empty:
        return joined(
            f"No input's effect can be told from zero ({STATISTICS[key].title}).", _doubts(analysis, key)
        )
    top = clear[clear["estimate"].abs() >= 0.1 * clear["estimate"].abs().max()][:3]
    parts = []
    for name, value in top["estimate"].items():
        described = "" if brief else labels.description(str(name))
        parts.append(f"{name}{f' ({described})' if described else ''}, {analysis.show(key, value)}")
    unit = {"share": "share of variance", "output": analysis.unit.step}.get(STATISTICS[key].kind)
    basis = STATISTICS[key].title + (f", {unit}" if unit and key[0] != "lmg" else "")
    text = f"Main drivers ({basis}): {'; '.join(parts)}."
    return text if brief else joined(text, _doubts(analysis, key))


def _doubts(analysis: Analysis, key: Key) -> str:
    """What a reader must know before quoting the drivers."""
    findings = (analysis.verdict or {}).get("findings", [])
    cautions = [finding for finding in findings if not finding["ok"]]
    if key[0] in ("lmg", "linear", "prcc"):
        if grave := [one["text"] for one in cautions if one["topic"] in ("linearity", "collinearity")]:
            return " ".join(grave)
        if key[0] != "prcc" and (share := explained(analysis)) < 0.9:
            text = f"This rests on a linear model, which explains only {percent(share)} of the variance."
            return joined(text, _CAUTION if cautions else "")
    return _CAUTION if cautions else ""


def explained(analysis: Analysis) -> float:
    for key in (("linear", "r2"), ("lmg", "share")):
        if analysis.defined(key):
            return float(analysis.tables[key]["estimate"].sum())
    return math.nan


def verdict_section(found: list[Analysis]) -> list[Section]:
    judged = [(analysis.title, analysis.verdict) for analysis in found if analysis.verdict]
    if not judged:
        return []
    blocks: list[Block] = []
    for rank, (title, verdict) in enumerate(judged):
        lines = [
            Text(finding["text"], tone=_tone(finding["ok"]))
            for finding in sorted(verdict["findings"], key=lambda finding: finding["ok"])
        ]
        blocks.append(
            Section(title, lines, len(judged) > MOST_VERDICTS_IN_FULL and rank > 0, _LEVELS[verdict["level"]])
        )
    if len(blocks) > 3 * MOST_VERDICTS_IN_FULL:
        rest = blocks[2 * MOST_VERDICTS_IN_FULL :]
        tally = _tally([verdict for _, verdict in judged[-len(rest) :]])
        blocks[-len(rest) :] = [Section(f"The other {len(rest)} outputs: {tally}", rest, folded=True)]
    gist = f"Whether each output's indices can be trusted: {_tally([verdict for _, verdict in judged])}"
    return [Section("Verdict", blocks, gist=gist)]


def _tone(ok: bool) -> Tone:
    return "good" if ok else "caution"


def _tally(verdicts: list[dict[str, Any]]) -> str:
    levels = [verdict["level"] for verdict in verdicts]
    return listing([f"{levels.count(level)} {level}" for level in _LEVELS if level in levels])


def verdict_lines(found: list[Analysis]) -> list[str]:
    """The verdicts for a terminal: each one's first caution for a few outputs, and only the levels for many."""
    verdicts = [analysis.verdict for analysis in found if analysis.verdict]
    if len(verdicts) > MOST_VERDICTS_IN_FULL:
        lines = [
            f"Verdict on {count(len(verdicts), 'output')}: {_tally(verdicts)}. The report has the reasons."
        ]
        for level in ("caution", "undefined"):
            names = [verdict["output"] for verdict in verdicts if verdict["level"] == level]
            lines += [f"  {level}: {listing(names)}"] if names else []
        return lines
    lines = []
    for analysis in found:
        if verdict := analysis.verdict:
            cautions = [finding["text"] for finding in verdict["findings"] if not finding["ok"]]
            title = (
                f"Verdict on {analysis.output}{analysis.source.labels.at(analysis.time)}: {verdict['level']}"
            )
            lines.append(
                joined(
                    title + "." * bool(cautions), *cautions[:1], "The report has more." * (len(cautions) > 1)
                )
            )
    return lines
