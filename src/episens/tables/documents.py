"""YAML as people type it. PyYAML parses; the values are built here, so no tag can run code."""

import copy
import itertools
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from episens.errors import EpisensError
from episens.tables.decoding import MEGABYTE, UNDECODED, UNKNOWN_ENCODING, find_encoding, read_bytes
from episens.tables.scalars import plain_value, unquoted

MAX_BYTES = 5 * MEGABYTE
MAX_DEPTH = 50
MAX_VALUES = 500_000
MAX_CHARACTERS = 50_000_000

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAG = "tag:yaml.org,2002:"
_TAGS = {None, "!", *(_TAG + name for name in ("str", "int", "float", "bool", "null", "seq", "map"))}
_TOO_DEEP = f"is nested too deeply; the limit is {MAX_DEPTH} levels"
_DECIMAL_COMMA = "write numbers as 0.5 or 1000, and put a space after each comma between values"
_REMEDIES = {
    "mapping values are not allowed": (
        'line up the keys of a section, put a space after each key\'s colon, and quote text that holds ": "'
    ),
    "expected ':'": "write `key: value`, with a space after the colon",
    "escape": "write a Windows path with / or in single quotes",
    "hexdecimal": "write a Windows path with / or in single quotes",
    "quoted scalar": "close the quote",
    "flow": "close the bracket, put commas between its values, and quote text that holds , : [ ] { or }",
    "block": "line up the keys of a section, and quote a whole value if it starts with a quote or a bracket",
}


def read_yaml(path: str | os.PathLike[str]) -> Any:
    """The file's content as dicts with text keys, lists, text, numbers, booleans and None."""
    path = Path(path)
    data = read_bytes(path, MAX_BYTES)
    text = _plain_spaces(data.decode(find_encoding(path, data) or "utf-8", "replace"))
    if control := re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise EpisensError(f"{path}: line {line}: holds the control character {control[0]!r}; delete it")
    lines = text.split("\n")
    try:
        return _Builder(path, lines, yaml.parse(text, _PARSER)).document()
    except yaml.MarkedYAMLError as error:
        raise EpisensError(f"{path}: {_syntax_message(error, lines)}") from None


