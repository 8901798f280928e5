"""All that the commands print: results on standard output, and the rest on standard error."""

import codecs
import io
import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from .._result.display import printable
from .._support import windows
from .._support.progress import above_the_bar

_ASCII_SPELLINGS = {"×": "x", "≤": "<=", "…": "..."}
_SPELL_IN_ASCII = "grecon3.spell_in_ascii"


def set_encodings() -> None:
    """Makes both streams take any text, and keep it as readable as they can."""
    codecs.register_error(_SPELL_IN_ASCII, _spell_in_ascii)
    is_chosen = bool(os.environ.get("PYTHONIOENCODING", "").partition(":")[0])
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        # Windows gives a file or a pipe a code page, which lacks the letters of most languages.
        needs_utf8 = windows.IS_WINDOWS and not is_chosen and not stream.isatty()
        stream.reconfigure(encoding="utf-8" if needs_utf8 else None, errors=_SPELL_IN_ASCII)


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Replaces what an encoding lacks: our symbols by their look-alikes, the rest by escapes."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end].translate(str.maketrans(_ASCII_SPELLINGS))
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def show(text: str) -> None:
    show_lines([text])


def show_lines(lines: Iterable[str]) -> None:
    with windows.recognizing_closed_pipe():
        for line in lines:
            print(line)


def flush_output() -> None:
    if sys.stdout is None:  # The process was started without one.
        return
    with windows.recognizing_closed_pipe():
        sys.stdout.flush()


def drop_output() -> None:
    """Discards what could not be written, on which Python would fail again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tell(message: str, details: Iterable[str] = ()) -> None:
    """Writes a line to standard error, and below it `details`, which the caller has escaped."""
    if sys.stderr is None:  # `print` would fall back on standard output.
        return
    # After a hang-up the terminal is gone, which must not stop the saving of results.
    with suppress(OSError), above_the_bar():
        print(f"grecon3: {printable(message)}", *details, sep="\n", file=sys.stderr)


def warn_if_altered(advice: Iterable[str]) -> None:
    """Flags that name a label do not work once standard error's encoding has respelt it."""
    encoding = getattr(sys.stderr, "encoding", None) or "utf-8"
    try:
        "".join(advice).encode(encoding)
    except UnicodeEncodeError:
        tell(
            f"warning: {encoding} lacks some characters of these flags, so they will not work as "
            "shown; set PYTHONIOENCODING=utf-8 to see them as they are"
        )


class _TimedLines(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._started = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        topic = record.name.partition(".")[2]
        message = f"{topic}: {record.getMessage()}" if topic else record.getMessage()
        tell(f"[{time.monotonic() - self._started:.3f} s] {message}")


@contextmanager
def showing_log() -> Iterator[None]:
    """Shows the package's debug records during the block, and then leaves logging as it was."""
    logger, handler = logging.getLogger("grecon3"), _TimedLines()
    earlier_level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.setLevel(earlier_level)
        logger.removeHandler(handler)
