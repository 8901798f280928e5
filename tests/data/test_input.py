import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

from grecon3 import factorize
from grecon3._data.conversion import to_matrix
from grecon3._data.values import Rule
from reference import naive_grecon, noise, plain

X = noise(300, 7, 0.4)
EXPECTED = naive_grecon(X)
DTYPES = ["?", "u1", "i1", ">i2", "<u4", ">i8", "f2", ">f4", "f8", "g", "O"]


@pytest.mark.parametrize("dtype", DTYPES)
def test_any_dtype_order_and_stride(dtype, tmp_path):
    array = X.astype(dtype)
    views = [array, np.asfortranarray(array), array[::-1, ::-1].copy()[::-1, ::-1]]
    views.append(array.repeat(2, axis=0).repeat(3, axis=1)[::2, ::3])
    if dtype != "O":
        np.save(tmp_path / "x.npy", array)
        views.append(np.load(tmp_path / "x.npy", mmap_mode="r"))
    for view in views:
        view.flags.writeable = False
        assert plain(factorize(view)) == EXPECTED


def test_lists_and_bools_with_odd_bytes():
    assert plain(factorize(X.tolist())) == EXPECTED
    assert plain(factorize((X * np.uint8(128)).view(bool))) == EXPECTED
    assert factorize([]).shape == (0, 0)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "bsr"])
@pytest.mark.parametrize("family", ["array", "matrix"])
def test_sparse_formats(kind, family):
    assert plain(factorize(getattr(sp, f"{kind}_{family}")(X.astype(float)))) == EXPECTED


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_untidy_sparse_input_is_read_and_left_alone(index):
    # Every column twice, backwards: explicit zeros, repeats and unsorted indices.
    columns = np.tile(np.arange(7)[::-1], 2)
    untidy = sp.csr_array(
        (X[:, columns].ravel().astype(int), np.tile(columns, 300), np.arange(301) * 14)
    )
    untidy.indices, untidy.indptr = untidy.indices.astype(index), untidy.indptr.astype(index)
    before = untidy.indices.copy(), untidy.data.copy()
    for form in (untidy, untidy.tocoo(), untidy.tocsc()):
        assert plain(factorize(form)) == EXPECTED
    assert np.array_equal((untidy.indices, untidy.data), before)


@pytest.mark.parametrize(("part", "value"), [("indices", 99), ("indices", -1), ("indptr", 10**6)])
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csc_array])
def test_damaged_sparse_input(part, value, kind):
    damaged = kind(X[:20])
    getattr(damaged, part)[3] = value
    with pytest.raises(ValueError, match=r"ind(ex|ices|ptr)"):
        factorize(damaged)


@pytest.mark.parametrize("n_jobs", [1, 2, 8])
def test_many_sparse_rows_are_taken_in_order(n_jobs):
    # Some are empty, and many repeat a row that is near or far.
    dense = noise(80_000, 20, 0.2)
    table = sp.csr_array(dense)
    result = factorize(table, n_jobs=n_jobs, max_factors=3)
    assert plain(result) == plain(factorize(dense, n_jobs=1, max_factors=3))
    assert factorize(dense, start=result, max_factors=4).n_factors == 4  # The same fingerprint.
    table.indices[table.indptr[[70_001, 50_001, 55_001]] - 1] = 20
    with pytest.raises(ValueError, match="row 50000 has a column index outside"):
        factorize(table, n_jobs=n_jobs)


@pytest.mark.parametrize(
    "dtype",
    [
        bool,
        int,
        float,
        "boolean",
        "Int8",
        "Float64",
        "category",
        "Sparse[int]",
        "Sparse[bool]",
        object,
    ],
)
def test_frames_keep_their_labels(dtype):
    frame = pd.DataFrame(X.astype(int), [f"r{i}" for i in range(300)], list("abcdefg")).astype(
        dtype
    )
    result = factorize(frame)
    assert plain(result) == EXPECTED
    A, B = result.to_frames()
    assert (list(A.index), list(B.columns)) == (list(frame.index), list("abcdefg"))
    assert list(A.columns) == list(B.index)


@pytest.mark.parametrize("convert", [np.array, np.asfortranarray, sp.csr_array, sp.coo_array, list])
@pytest.mark.parametrize(
    ("value", "words"),
    [
        (2, "2, not 0 or 1.*threshold"),
        (-1, "-1, not 0 or 1"),
        (0.5, "0.5, not"),
        (np.nan, "nan, a missing value.*missing='zero'"),
    ],
)
def test_the_first_bad_cell_is_named(convert, value, words):
    with pytest.raises(ValueError, match=f"row 1, column 2 is {words}"):
        factorize(convert([[0, 1, 1], [1, 0, value], [value, 0, 0]]))


