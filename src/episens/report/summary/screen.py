"""What the first screen holds: the headline numbers, three pictures, and whatever calls for caution."""

from collections.abc import Sequence

from episens.report.blocks import Block, Picture, Section, Text, pictures
from episens.report.summary.headline import Headline
from episens.report.summary.pictures import answer, leaders
from episens.report.wording import joined

PICTURES, MOST_DOUBTS = 3, 2
_TALLEST = 4.8  # inches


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


def _doubts(shown: list[Headline]) -> list[Text]:
    """The verdict's cautions on the headline outputs: in full for the first that has any, and then by name."""
    doubted = {
        headline.title: [one["text"] for one in headline.analysis.verdict["findings"] if not one["ok"]]
        for headline in shown
        if headline.analysis and headline.analysis.verdict and headline.analysis.verdict["level"] == "caution"
    }
    for title, texts in doubted.items():
        more = len(texts) - MOST_DOUBTS > 0 or len(doubted) > 1
        text = joined(*texts[:MOST_DOUBTS], "The verdict has further cautions." * more)
        return [Text(text, f"Indices of “{title}”", "caution")]
    return []


def first_screen(shown: list[Headline], sections: Sequence[Section], said: Sequence[Text]) -> list[Block]:
    """`said` are the findings that no reader should miss."""
    tiles = [tile for headline in shown for tile in headline.tile()]
    return [*tiles, *_pictures(shown, sections), *said, *_doubts(shown)]
