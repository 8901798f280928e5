"""MatrixMarket, MATLAB, .npy and .npz, through SciPy and numpy, with their sizes checked first."""

import io
import math
import pickle
import re
import struct
import subprocess
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._data.conversion import to_matrix
from ..._data.matrix import BooleanMatrix
from ..._data.scale import scale
from ..._data.values import Rule
from ..._support import programs
from ..._support.errors import quote
from ..cells import MOST_DIGITS
from ..recipe import MOST_EMPTY_LINES, Doubt, Notes, Options, Recipe
from ..source.containers import check_unpacked, damaged
from . import faults
from .writing import warn_of_losses

if TYPE_CHECKING:
    from scipy.sparse import sparray

_Array: TypeAlias = "NDArray[Any] | sparray"

# A .mat file's header ends with a mark of its byte order, and then each variable has a type.
_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15
# So much of a compressed variable is enough to unpack the tag that gives its size.
_MAT_PEEK_BYTES = 1024
_NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[-+]?[nN][aA][nN]"


def read(kind: str, data: bytes, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    array = {"mtx": _mtx, "mat": _mat, "npy": _npy, "npz": _npz}[kind](data, recipe, notes)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ValueError(
            f"it holds {array.dtype} of shape {array.shape}; save a 2-D array of 0 and 1"
        )
    is_dense = isinstance(array, np.ndarray)
    _check_shape(array.shape, array.size)
    if recipe.scale is not None:
        if not is_dense:
            raise ValueError("scaling needs a dense table; for a sparse one use a threshold")
        return scale(array, recipe.scale, recipe.bins, missing=recipe.missing)
    if not is_dense and isinstance(recipe.threshold, float) and recipe.threshold < 0:
        raise ValueError(
            "a negative threshold would fill a sparse table; use a threshold of 'nonzero'"
        )
    with _advising(array if is_dense else array.data, array.shape[0]):
        return to_matrix(array, recipe.rule)


@contextmanager
def _advising(values: Any, n_rows: int) -> Iterator[None]:
    """Turns the refusal of one of these values into a `Doubt`, with the options that may help."""
    try:
        yield
    except ValueError as error:
        if str(error).endswith("a missing value"):
            raise Doubt(str(error), {"missing": "zero"}, {"missing": "ignore"}) from None
        if not str(error).endswith("not 0 or 1"):
            raise
        thresholds = (0, "nonzero") if (np.asarray(values) < 0).any() else (0,)
        changes: list[Options] = [{"threshold": threshold} for threshold in thresholds]
        changes.append({"scale": "nominal"})
        count = int(np.count_nonzero(Rule(missing="zero").judge(np.asarray(values))[1]))
        if faults.is_rare(count, n_rows):
            raise Doubt(str(error), *changes, remedy="mend it") from None
        raise Doubt(
            f"{error}; {count:,} values are neither",
            *changes,
            remedy="choose what counts as 1 with threshold= (--threshold)",
        ) from None


def _check_shape(shape: tuple[int, ...], entries: int) -> None:
    if max(shape, default=0) > MOST_EMPTY_LINES + entries or min(shape, default=0) < 0:
        raise ValueError(
            f"it declares the shape {shape} for {entries:,} entries, which is over "
            f"{MOST_EMPTY_LINES:,} empty lines; correct the size, or list the ones as pairs"
        )


class _Banner(NamedTuple):
    """The words of a MatrixMarket file's first line, after "%%MatrixMarket matrix"."""

    storage: bytes
    field: bytes
    symmetry: bytes

    @property
    def is_sparse(self) -> bool:
        return self.storage == b"coordinate"


def _mtx(data: bytes, recipe: Recipe, notes: Notes) -> _Array:
    """SciPy parses; what it would misread, or allocate on trust, is refused here first."""
    from scipy.io import mmread

    lines = [line.strip() for line in data.split(b"\n")]
    banner = _mtx_banner(lines[0])
    # The first of these lines has the size, and each of the others has an entry.
    numbers = [number for number, line in enumerate(lines) if line and not line.startswith(b"%")]
    height, width = _mtx_shape(banner, lines, numbers)
    n_entries = len(numbers) - 1
    _check_shape((height, width), n_entries)
    _check_mtx_entries(banner, lines, numbers[1:])
    notes.layout("a MatrixMarket matrix")
    if not height * width and not n_entries:
        return np.zeros((height, width), bool)
    kept = [
        b"%%MatrixMarket matrix " + b" ".join(banner),
        *(lines[number].replace(b"+", b"") for number in numbers),
        b"",
    ]
    with damaged("matrix"):
        array = mmread(io.BytesIO(b"\n".join(kept)))
    # A refused value is named by its line, wherever SciPy has kept the order of the entries.
    if recipe.scale is None and (banner.is_sparse or n_entries == array.size):
        values = array.data[:n_entries] if banner.is_sparse else array.T.ravel()
        with _advising(values, height):
            recipe.rule.split(values, lambda i: f"the entry on line {numbers[i + 1] + 1}")
    return array


def _mtx_banner(line: bytes) -> _Banner:
    words = line.lower().split()
    if len(words) != 5 or words[:2] != [b"%%matrixmarket", b"matrix"] or words[3] == b"complex":
        raise ValueError(
            "line 1 must be like '%%MatrixMarket matrix coordinate pattern general'; mend it"
        )
    return _Banner(*words[2:])


def _mtx_shape(banner: _Banner, lines: list[bytes], numbers: list[int]) -> tuple[int, int]:
    """The declared shape. Raises unless as many entries follow as the file declares."""
    size = lines[numbers[0]].split() if numbers else []
    are_counts = all(part.isdigit() and len(part) <= MOST_DIGITS for part in size)
    if len(size) != (3 if banner.is_sparse else 2) or not are_counts:
        raise ValueError(
            "the line with the size is missing or malformed; check that the file is whole"
        )
    height, width, *count = map(int, size)
    if banner.symmetry != b"general" and height != width:
        raise ValueError(f"line {numbers[0] + 1}: a symmetric matrix must be square; mend the size")
    if banner.is_sparse:
        entries = count[0]
    elif banner.symmetry == b"general":
        entries = height * width
    elif b"skew" in banner.symmetry:
        entries = height * (height - 1) // 2  # A triangle without the diagonal.
    else:
        entries = height * (height + 1) // 2
    if entries != len(numbers) - 1:
        raise ValueError(
            f"line {numbers[0] + 1} declares {entries:,} entries, but {len(numbers) - 1:,} follow; "
            "check that the file is whole"
        )
    return height, width


def _check_mtx_entries(banner: _Banner, lines: list[bytes], numbers: list[int]) -> None:
    parts = [rb"\d+", rb"\d+"] if banner.is_sparse else []
    if banner.field != b"pattern":
        parts.append(rb"[-+]?\d+" if banner.field == b"integer" else _NUMBER)
    entry = re.compile(rb"\s+".join(b"(?:%s)" % part for part in parts))
    for number in numbers:
        if not entry.fullmatch(lines[number]):
            shown = quote(lines[number].decode())
            raise ValueError(
                f"line {number + 1} is {shown}, not an entry as line 1 declares them; mend it"
            )


def _choose(names: list[str], recipe: Recipe) -> str:
    if recipe.sheet in names or (recipe.sheet is None and len(names) == 1):
        return recipe.sheet or names[0]
    if not names:
        raise ValueError("it has no 2-D numeric variable; save the table as one")
    raise Doubt(
        f"its tables are {quote(names)}",
        *({"sheet": name} for name in names),
        remedy="choose one with sheet= (--sheet)",
    )


def _declared_bytes(mat: bytes) -> int:
    """What the compressed variables of a .mat file say that they unpack to."""
    tag = struct.Struct("<II" if mat[:_MAT_HEADER_BYTES].endswith(b"IM") else ">II")
    total, position = 0, _MAT_HEADER_BYTES
    while mat.startswith(b"MATLAB ") and position + tag.size <= len(mat):
        kind, length = tag.unpack_from(mat, position)
        position += tag.size
        if kind == _MAT_COMPRESSED:
            with damaged(".mat file"):
                packed = mat[position : position + _MAT_PEEK_BYTES]
                start = zlib.decompressobj().decompress(packed, tag.size)
                total += tag.unpack(start)[1]
        position += length
    return total


def _mat_tables(data: bytes) -> dict[str, Any]:
    process = programs.start("load_mat", stderr=subprocess.PIPE)
    if process is None:
        from ..._support.programs import load_mat

        with damaged(".mat file"):
            return load_mat.tables(data)
    with process:
        try:
            answer, errors = process.communicate(data)
        finally:
            process.kill()
    last_line = errors.decode(errors="replace").strip().split("\n")[-1]
    if process.returncode and "MemoryError" in last_line:
        raise MemoryError(f"loading the .mat file ran out of memory ({last_line})")
    with damaged(".mat file"):
        if process.returncode:
            raise ValueError(last_line or "unreadable")
        tables: dict[str, Any] = pickle.loads(answer.partition(programs.MARK)[2])
    return tables


def _mat(data: bytes, recipe: Recipe, notes: Notes) -> _Array:
    check_unpacked(_declared_bytes(data))
    tables = _mat_tables(data)
    larger = [name for name, table in tables.items() if table.shape != (1, 1)]
    name = _choose(larger if larger and recipe.sheet is None else list(tables), recipe)
    notes.layout(f"the MATLAB variable {quote(name)}")
    return tables[name]


def _load_array(data: bytes) -> NDArray[Any]:
    file = io.BytesIO(data)
    with damaged("array"):
        is_version_1 = np.lib.format.read_magic(file) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0
            if is_version_1
            else np.lib.format.read_array_header_2_0
        )
        shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded; save bools or numbers")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data) - file.tell():
        raise ValueError(
            f"it declares the shape {shape}, but is too short for it; check that it is whole"
        )
    with damaged("array"):
        flat = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        return flat.reshape(shape, order="F" if is_fortran else "C")


