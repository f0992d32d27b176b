"""A program's own kind of input file, with `{{ name }}` for each value. Nothing in it is evaluated."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episens.errors import EpisensError, RunFailed

_PLACE = re.compile(r"\{\{([^{}]*)\}\}")
_FIELD = re.compile(r"\s*([^\W\d][\w.-]*)\s*(?::\s*([<>]?\+?\d{0,2}(?:\.\d{1,2})?[deEfgGs]?))?\s*")
_SUFFIXES = (".tmpl", ".template", ".tpl", ".j2")
_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@dataclass(frozen=True)
class Template:
    name: str
    """Of the filled file."""
    text: str
    encoding: str
    inputs: list[str]

    @classmethod
    def read(cls, path: Path) -> "Template":
        if not path.is_file():
            raise EpisensError(f"there is no template {path} in {Path.cwd()}")
        content = path.read_bytes()
        encoding = _WIDE.get(content[:2], "utf-8")
        text = content.decode(encoding, "surrogateescape")  # so that all else reaches the program as it is
        inputs = []
        for place in _PLACE.finditer(text):
            if not (field := _FIELD.fullmatch(place[1])):
                line = text.count("\n", 0, place.start()) + 1
                raise EpisensError(
                    f"{path}: line {line}: {place[0]!a:.60} is not an input's name, as in {{{{ beta }}}} or "
                    "{{ beta:10.4f }}; put any arithmetic under `derived`"
                )
            inputs.append(field[1])
        if not inputs:
            raise EpisensError(f"{path}: has no place for a value; mark each as in {{{{ beta }}}}")
        name = path.stem if path.suffix.lower() in _SUFFIXES else path.name
        return cls(name, text, encoding, list(dict.fromkeys(inputs)))

    def fill(self, values: Mapping[str, Any]) -> bytes:
        def replace(place: re.Match[str]) -> str:
            field = _FIELD.fullmatch(place[1])
            assert field
            return _written(field[1], values[field[1]], field[2] or "")

        return _PLACE.sub(replace, self.text).encode(self.encoding, "surrogateescape")


def _written(name: str, value: Any, form: str) -> str:
    if isinstance(value, list):
        nested = any(isinstance(item, list) for item in value)
        return ("\n" if nested else " ").join(_written(name, item, form) for item in value)
    if isinstance(value, bool) and not form.endswith("d"):
        value = str(value).lower()
    if isinstance(value, float) and form.endswith("d") and value.is_integer():
        value = int(value)
    try:
        text = format(value, form) if isinstance(value, str | int | float) else None
    except ValueError:
        text = None
    if text is None:
        raise RunFailed(f"the template cannot write {name} = {value!r:.60}{f' as {form}' * bool(form)}")
    width = re.match(r"[<>]?\+?(\d+)", form)
    if width and len(text) > int(width[1]):  # a program that reads by column would take it for another number
        raise RunFailed(f"{name} = {text} is wider than the {width[1]} characters that the template gives it")
    return text
