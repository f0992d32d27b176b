"""Users' files as bytes and as text. docs/files.md says how the encoding is found."""

import codecs
import re
import unicodedata
from pathlib import Path

from episens.errors import EpisensError, suggestion

MEGABYTE = 1_000_000
UNDECODED = "\ufffd"
_SAVE_AS_UTF8 = 'save the file as UTF-8 (in Excel, "CSV UTF-8")'
UNKNOWN_ENCODING = f"is not UTF-8, and its encoding cannot be told; {_SAVE_AS_UTF8}"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_WESTERN_LETTERS = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ")
_PUNCTUATION = set("\xa0‘’–—·×±°²³µ®™…")
_SYMBOLS = _PUNCTUATION | set("“”«»€£¥§©•‰½¼¾ºª¿¡÷´")


def read_bytes(path: Path, limit: int, count: int = -1) -> bytes:
    """The file's first `count` bytes, or all of them. A file of more than `limit` bytes is refused."""
    try:
        if path.is_dir():
            raise EpisensError(f"{path}: is a folder; name a file in it")
        if not path.exists():
            raise EpisensError(f"{path}: no such file{_nearby(path)}")
        if not path.is_file():
            raise EpisensError(f"{path}: is a pipe or a device; save its content to a file")
        if (size := path.stat().st_size) > limit:
            raise EpisensError(
                f"{path}: has {size / MEGABYTE:,.1f} MB; the limit is {limit // MEGABYTE:,} MB"
            )
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise EpisensError(f"{path}: cannot be read: {error.strerror}") from None


def _nearby(path: Path) -> str:
    if not path.parent.is_dir():
        return f"; there is no folder {path.parent}"
    hint = suggestion(path.name, (other.name for other in path.parent.iterdir()))
    return hint if hint.endswith("?") else ""


def find_encoding(path: Path, data: bytes, declared: str | None = None) -> str | None:
    """An encoding that decodes all of `data`. A byte-order mark overrules `declared`.

    None means a code page that cannot be told. Such a file is still read if only its comments need one.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or declared or _unmarked_utf16(data[:4096])
    if not re.match("(?i)utf.?(16|32)", encoding or "") and b"\0" in data:
        raise EpisensError(f"{path}: is not a text file, or is damaged; save it again as UTF-8 text")
    try:
        fault = _first_fault(data, encoding or "utf-8")
    except LookupError:
        raise EpisensError(f"{path}: {encoding!r} is not an encoding; try utf-8 or cp1252") from None
    if fault is None:
        return encoding or "utf-8"
    if encoding is None:
        return _code_page(data)
    line = data.count(b"\n", 0, fault) + 1
    raise EpisensError(f"{path}: line {line}: is not {encoding} text; {_SAVE_AS_UTF8}")


def _first_fault(data: bytes, encoding: str) -> int | None:
    """The offset of the first byte that does not decode. Pieces keep a large file's text out of memory."""
    b"a".decode(encoding, "ignore")  # a LookupError for codecs that do not make text, such as hex
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), MEGABYTE):
        try:
            decoder.decode(data[start : start + MEGABYTE], final=start + MEGABYTE >= len(data))
        except UnicodeError as error:
            return start + getattr(error, "start", 0)
    return None


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str | None:
    """The first code page in which the words look Western, or else one that a language singles out."""
    lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:2000])
    if any(UNDECODED not in line.decode("utf-8", "replace") for line in sample.splitlines()):
        return _other_script(data, sample)  # part of it is UTF-8, which a Western page would garble
    for page in _WESTERN:
        if _looks_western(sample.decode(page, "replace")) and _first_fault(data, page) is None:
            return page
    return _other_script(data, sample)


def _looks_western(text: str) -> bool:
    for found in re.finditer(r"[^\x00-\x7f]", text):
        character = found[0]
        before, after = text[found.start() - 1 : found.start()], text[found.end() : found.end() + 1]
        if character.lower() in _WESTERN_LETTERS:
            if character.isupper() and before.islower():
                return False
        elif character not in _SYMBOLS or (
            before.isalpha() and after.isalpha() and character not in "\xa0’–—·×µ"
        ):
            return False
    # Other alphabets decode as runs of accents, and Czech puts ì and ù inside words.
    return not re.search(r"[À-ÖØ-öø-ÿ]{4}|[a-z][ìù][a-z]", text)


def _other_script(data: bytes, sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    pages = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
    matches = from_bytes(sample, cp_isolation=[*pages, "cp932", "gb18030", "cp949", "cp950"], threshold=0.05)
    likely = [match for match in matches if match.coherence >= 0.3]
    if len(likely) == 1 and _first_fault(data, likely[0].encoding) is None:
        return likely[0].encoding
    return None


def composed(text: str) -> str:
    """Text as it looks: no invisible characters, plain spaces, and accents joined to their letters."""
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u2060]", "", text).replace("\xa0", " "))


def tidy(name: str) -> str:
    return " ".join(composed(name).split())
