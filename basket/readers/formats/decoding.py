"""Bytes to text. Only Unicode can be told for certain, so any other reading is announced."""

import codecs
import re

from basket.core.errors import InputError
from basket.readers.choices import Question

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Other scripts read as Windows-1252 give rare symbols, or accents with no plain letter near.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŒœ–—‘’“”„«»•°±µ†‡§®™©²³·€…ºª\xa0]"
    r"|[^\x00-\x7f\xa0]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,3}(?![A-Za-zÀ-ÿ])|[A-Za-z][“”‘][A-Za-z]"
)
_WESTERN_NOTICE = (
    "The file is not UTF-8 and was read as Western European text (Windows-1252). "
    "If accents look wrong, choose its encoding."
)


def decode(content: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, and any notice on how it was decoded."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(content):
        return _decode_as(content, known), ()
    start = content[:4096].decode("latin-1")
    if len(_CONTROL.findall(start)) > max(3, len(start) // 20):
        raise InputError("This is not a table. Save it as CSV or xlsx.")
    try:
        return content.decode(), ()
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if odd := _NOT_WESTERN.search(text):
        raise Question(
            f"Line {_line_at(text, odd.start())} is neither UTF-8 nor Western European text. "
            "Which encoding is it?",
            "encoding",
            "Usual ones are cp1250 (Central European), cp1251 (Cyrillic), gb18030 (Chinese), "
            "cp932 (Japanese), cp949 (Korean) and mac_roman.",
        )
    return text, (_WESTERN_NOTICE,)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, errors="replace")
        raise Question(
            f"Line {_line_at(before, len(before))} is not valid {encoding}: "
            "the file is damaged or has another encoding.",
            "encoding",
        ) from None
    except (LookupError, ValueError):
        raise Question(f'There is no encoding called "{encoding}".', "encoding") from None


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < max(2, len(start) / 4) or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _line_at(text: str, position: int) -> int:
    return max(text.count(end, 0, position) for end in "\r\n") + 1
