"""What a notebook shows of a study's results: the report's first screen, findings and verdict."""

import html
import re
from pathlib import Path

_STYLE = """<style>
.episens { text-align: left; }
.episens figure { display: inline-block; vertical-align: top; margin: .5em 1em .5em 0; max-width: 400px; }
.episens .tile { display: inline-block; vertical-align: top; margin: 0 2em .5em 0; }
.episens .tile p { margin: 0; }
.episens .tile b { font-size: 1.6em; }
.episens summary h4 { display: inline; }
.episens img { width: 100%; background: #fff; }
.episens figcaption, .episens small { font-size: .85em; opacity: .8; }
.episens small { display: block; }
.episens .file { display: none; }
.episens .badge { padding: 0 .5em; border: 1px solid; border-radius: 1em; font-size: .8em; }
.episens p.caution { padding-left: .6em; border-left: 3px solid #d55e00; }
</style>"""


def excerpt(report: Path) -> str:
    page = report.read_text(encoding="utf-8")
    title = re.search(r"<h1>(.*?)</h1>", page)
    sections = re.split(r'<section id="([^"]*)">', page.partition("</main>")[0])
    parts = dict(zip(sections[1::2], sections[2::2], strict=True))
    said = [f"<section>{parts[name]}" for name in ("summary", "findings", "verdict") if name in parts]
    return "\n".join(
        [
            f'{_STYLE}<div class="episens"><h3>{title[1] if title else ""}</h3>',
            re.sub(r"(</?h)([23])>", lambda tag: f"{tag[1]}{int(tag[2]) + 2}>", "".join(said)),
            f"<p>The whole report is <code>{html.escape(str(report))}</code>.</p></div>",
        ]
    )