def test_a_bad_byte_far_down_is_named():
    large = np.zeros((3000, 1000), np.uint8)
    large[2999, 17] = 255
    with pytest.raises(ValueError, match="row 2999, column 17 is 255"):
        factorize(large)


@pytest.mark.parametrize(
    ("table", "error", "words"),
    [
        (np.zeros(3), ValueError, "2 dimensions, got 1"),
        (np.zeros((2, 2, 2)), ValueError, "2 dimensions, got 3"),
        ([[1, 0], [1]], ValueError, "row 1 of X has length 1"),
        ([[1, "1"]], ValueError, "row 0, column 1 is '1'"),
        ([[1, None]], ValueError, "row 0, column 1 is None"),
        ([[1, 10**400]], ValueError, "row 0, column 1 is 1000"),
        (np.array([["1"]]), TypeError, "dtype <U1"),
        (np.ones((1, 1), complex), TypeError, "complex128"),
        (np.ma.array([[1, 1]], mask=[[0, 1]]), ValueError, "row 0, column 1 is masked"),
        (
            pd.DataFrame({"a": [1, pd.NA]}, ["x", "y"], dtype="Int64"),
            ValueError,
            "row 'y', column 'a'",
        ),
        (pd.DataFrame({"a": [1, np.nan]}, dtype="Sparse[float]"), ValueError, "missing value"),
        (pd.DataFrame({"a": ["red"]}), ValueError, "grecon3.scale"),
        ("data.csv", TypeError, "grecon3.read"),
        (None, TypeError, "got NoneType"),
    ],
)
def test_other_bad_tables(table, error, words):
    with pytest.raises(error, match=re.escape(words)):
        factorize(table)


def with_repeats(kind, values, rows, columns):
    """SciPy's own conversions would add up the repeats."""
    if kind == "coo":
        return sp.coo_array((values, (rows, columns)), shape=(3, 3))
    major, minor = (rows, columns) if kind == "csr" else (columns, rows)
    order = np.argsort(major, kind="stable")
    parts = (values[order], minor[order], np.searchsorted(major[order], range(4)))
    return getattr(sp, f"{kind}_array")(parts, shape=(3, 3))


@pytest.mark.parametrize("kind", ["coo", "csr", "csc"])
@pytest.mark.parametrize("threshold", [0, 1, "nonzero"])
def test_a_threshold_sees_the_sum_of_repeated_entries(kind, threshold):
    values = np.array([1, 1, 1, 2, -2, 1, np.nan, 3, -1])
    rows, columns = np.array([[0, 0, 0, 1, 1, 2, 2, 2, 1], [0, 0, 1, 0, 0, 1, 1, 2, 2]])
    table = with_repeats(kind, values.copy(), rows, columns)
    before, rule = table.data.copy(), Rule(threshold, "ignore")
    matrix = to_matrix(table, rule)
    assert np.array_equal(table.data, before, equal_nan=True)
    assert np.array_equal(matrix, to_matrix(table.toarray(), rule))
    assert matrix.n_missing == 1


@pytest.mark.parametrize("kind", ["coo", "csr"])
def test_the_sum_of_bytes_does_not_wrap(kind):
    places = np.zeros(256, int)
    assert (
        to_matrix(with_repeats(kind, np.ones(256, np.uint8), places, places), Rule(1)).n_ones == 1
    )


@pytest.mark.parametrize(("part", "value"), [("indices", 99), ("indices", -1), ("indptr", 10**6)])
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csc_array])
def test_damaged_sparse_input_is_not_summed(part, value, kind):
    damaged = kind(X[:20])
    getattr(damaged, part)[3] = value
    with pytest.raises(ValueError, match=r"ind(ex|ices|ptr)"):
        to_matrix(damaged, Rule(0))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("first_type", [int, float])
def test_frames_of_one_type_and_of_several_are_read_alike(make, first_type):
    first = list(map(first_type, [1, 0, 1]))
    matrix = to_matrix(make({"a": first, "b": [0.0, None, 1.0]}), Rule(missing="ignore"))
    assert (matrix.column_labels, matrix.n_missing) == (["a", "b"], 1)
    assert matrix.to_numpy().tolist() == [[True, False], [False, False], [True, True]]
    with pytest.raises(ValueError, match=r"row 1, column 'b' is 2\.0.*grecon3\.read"):
        factorize(make({"a": first, "b": [0.0, 2.0, 1.0]}))
