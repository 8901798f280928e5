"""Small programs for library calls that may crash or cannot be interrupted.

Each is run as a script, so that it starts without importing this package. Where no interpreter can
be started, as in a frozen application, the caller imports the program instead.
"""

import os
import subprocess
import sys
from pathlib import Path

MARK = b"\n<grecon3>"
"""Precedes each answer, since whatever Python runs at start-up may print too."""


def start(name: str, *, stderr: int) -> "subprocess.Popen[bytes] | None":
    script = Path(__file__).with_name(f"{name}.py")
    # In an application that embeds Python, the executable may be that application.
    is_python = Path(sys.executable or "").name.lower().startswith(("python", "pypy"))
    if getattr(sys, "frozen", False) or not is_python or not script.is_file():
        return None
    try:
        return subprocess.Popen(
            [sys.executable, script, MARK.decode()[1:]],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            start_new_session=True,  # Ctrl-C is for the parent to answer.
        )
    except OSError:
        return None