def _plain_spaces(text: str) -> str:
    """Text without the invisible characters that pasting from a web page or a PDF leaves."""
    text = re.sub("\r*\n|[\r\u2028\u2029]", "\n", text.rstrip("\x1a"))
    text = re.sub("[\ufeff\u200b\u2060]", "", re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", text))
    return re.sub(r"(?m)^ *\t[ \t]*(?=#|$)", lambda blank: blank[0].expandtabs(), text)


def _syntax_message(error: yaml.MarkedYAMLError, lines: list[str]) -> str:
    cause = " ".join(filter(None, [error.problem, error.context]))
    marks = [min(mark.line, len(lines) - 1) for mark in (error.context_mark, error.problem_mark) if mark]
    if "nesting" in cause:
        return f"line {marks[-1] + 1}: {_TOO_DEEP}"
    if re.match(r" *\t", lines[marks[-1]]):
        return f"line {marks[-1] + 1}: is indented with a tab, which YAML forbids; indent with spaces"
    line = marks[-1] if "block" in cause else marks[0]
    remedy = next((remedy for key, remedy in _REMEDIES.items() if key in cause), "put the value in quotes")
    if re.search(r"\{(input|output|seed)\}", lines[marks[-1]]) and "flow" in cause:
        line, remedy = marks[-1], 'put the command in quotes, as in "Rscript model.R {input} {output}"'
    elif re.search("[“”‘]", lines[line]):
        remedy = 'replace the curly quotes with straight ones (")'
    return f"line {line + 1}: {cause}, at `{lines[line].strip()[:80]}`; {remedy}"


@dataclass(frozen=True)
class _Anchored:
    value: Any
    values: int
    characters: int
    height: int


class _Builder:
    """Builds values from the parser's events, and stops at the first event past a limit."""

    def __init__(self, path: Path, lines: list[str], events: Iterator[Any]) -> None:
        self.path, self.lines, self.events = path, lines, events
        self.anchors: dict[str, _Anchored] = {}
        self.values = self.characters = self.deepest = 0

    def refuse(self, event: Any, message: str) -> EpisensError:
        return EpisensError(f"{self.path}: line {event.start_mark.line + 1}: {message}")

    def document(self) -> Any:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if content is not None and value is not None:
                    raise self.refuse(event, "`---` starts a second document; delete it, or use two files")
                content = content if value is None else value
        return content

    def count(self, event: Any, values: int, characters: int, depth: int) -> None:
        self.values += values
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.refuse(event, _TOO_DEEP)
        if self.values > MAX_VALUES or self.characters > MAX_CHARACTERS:
            limit = f"{MAX_VALUES:,} values and {MAX_CHARACTERS:,} characters"
            raise self.refuse(event, f"the file is too large with its aliases expanded; the limit is {limit}")

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag not in _TAGS:
            tag = event.tag.replace(_TAG, "!!")
            raise self.refuse(event, f"the tag {tag} is not read; delete it, or put the value in quotes")
        values, characters, deepest = self.values, self.characters, self.deepest
        self.deepest = 0
        self.count(event, 1, len(getattr(event, "value", "")), depth)
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(event, depth + 1)
        else:
            value = self.mapping(event, depth + 1)
        if event.anchor:
            sizes = self.values - values, self.characters - characters, self.deepest - depth
            self.anchors[event.anchor] = _Anchored(value, *sizes)
        self.deepest = max(self.deepest, deepest)
        return value

    def alias(self, event: Any, depth: int) -> Any:
        if (anchored := self.anchors.get(event.anchor)) is None:
            remedy = f"define &{event.anchor} above it, or put the value in quotes"
            raise self.refuse(event, f"*{event.anchor} refers to no finished anchor; {remedy}")
        self.count(event, anchored.values, anchored.characters, depth + anchored.height)
        return copy.deepcopy(anchored.value)

    def scalar(self, event: Any, is_key: bool = False) -> Any:
        if UNDECODED in event.value:
            raise self.refuse(event, UNKNOWN_ENCODING)
        if event.tag in ("!", _TAG + "str") or (event.style and (is_key or not event.tag)):
            return event.value
        try:
            return unquoted(event.value) if is_key else plain_value(event.value)
        except ValueError as error:
            raise self.refuse(event, str(error)) from None

    def children(self) -> Iterator[Any]:
        return itertools.takewhile(lambda event: not isinstance(event, yaml.CollectionEndEvent), self.events)

    def sequence(self, start: Any, depth: int) -> list[Any]:
        events, items = [], []
        for event in self.children():
            events.append(event)
            items.append(self.value(event, depth))
        if start.flow_style:
            self.check_commas(events)
        return items

    def check_commas(self, events: list[Any]) -> None:
        """`[0,5]` is two numbers, but `[0,5, 0,9]`, `[0,5; 0,9]` and `[0,05]` hold decimal commas."""
        plain: list[Any] = [
            event for event in events if isinstance(event, yaml.ScalarEvent) and not event.style
        ]
        pairs = [(a, b) for a, b in itertools.pairwise(plain) if a.end_mark.line == b.start_mark.line]
        tight = [(a, b) for a, b in pairs if b.start_mark.column == a.end_mark.column + 1]
        for left, right in tight:
            if not re.fullmatch(r"[-+−]?[0-9]+", left.value):
                continue
            digits = re.fullmatch(r"[0-9]+([eE][-+]?[0-9]+)?", right.value)
            if (digits and len(tight) < len(pairs)) or re.match(
                r"0[0-9]|[0-9]+ ?;|[0-9]+ +[0-9]", right.value
            ):
                raise self.refuse(
                    left, f"{left.value},{right.value} may be one number or two; {_DECIMAL_COMMA}"
                )

    def key(self, event: Any) -> str:
        if not isinstance(event, yaml.ScalarEvent):
            raise self.refuse(event, "a key must be plain text; put it in quotes")
        key = unicodedata.normalize("NFC", self.scalar(event, is_key=True))
        self.count(event, 1, len(key), 0)
        if event.anchor:
            self.anchors[event.anchor] = _Anchored(key, 1, len(key), 0)
        return key

    def mapping(self, start: Any, depth: int) -> dict[str, Any] | str:
        content: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self.children():
            key = self.key(event)
            if key in lines:
                raise self.refuse(event, f"the key {key} is already on line {lines[key]}; keep one of them")
            lines[key] = event.start_mark.line + 1
            value = self.value(next(self.events), depth)
            if start.flow_style and value is None and not self.has_colon(event):
                return self.placeholder(event, alone=len(lines) == 1)
            if key == "<<" and not event.style:
                merged = self.merge(event, value)
            else:
                content[key] = value
        return merged | content

    def has_colon(self, key: Any) -> bool:
        return bool(re.compile(r"\s*:").match(self.lines[key.end_mark.line], key.end_mark.column))

    def placeholder(self, key: Any, alone: bool) -> str:
        """YAML takes an unquoted `{input}` for a key with no value. Any other such key is a slip."""
        if alone and key.value.isidentifier() and isinstance(next(self.events), yaml.MappingEndEvent):
            return f"{{{key.value}}}"
        if key.value[:1].isdigit():
            raise self.refuse(key, f"a comma cuts {key.value} off from the value before it; {_DECIMAL_COMMA}")
        remedy = "write `key: value` with a space after the colon, and quote text that holds a comma"
        raise self.refuse(key, f"{key.value} has no value; {remedy}")

    def merge(self, event: Any, sources: Any) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, dict):
                raise self.refuse(event, "<< merges only mappings; write `<<: *name` or `<<: [*one, *two]`")
            merged |= {key: value for key, value in source.items() if key not in merged}
        return merged
