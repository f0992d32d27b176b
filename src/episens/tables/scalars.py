"""What an unquoted YAML value means."""

import math
import re
from fractions import Fraction
from typing import Any

_DECIMAL = r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "null": None, "~": None, "": None}
_WORDS_OF_NUMBERS = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_QUOTE_IT = "or put it in quotes if it is text"
_NEAR_NUMBERS = {
    r"[-+]?[0-9]*[.,]?[0-9]+ ?%": "is a percentage; write the number that the model takes (0.5 for 50%)",
    r"[-+]?[0-9.]*(,[0-9]+)+(\.[0-9]+)?([eE][-+]?[0-9]+)?": (
        "has a comma; write a number as 0.5 or 1000 and a list as [1, 2]"
    ),
    r"[-+]?[0-9]{1,3}([ '’][0-9]{3})+([.,][0-9]+)?": "has a thousands separator; write a number as 1000",
}
_MAX_DIGITS = 400


def unquoted(text: str) -> str:
    """`text` without the curly quotes that a word processor put round it."""
    if quoted := re.fullmatch("[“„”]([^“”]*)[”“]|[‘‚’]([^‘]*)[’‘]", text):
        return quoted[1] or quoted[2] or ""
    if re.fullmatch("[“„][^“”]*", text):
        raise ValueError(f'{text} opens a curly quote; use straight quotes (") at both ends')
    return text


def plain_value(text: str) -> Any:
    """The value of unquoted `text`. A ValueError says why it is in doubt."""
    if (inside := unquoted(text)) != text:
        return inside
    spelled = re.sub("[−–]", "-", text).lower()
    for words in (_WORDS, _WORDS_OF_NUMBERS):
        if spelled in words:
            return words[spelled]
    if len(spelled) > _MAX_DIGITS:
        return text
    if re.fullmatch(r"[-+]?[0-9]+(_[0-9]+)*", spelled):
        return int(spelled)
    if number := re.fullmatch(rf"([-+]?{_DECIMAL})(?: ?/ ?({_DECIMAL}))?", spelled):
        try:
            return float(Fraction(number[1]) / Fraction(number[2] or 1))
        except (ZeroDivisionError, OverflowError):
            raise ValueError(f"{text} is not a finite number; correct it, {_QUOTE_IT}") from None
    for pattern, cause in _NEAR_NUMBERS.items():
        if re.fullmatch(pattern, spelled):
            raise ValueError(f"{text} {cause}, {_QUOTE_IT}")
    return text
