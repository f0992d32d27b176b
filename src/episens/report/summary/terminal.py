"""The first screen in a few lines of text, with which a run ends."""

from collections.abc import Iterator, Sequence

from episens.report.blocks import Text, Tile
from episens.report.reading.indices import Analysis, drivers, verdict_lines
from episens.report.reading.posterior import Posterior
from episens.report.sections.fits import Fits, fit_in_brief
from episens.report.summary.headline import Headline
from episens.report.wording import joined, printable


def _line(tile: Tile) -> str:
    return f"{tile.title}: {joined(tile.value, tile.unit, '; '.join(tile.details))}"


def _headlines(shown: Sequence[Headline]) -> Iterator[str]:
    explained = next((each for each in shown if each.analysis and each.analysis.lead), None)
    for headline in shown:
        yield from map(_line, headline.tile())
        if headline is explained and headline.analysis:
            yield f"  {drivers(headline.analysis, brief=True)}"


def _calibration(fits: Fits) -> Iterator[str]:
    if fits.section.optimises:
        yield f"Calibration: {fit_in_brief(fits)}"
    if fits.source.results.posterior is not None:
        found = Posterior(fits.source)
        passed = [ok for ok, _ in found.checks()]
        yield f"Posterior: {len(found.draws):,} draws, which pass {sum(passed)} of {len(passed)} checks."


def terminal_lines(
    decided: Sequence[Tile],
    shown: Sequence[Headline],
    fits: Fits | None,
    said: Sequence[Text],
    analysed: list[Analysis],
) -> list[str]:
    """`said` are the findings that no reader should miss."""
    lines = [
        *map(_line, decided),
        *_headlines(shown),
        *(_calibration(fits) if fits else ()),
        *(line for text in sorted(said, key=lambda text: text.tone == "caution") for line in text.lines()),
        *verdict_lines(analysed),
    ]
    return list(map(printable, lines))
