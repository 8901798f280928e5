"""From bytes to text with plain line ends: the one place that knows of encodings.

Text travels as UTF-8, so that most files reach Rust without ever being decoded.
"""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, islice

from ... import _core
from ..._support.errors import option
from ..recipe import Doubt, Notes
from . import tuning
from .containers import Content, check_line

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
# Each byte as "!" if Windows-1252 text lacks it, as "h" if it is another beyond ASCII, or as ".".
_BYTE_CLASSES = bytes(
    ord("!" if byte in b"\0\x81\x8d\x8f\x90\x9d" else "h" if byte > 127 else ".")
    for byte in range(256)
)
# Other scripts come out of Windows-1252 as runs of accented letters.
_FOREIGN_RUN = b"hhhh"
_LEADING_MARKS = re.compile(rb"\A(?:\xef\xbb\xbf)+")


class Text:
    """The text of a file, which is decoded anew each time that it is gone through."""

    def __init__(self, content: Content, encoding: str | None) -> None:
        self._content, self._encoding = content, encoding or marked_encoding(content.start)
        self._codec = _codec(self._encoding or "utf-8", content.start)
        self.notes = Notes([self._encoding] if self._encoding not in (None, "utf-8") else [])

    @contextmanager
    def pieces(self) -> Iterator[Iterator[bytes]]:
        """Runs of whole lines in UTF-8; only the very last may lack its end."""
        with self._content.chunks() as chunks:
            recoded = chunks if self._codec == "utf-8" else self._recoded(chunks)
            yield self._without_nul(_cleaned(self._composed(_in_lines(recoded))))

    def _recoded(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        decoder, n_bytes = codecs.getincrementaldecoder(self._codec)(), 0
        for chunk in chain(chunks, [b""]):
            n_bytes += len(chunk)
            try:
                yield decoder.decode(chunk, final=not chunk).encode()
            except UnicodeDecodeError as error:
                raise self._undecodable(error, n_bytes) from None

    def _composed(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        codec, n_bytes = "utf-8", 0
        for piece in pieces:
            n_bytes += len(piece)
            if codec == "utf-8" and _core.is_plain(piece):
                yield piece
                continue
            try:
                text = piece.decode(codec)
            except UnicodeDecodeError as error:
                if self._encoding is not None or self._has_utf8 or not self._looks_western():
                    raise self._undecodable(error, n_bytes) from None
                # All so far was ASCII, which is the same in both.
                self._turn_western()
                codec = self._codec
                text = piece.decode(codec)
            yield plain(text).encode()

    def _turn_western(self) -> None:
        self._codec = "cp1252"
        warning = (
            "not UTF-8, so read as Windows-1252; if the labels look wrong, name the code page, "
            f"such as {option('encoding', 'cp1250')}"
        )
        self.notes = Notes([self._codec], [warning])

    @cached_property
    def _has_utf8(self) -> bool:
        decoder = codecs.getincrementaldecoder("utf-8")("ignore")
        with self._content.chunks() as chunks:
            return not all(decoder.decode(chunk).isascii() for chunk in chunks)

    def _looks_western(self) -> bool:
        classes = b""
        with self._content.chunks() as chunks:
            for chunk in chunks:
                classes = classes[-len(_FOREIGN_RUN) :] + chunk.translate(_BYTE_CLASSES)
                if b"!" in classes or _FOREIGN_RUN in classes:
                    return False
        return True

    def _undecodable(self, error: UnicodeDecodeError, n_bytes: int) -> Doubt:
        """The bytes of the error are the last of so many."""
        n_sound, line = n_bytes - len(error.object) + error.start, 1
        with self._content.chunks() as chunks:
            while n_sound > 0 and (chunk := next(chunks, b"")):
                line += chunk.count(b"\n", 0, n_sound)
                n_sound -= len(chunk)
        may_be_other = not self._has_utf8 or _is_stray(self._content.start)
        return Doubt(
            f"line {line} is not {self._encoding or 'UTF-8'} text "
            f"(byte {error.object[error.start]:#04x})",
            *({"encoding": page} for page in _CODE_PAGES if may_be_other),
            remedy="save it as UTF-8, or name its code page with encoding= (--encoding)",
        )

    def _without_nul(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        for index, piece in enumerate(pieces):
            if (place := piece.find(b"\0")) >= 0:
                # Counting the lines of every sound file would cost more than reading this again.
                with self.pieces() as again:
                    line = 1 + sum(sound.count(b"\n") for sound in islice(again, index))
                line += piece.count(b"\n", 0, place)
                raise ValueError(
                    f"line {line} has a NUL byte, so this is "
                    "damaged or not text; export it again as CSV"
                )
            yield piece


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """For a document that is parsed as a whole."""
    text = Text(Content(data, "", progress=False), encoding)
    with text.pieces() as pieces:
        content = b"".join(pieces).decode()
    notes.add(text.notes)
    return content


def _codec(encoding: str, start: bytes) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)  # This also refuses codecs that give no text.
        name = codecs.lookup(encoding).name
    except LookupError:
        raise ValueError(
            f"the encoding {encoding!r} is unknown; use a name from Python's codecs"
        ) from None
    marks = tuple(mark for mark, marked in _MARKS.items() if marked == name)
    if name in ("utf-16", "utf-32") and not start.startswith(marks):
        return f"{name}-{sys.byteorder[0]}e"  # A decoder of pieces would insist on the mark.
    return name


def _cleaned(runs: Iterable[bytes]) -> Iterator[bytes]:
    is_fenced = None
    for run, is_last in marking_last(runs):
        piece = _LEADING_MARKS.sub(b"", run) if is_fenced is None else run
        piece = piece.removesuffix(b"\x1a") if is_last else piece
        if b"\r" in piece:
            piece = _with_plain_line_ends(piece)
        # A table that was pasted from Markdown has fences; the line numbers stay.
        if is_fenced is None and (is_fenced := piece.startswith(b"```")):
            piece = re.sub(rb"\A```.*", b"", piece)
        if is_fenced and is_last:
            piece = re.sub(rb"^```\s*\Z", b"", piece, flags=re.MULTILINE)
        yield piece


def _with_plain_line_ends(piece: bytes) -> bytes:
    usual = _core.without_returns(piece)
    if usual is not None:
        return usual
    # Some programs double the "\r", and old ones write nothing else.
    return piece.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _in_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    started: list[bytes] = []
    n_started = 0
    for chunk in chunks:
        # A last "\r" may be the first half of a line end.
        if end := chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1:
            yield b"".join([*started, memoryview(chunk)[:end]])
            started, n_started = [], 0
        started.append(chunk[end:])
        n_started += len(chunk) - end
        check_line(n_started)
    yield b"".join(started)


def marking_last(pieces: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Pieces, each with whether it is the last. That one is long enough to hold any footer."""
    held = following = b""
    for piece in pieces:
        following += piece
        if len(following) >= tuning.END_BYTES:
            if held:
                yield held, False
            held, following = following, b""
    yield held + following, True


def skip(pieces: Iterable[bytes], n_lines: int) -> Iterator[bytes]:
    """What follows so many lines."""
    if not n_lines:
        yield from pieces
        return
    n_skipped, is_any_left = 0, False
    for piece in filter(None, pieces):
        rest = piece if piece.endswith(b"\n") else piece + b"\n"
        if n_skipped < n_lines:
            *skipped, rest = rest.split(b"\n", min(n_lines - n_skipped, len(rest)))
            n_skipped += len(skipped)
        if rest:
            is_any_left = True
            yield rest
    if not is_any_left:
        raise ValueError(f"nothing is left after its {n_skipped} lines; lower skip_rows")


def plain(content: str) -> str:
    """What looks the same is the same: accents are composed, and odd spaces are spaces."""
    if content.isascii():
        return content
    if "\ufeff" in content:  # Files that were joined each bring their byte order mark.
        content = re.sub(r"(?m)^\ufeff+", "", content)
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


def _is_stray(data: bytes) -> bool:
    """Whether what passes for UTF-8 in it may do so by chance."""
    text = data.decode(errors="replace")
    n_beyond_ascii = sum(not character.isascii() for character in text[:_UTF8_SAMPLE])
    return n_beyond_ascii > 2 and 2 * text.count("\ufffd") > n_beyond_ascii