def _npy(data: bytes, recipe: Recipe, notes: Notes) -> _Array:
    notes.layout("a numpy array")
    return _load_array(data)


def _npz(data: bytes, recipe: Recipe, notes: Notes) -> _Array:
    from scipy.sparse import load_npz

    with damaged("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    parts = {name: _load_array(member) for name, member in members.items()}
    if not {"format", "shape", "data"} <= set(parts):
        name = _choose([name for name, array in parts.items() if array.ndim == 2], recipe)
        notes.layout(f"the numpy array {quote(name)}")
        return parts[name]
    recipe.refuse_all_but({"threshold", "scale", "bins"}, "a sparse matrix")
    with damaged("sparse matrix"):
        shape = tuple(map(int, parts["shape"]))
    _check_shape(shape, parts["data"].size)
    notes.layout("a SciPy sparse matrix")
    with damaged("sparse matrix"):
        return load_npz(io.BytesIO(data))


def _saved(matrix: BooleanMatrix, kind: str, save: Callable[..., object], content: object) -> bytes:
    warn_of_losses(matrix, kind, "row labels", "column labels")
    buffer = io.BytesIO()
    save(buffer, content)
    return buffer.getvalue()


def _with_gaps(matrix: BooleanMatrix) -> NDArray[Any]:
    """NaN stands for an unknown cell."""
    if matrix._unknown is None:
        return matrix.to_numpy()
    return np.where(
        matrix._unknown.to_dense(matrix.shape[1], "the matrix"),
        np.float32("nan"),
        matrix.to_numpy(),
    )


def write_mtx(matrix: BooleanMatrix) -> bytes:
    def save(file: io.BytesIO, cells: Any) -> None:
        head = "%%MatrixMarket matrix coordinate pattern general\n{} {} {}"
        np.savetxt(file, cells, "%d", header=head.format(*matrix.shape, matrix.n_ones), comments="")

    cells = np.column_stack([matrix._rows.owners(), matrix._rows.items]) + 1
    return _saved(matrix, "mtx", save, cells)


def write_mat(matrix: BooleanMatrix) -> bytes:
    from scipy.io import savemat

    table = _with_gaps(matrix) if matrix.n_missing else matrix.to_sparse().tocsc()
    return _saved(matrix, "mat", savemat, {"X": table})


def write_npy(matrix: BooleanMatrix) -> bytes:
    return _saved(matrix, "npy", np.save, _with_gaps(matrix))


def write_npz(matrix: BooleanMatrix) -> bytes:
    from scipy.sparse import save_npz

    return _saved(matrix, "npz", save_npz, matrix.to_sparse())
