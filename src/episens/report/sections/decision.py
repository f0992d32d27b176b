"""The decision: which option is best, how surely, and which unknown is worth measuring."""

import pandas as pd

from episens.report.blocks import Block, Cell, Picture, Row, Section, Table, Text, Tile, folded
from episens.report.cells import input_cell
from episens.report.figures.plots import Marks, row_chart
from episens.report.reading.stored import Stored
from episens.report.wording import between, count, cut_short, joined, listing, number, percent, sentence

MOST_ROWS, MOST_NAMED = 15, 3


class Choice:
    """A study's decision. `options` has the rows of decision.csv, and is empty if too few draws finished."""

    def __init__(self, source: Stored) -> None:
        summary, indices = source.diagnostics["decision"], source.results.indices
        assert indices is not None
        self.labels, self.draws, self.cautions = source.labels, summary["draws"], summary["cautions"]
        self.benefit, self.unit = summary["benefit"], source.labels.unit(summary["benefit"])
        inputs = source.model.get("inputs", {})
        self._at_medians = source.study.stand_ins([k for k, spec in inputs.items() if "default" not in spec])
        self.options = pd.DataFrame(summary["options"])
        rows = indices[indices["method"] == "information"].sort_values(
            "estimate", ascending=False, kind="stable"
        )
        rows = rows.assign(note=rows["note"].fillna(""))
        self.evpi = rows[rows["statistic"] == "evpi"].iloc[0]
        self.evppi = rows[rows["statistic"] == "evppi"].set_index("parameter")

    @property
    def ranked(self) -> pd.DataFrame:
        return self.options.sort_values("benefit", ascending=False, kind="stable").set_index("option")

    def amount(self, value: float) -> str:
        """A difference in the benefit."""
        return number(value * self.unit.scale)

    def findings(self) -> list[Text]:
        cautions = [Text(text, "Decision", "caution") for text in self.cautions]
        if self.options.empty:
            return [Text("Too few draws finished in every option to compare them.", "Decision", "caution")]
        (first, best), (second, rival) = list(self.ranked.iterrows())[:2]
        first, second = (f"“{self.labels.case(str(name))}”" for name in (first, second))
        lead = joined(self.amount(-rival["difference"]), self.unit.step)
        ends = between(-rival["difference_high"], -rival["difference_low"], self.amount)
        points = [
            f"{first} has the highest expected {self.labels.title(self.benefit)}: {lead} more than {second}"
            + (f" (95% Monte Carlo interval {ends})." if ends else "."),
            f"It is best in {percent(best['chance_best'])} of {count(self.draws, 'draw')}.",
            self._worth(),
        ]
        points.append(
            "These are means over the draws. A scenario's own result holds the varied inputs at "
            + (
                "their defaults, or at their medians if they have none."
                if self._at_medians
                else "the baseline."
            )
        )
        if rival["difference_high"] > 0:
            text = f"The draws are too few to tell whether {first} or {second} is the better; raise samples."
            cautions.append(Text(text, "Decision", "caution"))
        return [Text("", "Decision", points=points), *cautions]

    def tiles(self) -> list[Tile]:
        if self.options.empty:
            return []
        (first, best), (second, rival) = list(self.ranked.iterrows())[:2]
        ends = between(-rival["difference_high"], -rival["difference_low"], self.amount)
        lead = joined(self.amount(-rival["difference"]), self.unit.step)
        details = [
            joined(
                f"ahead of “{self.labels.case(str(second))}” by {lead}", ends and f"(95% interval {ends})"
            ),
            f"best in {percent(best['chance_best'])} of {count(self.draws, 'draw')}",
        ]
        tiles = [
            Tile(
                f"Highest expected {self.labels.title(self.benefit)}",
                self.labels.case(str(first)),
                "",
                details,
            )
        ]
        if self.evpi["estimate"]:
            ends = between(self.evpi["low"], self.evpi["high"], self.amount)
            clear = list(self.evppi.index[self.evppi["low"] > 0][:MOST_NAMED])
            details = [f"(95% interval {ends})"] * bool(ends) + [
                f"most worth measuring: {listing(clear)}"
            ] * bool(clear)
            tiles.append(
                Tile(
                    "Worth of knowing every input (EVPI)",
                    self.amount(self.evpi["estimate"]),
                    self.unit.step,
                    details,
                )
            )
        return tiles

    def _worth(self) -> str:
        if not self.evpi["estimate"]:
            return "In no draw would more knowledge change the choice."
        ends = between(self.evpi["low"], self.evpi["high"], self.amount)
        text = f"Knowing every input is worth {joined(self.amount(self.evpi['estimate']), self.unit.step)}"
        clear = self.evppi[self.evppi["low"] > 0]["estimate"][:MOST_NAMED]
        parts = [f"{name} ({self.amount(value)})" for name, value in clear.items()]
        return joined(
            f"{text} (EVPI; {ends}).",
            f"Most worth measuring: {listing(parts)}."
            if parts
            else "No one input's worth can be told from zero.",
        )

    def section(self) -> list[Section]:
        if self.options.empty:
            return []
        blocks: list[Block] = [self._chances(), *self._information(), self._options_table()]
        return [
            Section(
                "Decision",
                [*blocks, folded("The value of information, in a table", self._values_table())],
                gist="Each option's benefit, and what it is worth to know each input",
            )
        ]

    def _chances(self) -> Picture:
        shown = self.ranked[:MOST_ROWS]
        chance, low, high = (100 * shown[f"chance_best{end}"] for end in ("", "_low", "_high"))
        marks = Marks("", chance, low, high)
        names = [self.labels.case(name) for name in shown.index]
        chart = row_chart("The chance that each option is best", names, [marks], "% of draws", bars=True)
        caption = joined(
            "Options are in the order of their expected benefit, by which one should choose.",
            "Lines are 95% Monte Carlo intervals.",
            cut_short(len(self.options), MOST_ROWS, "options"),
        )
        return chart.picture("decision-options", caption, "choice")

    def _information(self) -> list[Picture]:
        if not self.evpi["estimate"]:
            return []
        shown = self.evppi.dropna(subset="estimate")[:MOST_ROWS]
        names = [("Every input", "EVPI"), *((name, self.labels.description(name)) for name in shown.index)]
        value, low, high = (
            self.unit.scale * pd.Series([self.evpi[k], *shown[k]]) for k in ("estimate", "low", "high")
        )
        across = f"Gain in {self.labels.title(self.benefit)}" + (
            f" ({self.unit.step})" if self.unit.step else ""
        )
        chart = row_chart(
            "What it is worth to know each input", names, [Marks("", value, low, high)], across, bars=True
        )
        caption = joined(
            "The expected gain from learning an input or a group exactly before choosing (EVPPI).",
            "No study of it is worth more. The values do not add up. Lines are 95% intervals.",
            cut_short(len(self.evppi), MOST_ROWS, "inputs"),
        )
        return [chart.picture("decision-information", caption, "worth")]

    def _options_table(self) -> Table:
        shows = {"benefit": self.unit.cell, "difference": self.amount, "chance_best": percent}
        rows: list[list[Cell | str]] = [
            [
                self.labels.case(str(name)),
                *(Cell(s(row[k]), [between(row[f"{k}_low"], row[f"{k}_high"], s)]) for k, s in shows.items()),
            ]
            for name, row in self.ranked.iterrows()
        ]
        rows[0][2] = Cell("the best", tone="muted")
        head: list[Cell | str] = [
            "Option",
            Cell(f"Expected {self.labels.title(self.benefit)}", [self.unit.heading]),
            Cell("Against the best", [self.unit.step]),
            "Chance of being best",
        ]
        caption = (
            f"Means over the same {count(self.draws, 'draw')}, with 95% intervals. Also in decision.csv."
        )
        return Table(head, rows, caption)

    def _values_table(self) -> Table:
        def cell(row: pd.Series) -> Cell:
            if pd.isna(row["estimate"]):
                return Cell("undefined", tone="muted")
            return Cell(self.amount(row["estimate"]), [between(row["low"], row["high"], self.amount)])

        rows: list[Row] = [["Every input (EVPI)", cell(self.evpi)]]
        for name, row in self.evppi.iterrows():
            rows.append([input_cell(self.labels, str(name)), cell(row)])
            if own := row["note"].removesuffix(self.evpi["note"]).strip("; "):
                rows.append(Text(sentence(own[0].upper() + own[1:])))
        return Table(
            ["Input", Cell("EVPPI", [self.unit.step])], rows, "Estimates, with 95% intervals below them."
        )
