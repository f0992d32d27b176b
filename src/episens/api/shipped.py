"""The workflow, profiles and studies that come with episens: inside an installed package, or in its checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = ROOT / "workflow" / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"


def studies() -> dict[str, Path]:
    """The examples, then the published studies, by name."""
    paths = [*sorted(ROOT.glob("examples/*/*.yaml")), *sorted(ROOT.glob("config/studies/*.yaml"))]
    return {path.stem: path for path in paths}
