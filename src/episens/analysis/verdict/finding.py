"""One sentence of a verdict."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    topic: str
    ok: bool
    text: str


def percent(share: float) -> str:
    return f"{max(share, 0):.1%}" if share > 0.99 or share < 0.01 else f"{share:.0%}"
