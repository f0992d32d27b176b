"""What the first screen holds under the headline numbers: three pictures, and whatever calls for caution."""

from collections.abc import Sequence

from episens.report.blocks import Block, Picture, Section, Text, pictures
from episens.report.reading.indices import Analysis
from episens.report.summary.headline import Headline
from episens.report.summary.pictures import answer, leaders
from episens.report.wording import joined

PICTURES, MOST_DOUBTS = 3, 2
_TALLEST = 4.8  # inches
_LINEAR = ("linearity", "collinearity", "agreement")


def _pictures(shown: list[Headline], sections: Sequence[Section]) -> list[Picture]:
    """The answer, the fit to the data and the drivers. A study that lacks one shows the next best thing."""
    drawn = pictures(sections)

    def having(role: str) -> list[Picture]:
        return sorted((each for each in drawn if each.role == role), key=lambda each: each.height > _TALLEST)[
            :1
        ]

    spare = [each for each in drawn if each.role == "own" and not each.wide and each.height <= _TALLEST]
    # A headline series is drawn already if the study asks for no figures of its own.
    by_default = any(
        headline.time is not None and not headline.draws and not headline.source.study.report.figures
        for headline in shown[:1]
    )
    first = having("choice") or spare[:by_default] or next(filter(None, map(answer, shown)), [])
    analysed = (leaders(headline.analysis) for headline in shown if headline.analysis)
    last = having("worth") or next(filter(None, analysed), [])
    spare = [each for each in spare if each not in first]
    middle = [*having("fit"), *having("published"), *spare][: PICTURES - len(first) - len(last)]
    return [*first, *middle, *last]


def _cautions(analysis: Analysis) -> list[str]:
    """Those that bear on the indices that are quoted. A linear model's faults are not Sobol's or Shapley's."""
    superseded = _LINEAR if analysis.lead and analysis.lead[0] in ("sobol", "shapley") else ()
    verdict = analysis.verdict or {"level": "", "findings": []}
    found = [one["text"] for one in verdict["findings"] if not one["ok"] and one["topic"] not in superseded]
    return found * (verdict["level"] == "caution")


def _doubts(shown: list[Headline]) -> list[Text]:
    """The first cautions on the first headline output that has any."""
    doubted = [(each.title, texts) for each in shown if each.analysis and (texts := _cautions(each.analysis))]
    if not doubted:
        return []
    title, texts = doubted[0]
    more = "The verdict has further cautions." * (len(texts) > MOST_DOUBTS or len(doubted) > 1)
    return [Text(joined(*texts[:MOST_DOUBTS], more), f"Indices of “{title}”", "caution")]


def first_screen(shown: list[Headline], sections: Sequence[Section], said: Sequence[Text]) -> list[Block]:
    """`said` are the findings that no reader should miss."""
    return [*_pictures(shown, sections), *said, *_doubts(shown)]
