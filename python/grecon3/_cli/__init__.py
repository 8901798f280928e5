"""The `grecon3` command: errors, warnings and exit codes."""

import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from .._formats.reader import Refusal
from .._support.signals import ending_like_ctrl_c
from .parser import build_parser
from .reading import listed, tell

_BAD_INPUT, _PIPE_CLOSED = 2, 141


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(argv)
        with ending_like_ctrl_c(), warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        _drop_output()
        return _PIPE_CLOSED
    except KeyboardInterrupt as interrupt:
        tell("interrupted")
        return 128 + getattr(interrupt, "number", int(signal.SIGINT))
    except Refusal as refusal:
        remedy = f"; {refusal.remedy}" * bool(refusal.remedy)
        tell(f"error: {refusal}{remedy}{'; these readings work:' * bool(refusal.choices)}")
        for choice in listed(refusal.choices):
            print(choice, file=sys.stderr)
        return _BAD_INPUT
    except OSError as error:
        tell(f"error: {_explain(error)}")
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        return _BAD_INPUT
    except (ValueError, TypeError, MemoryError, ImportError, RuntimeError) as error:
        tell(f"error: {str(error) or 'out of memory; try a smaller table or a larger machine'}")
        return _BAD_INPUT


def _drop_output() -> None:
    """Python would fail again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(error: OSError) -> str:
    if error.filename is None:
        return error.strerror or str(error)
    return f"{error.filename}: {error.strerror}; check the path, its permissions and the free space"
