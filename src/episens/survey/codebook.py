"""What a survey calls its columns, and how it codes their values."""

import dataclasses
import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from episens.errors import EpisensError, suggestion
from episens.models.blaizot.strata import SEX_WORDS
from episens.tables.documents import read_yaml

ESSENTIAL = ("sex", "age", "hiv", "cd4", "art", "art_start")
# These are needed unless the codebook says that the survey lacks them, so a misnamed one cannot pass unseen.
EXPECTED = ("survey_date", "first_positive", "last_test", "last_result")
OPTIONAL = (
    *("id", "area", "viral_load", "circumcised", "weight", "cluster"),
    *("last_negative", "infection_date", "cd4_350_date"),
)
FIELDS = (*ESSENTIAL, *EXPECTED, *OPTIONAL)
DATE_ORDERS = ("dmy", "mdy", "ymd")

# Each coded field's two meanings, which are read as 0 and 1, with the words for them that need no codebook.
_NO_YES = {"no": ("no", "n", "0"), "yes": ("yes", "y", "1")}
_RESULT = {
    "negative": ("negative", "neg", "hiv-", "-", "non-reactive", "no", "0"),
    "positive": ("positive", "pos", "hiv+", "+", "reactive", "yes", "1"),
}
MEANINGS: dict[str, Mapping[str, tuple[str, ...]]] = {
    "sex": SEX_WORDS,
    "hiv": _RESULT,
    "last_result": _RESULT,
    "art": _NO_YES,
    "circumcised": _NO_YES,
}
_BLANKS = (
    *("n/a", "nan", "null", ".", "..", "?", "dk", "unknown", "don't know", "missing", "refused"),
    *("not applicable", "not done", "never", "never tested", "indeterminate", "inconclusive"),
)
_SYNONYMS = {"true": "yes", "false": "no", "female": "women", "male": "men"}


@functools.lru_cache(maxsize=100_000, typed=True)
def plain(value: object) -> str:
    """A code in the form in which it is compared: `TRUE` is `yes`, and `01` and `1.0` are `1`."""
    text = " ".join(str(value).casefold().replace("’", "'").replace("−", "-").split())
    if whole := re.fullmatch(r"([-+]?[0-9]+)([.,]0{1,2})?", text):
        return str(int(whole[1]))
    return _SYNONYMS.get(text, text)


@dataclass(frozen=True)
class Codebook:
    """The keys of a codebook file. A field whose column is None is one that the survey lacks."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    missing: Mapping[str, frozenset[str]] = field(default_factory=dict)
    date_order: str | None = None
    survey_date: str | None = None

    def meanings(self, name: str) -> Mapping[str, float]:
        """The value of each code of a field."""
        usual = {plain(word): value for value, words in enumerate(MEANINGS[name].values()) for word in words}
        return self.codes.get(name, usual)

    def blanks(self, name: str) -> set[str]:
        """What stands for no answer in a field. A lone dash may be a negative result."""
        codes = self.meanings(name) if name in MEANINGS else {}
        return {*_BLANKS, "-"}.difference(codes).union(self.missing.get(name, ()))


def read_codebook(path: Path) -> Codebook:
    keys = [key.name for key in dataclasses.fields(Codebook)]
    content = _mapping(read_yaml(path), keys, f"{path}")
    order = content.get("date_order")
    if order is not None and (order := plain(order)) not in DATE_ORDERS:
        raise EpisensError(f"{path}: date_order cannot be {order}{suggestion(order, DATE_ORDERS)}")
    columns = _mapping(content.get("columns"), FIELDS, f"{path}: columns")
    for name, column in columns.items():
        if isinstance(column, list | dict | bool) or (column is None and name in ESSENTIAL):
            raise EpisensError(f"{path}: columns.{name}: give the name of one column, in quotes")
    codes = _mapping(content.get("codes"), MEANINGS, f"{path}: codes")
    missing = _mapping(content.get("missing"), FIELDS, f"{path}: missing")
    codebook = Codebook(
        {name: None if column is None else str(column) for name, column in columns.items()},
        {name: _codes(name, given, f"{path}: codes.{name}") for name, given in codes.items()},
        {name: frozenset(_listed(given)) for name, given in missing.items()},
        order,
        None if content.get("survey_date") is None else str(content["survey_date"]),
    )
    for name, blanks in codebook.missing.items():
        for code in blanks.intersection(codebook.codes.get(name, ())):
            raise EpisensError(f"{path}: {code} is under both codes.{name} and missing.{name}; keep one")
    return codebook


def _mapping(value: Any, keys: Iterable[str], place: str) -> dict[str, Any]:
    known = {plain(key): key for key in keys}
    if not isinstance(value, dict | None):
        raise EpisensError(
            f"{place}: expected lines of `key: value`, with keys from {', '.join(known.values())}"
        )
    entries = {}
    for typed, entry in (value or {}).items():
        key = known.get(re.sub("[ -]", "_", plain(typed)))
        if key is None:
            raise EpisensError(f"{place}: there is no key {typed}{suggestion(typed, known.values())}")
        if key in entries:
            raise EpisensError(f"{place}: {key} is given twice; keep one")
        entries[key] = entry
    return entries


def _listed(value: Any) -> list[str]:
    return [plain(code) for code in (value if isinstance(value, list) else [value]) if code is not None]


def _codes(name: str, given: Any, place: str) -> dict[str, float]:
    listed = _mapping(given, MEANINGS[name], place)
    codes: dict[str, float] = {}
    for value, meaning in enumerate(MEANINGS[name]):
        if not (words := _listed(listed.get(meaning))):
            raise EpisensError(f"{place}: give the code for {meaning} too")
        for word in words:
            if codes.setdefault(word, value) != value:
                raise EpisensError(f"{place}: {word} has two meanings; keep one")
    return codes
