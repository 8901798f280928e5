"""Small programs for library calls that may crash or cannot be interrupted.

Each is run as a script, so that it starts without importing this package.
"""

import os
import subprocess
import sys
from pathlib import Path


def start(name: str, *, stderr: int) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, Path(__file__).with_name(f"{name}.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
        start_new_session=True,  # Ctrl-C is for the parent to answer.
    )
