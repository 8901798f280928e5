"""The `grecon3` command: errors, warnings and exit codes."""

import signal
import warnings
from collections.abc import Sequence
from contextlib import nullcontext

from .._formats.advice import Refusal, as_flags
from .._support.signals import ending_like_ctrl_c
from . import terminal
from .parser import build_parser
from .reading import listed
from .terminal import tell

_BAD_INPUT = 2
# Shells report a signal as 128 plus its number, and SIGPIPE is 13.
_SIGNALLED = 128
_PIPE_CLOSED = _SIGNALLED + 13


def main(argv: Sequence[str] | None = None) -> int:
    terminal.set_encodings()
    try:
        return _run_command(argv)
    except BrokenPipeError:
        terminal.drop_output()
        return _PIPE_CLOSED
    except KeyboardInterrupt as interrupt:
        tell("interrupted")
        return _SIGNALLED + getattr(interrupt, "number", int(signal.SIGINT))
    except Refusal as refusal:
        remedy = f"; {refusal.remedy}" if refusal.remedy else ""
        lead_in = "; these readings work:" if refusal.choices else ""
        tell(f"error: {refusal}{remedy}{lead_in}", listed(refusal.choices))
        terminal.warn_if_altered(as_flags(choice.options) for choice in refusal.choices)
    except OSError as error:
        tell(f"error: {_explain(error)}")
    except (ValueError, TypeError, MemoryError, ImportError, RuntimeError) as error:
        tell(f"error: {str(error) or 'out of memory; try a smaller table or a larger machine'}")
    try:
        terminal.flush_output()
    except OSError:
        terminal.drop_output()
    return _BAD_INPUT


def _run_command(argv: Sequence[str] | None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit:
        terminal.flush_output()  # The help may meet a closed pipe too.
        raise
    log = terminal.showing_log() if arguments.verbose else nullcontext()
    with log, ending_like_ctrl_c(), warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        status: int = arguments.run(arguments)
    terminal.flush_output()
    return status


def _explain(error: OSError) -> str:
    if error.filename is None:
        return error.strerror or str(error)
    # Our own messages have their remedy after a semicolon; the system's have none.
    if "; " in str(error.strerror):
        return f"{error.filename}: {error.strerror}"
    return f"{error.filename}: {error.strerror}; check the path, its permissions and the free space"
