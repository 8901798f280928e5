"""Turns a .mat file into a pickle of its 2-D numeric variables. SciPy crashes on some damage."""

import io
import pickle
import sys

from scipy.io import loadmat, whosmat

_OTHER_KINDS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


def main() -> None:
    data = sys.stdin.buffer.read()
    listed = whosmat(io.BytesIO(data))
    names = [name for name, shape, kind in listed if len(shape) == 2 and kind not in _OTHER_KINDS]
    variables = loadmat(io.BytesIO(data), variable_names=names)
    pickle.dump({name: variables[name] for name in names}, sys.stdout.buffer)


if __name__ == "__main__":
    main()
