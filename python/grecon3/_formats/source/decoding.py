"""From bytes to text with plain line ends: the one place that knows of encodings."""

import codecs
import re
import unicodedata

from ..._support.errors import option
from ..recipe import Doubt, Notes

# UTF-32 first, since its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# So many bytes are searched for the NULs of UTF-16, and characters for stray UTF-8. More are safer
# and slower.
_UTF16_SAMPLE, _UTF8_SAMPLE = 2000, 100_000
# In UTF-16 the low byte of a character is rarely NUL, while in binary data it often is.
_LOW_NUL_ONE_IN = 20
_CODE_PAGES = ("cp1251", "cp1250", "gb18030", "cp932", "cp949")
_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    encoding = encoding or marked_encoding(data)
    try:
        content = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"the encoding {encoding!r} is unknown; use a name from Python's codecs"
        ) from None
    except UnicodeDecodeError as error:
        content = _western(data, error, encoding, notes)
    if encoding and encoding != "utf-8":
        notes.steps.append(encoding)
    content = content.lstrip("\ufeff").removesuffix("\x1a")
    if not content.isascii():
        content = plain(content)
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if content.startswith("```"):  # Pasted from Markdown; the line numbers stay.
        content = re.sub(r"\A```.*|^```\s*\Z", "", content, flags=re.MULTILINE)
    if (place := content.find("\0")) >= 0:
        raise ValueError(
            f"line {content.count(chr(10), 0, place) + 1} has a NUL byte, so this is damaged or "
            "not text; export it again as CSV"
        )
    return content


def skip(content: str, count: int) -> str:
    if count:
        ended = content if content.endswith("\n") else content + "\n"
        *skipped, rest = ended.split("\n", count)
        if not rest:
            raise ValueError(f"nothing is left after its {len(skipped)} lines; lower skip_rows")
        return rest
    return content


def plain(content: str) -> str:
    """What looks the same is the same: accents are composed, and odd spaces are spaces."""
    for space in _ODD_SPACES:
        content = content.replace(space, " ")
    return unicodedata.normalize("NFC", content)


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows by a NUL in nearly every other byte.
    even, odd = data[:_UTF16_SAMPLE:2], data[1:_UTF16_SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / _LOW_NUL_ONE_IN:
            return encoding
    return None


def _western(data: bytes, error: UnicodeDecodeError, encoding: str | None, notes: Notes) -> str:
    """Windows-1252, if the text looks it: other scripts come out as runs of accented letters."""
    has_utf8 = not data.decode(errors="ignore").isascii()
    looks_western = not re.search(rb"[\x80-\xff]{4}|[\0\x81\x8d\x8f\x90\x9d]", data)
    if encoding is None and looks_western and not has_utf8:
        notes.steps.append("cp1252")
        notes.warnings.append(
            "not UTF-8, so read as Windows-1252; if the labels look wrong, name the code page, "
            f"such as {option('encoding', 'cp1250')}"
        )
        return data.decode("cp1252")
    line = data.count(b"\n", 0, error.start) + 1
    raise Doubt(
        f"line {line} is not {encoding or 'UTF-8'} text (byte {data[error.start]:#04x})",
        *({"encoding": page} for page in _CODE_PAGES if not has_utf8 or _is_stray(data)),
        remedy="save it as UTF-8, or name its code page with encoding= (--encoding)",
    )


def _is_stray(data: bytes) -> bool:
    """Whether what passes for UTF-8 in it may do so by chance."""
    text = data.decode(errors="replace")
    n_beyond_ascii = sum(not character.isascii() for character in text[:_UTF8_SAMPLE])
    return n_beyond_ascii > 2 and 2 * text.count("\ufffd") > n_beyond_ascii
