"""Turns a .mat file into a pickle of its 2-D numeric variables. SciPy crashes on some damage."""

import io
import pickle
import sys
from typing import Any

from scipy.io import loadmat, whosmat

_OTHER_KINDS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


def tables(data: bytes) -> dict[str, Any]:
    listed = whosmat(io.BytesIO(data))
    names = [name for name, shape, kind in listed if len(shape) == 2 and kind not in _OTHER_KINDS]
    variables = loadmat(io.BytesIO(data), variable_names=names)
    return {name: variables[name] for name in names}


if __name__ == "__main__":
    answer = pickle.dumps(tables(sys.stdin.buffer.read()))
    sys.stdout.flush()
    sys.stdout.buffer.write(f"\n{sys.argv[1]}".encode() + answer)
