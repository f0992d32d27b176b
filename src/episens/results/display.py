"""What a notebook shows of a study's results: the report's findings, verdict and main figures."""

import html
import re
from pathlib import Path

_MOST_FIGURES = 8
_STYLE = """<style>
.episens { text-align: left; }
.episens figure { display: inline-block; vertical-align: top; margin: .5em 1em .5em 0; max-width: 480px; }
.episens figure.wide { max-width: 860px; }
.episens img { width: 100%; background: #fff; }
.episens figcaption, .episens small { font-size: .85em; opacity: .8; }
.episens small { display: block; }
.episens .file { display: none; }
.episens .badge { padding: 0 .5em; border: 1px solid; border-radius: 1em; font-size: .8em; }
.episens p.caution { padding-left: .6em; border-left: 3px solid #d55e00; }
</style>"""


def _unfolded(page: str) -> str:
    """The page without what it keeps folded away, innermost first."""
    while (shorter := re.sub(r"<details>(?:(?!<details>).)*?</details>", "", page, flags=re.DOTALL)) != page:
        page = shorter
    return page


def excerpt(report: Path) -> str:
    page = report.read_text(encoding="utf-8")
    title = re.search(r"<h1>(.*?)</h1>", page)
    sections = re.split(r'<section id="([^"]*)">', _unfolded(page).partition("</main>")[0])
    parts = dict(zip(sections[1::2], sections[2::2], strict=True))
    said = [f"<section>{parts.pop(name)}" for name in ("findings", "verdict") if name in parts]
    figures = re.findall(r"<figure.*?</figure>", "".join(parts.values()), re.DOTALL)
    return "\n".join(
        [
            f'{_STYLE}<div class="episens"><h3>{title[1] if title else ""}</h3>',
            re.sub(r"(</?h)([23])>", lambda tag: f"{tag[1]}{int(tag[2]) + 2}>", "".join(said)),
            *figures[:_MOST_FIGURES],
            f"<p>The whole report is <code>{html.escape(str(report))}</code>.</p></div>",
        ]
    )
