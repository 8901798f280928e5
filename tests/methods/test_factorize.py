import math
import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

import grecon3
from grecon3 import _core, factorize
from reference import (
    EXACT_METHODS,
    LISTING_METHODS,
    assert_exact_cover,
    naive_concepts,
    naive_grecon,
    noise,
    plain,
    random_matrix,
)

EXACT = ["auto", *EXACT_METHODS]


def rows_of(*lines):
    return np.array([[int(cell) for cell in line] for line in lines], bool)


@pytest.mark.parametrize("kernel", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize("n_jobs", [1, 2, 8])
def test_exact_methods_equal_the_naive_grecon(kernel, n_jobs, monkeypatch):
    if kernel not in _core.kernels():
        pytest.skip(f"this CPU cannot run the {kernel} kernel")
    monkeypatch.setenv("GRECON3_KERNEL", kernel)
    for seed in range(100 * n_jobs, 100 * n_jobs + 80):
        X = random_matrix(seed)
        expected = naive_grecon(X)
        for method in EXACT:
            assert plain(factorize(X, method=method, n_jobs=n_jobs)) == expected, (seed, method)


@pytest.mark.parametrize("seed", range(12))
def test_search_equals_grecon3_where_the_naive_one_is_too_slow(seed):
    rng = np.random.default_rng(seed)
    shape, density = [((40, 30), 0.6), ((400, 16), 0.75), ((1500, 300), 0.02)][seed % 3]
    X = noise(*shape, density, seed) | noise(shape[0], 5, 0.1, seed) @ noise(
        5, shape[1], 0.04, seed
    )
    X = X[np.ix_(*(np.sort(rng.integers(n, size=2 * n)) for n in shape))]
    expected = plain(factorize(X, method="grecon3"))
    for n_jobs in (1, 8):
        assert plain(factorize(X, n_jobs=n_jobs)) == expected


@pytest.mark.parametrize("method", EXACT)
def test_the_papers_examples(method):
    first = rows_of("111000", "111000", "011110", "011111", "001101")
    result = factorize(first, method=method)
    # The paper's three rectangles are the fewest; the greedy choice starts elsewhere.
    assert plain(result) == naive_grecon(first)
    assert {f[:2] for f in plain(grecon3.minimize(first))} == {
        ((0, 1), (0, 1, 2)),
        ((2, 3), (1, 2, 3, 4)),
        ((3, 4), (2, 3, 5)),
    }
    assert plain(factorize(rows_of("1011", "0110", "0011"), method=method))[0] == (
        (0, 2),
        (2, 3),
        4,
    )
    third = rows_of("1111000", "1111000", "1111111", "0011111", "0011000")
    assert plain(factorize(third, method=method)) == [
        ((0, 1, 2), (0, 1, 2, 3), 12),
        ((2, 3), (2, 3, 4, 5, 6), 8),
        ((0, 1, 2, 3, 4), (2, 3), 2),
    ]


def test_the_result_is_consistent():
    X = noise(30, 12, 0.4)
    result = factorize(X)
    k = result.n_factors
    assert (result.A.shape, result.B.shape, result.shape) == ((30, k), (k, 12), (30, 12))
    assert (result.A.dtype, result.B.dtype, result.gains.dtype) == (bool, bool, np.int64)
    assert (result.coverage, result.n_proven, result.row_labels) == (1.0, k, None)
    assert np.array_equal(result.A @ result.B, X)
    assert np.array_equal(result.reconstruct(), X)
    assert result.A is result.A
    assert not result.A.flags.owndata
    for sparse, dense in zip(result.to_sparse(), (result.A, result.B), strict=True):
        assert np.array_equal(sparse.toarray(), dense)
    assert result.factors[-1].rows.tolist() == np.flatnonzero(result.A[:, -1]).tolist()
    assert repr(result) == f"<Factorization of 30 × 12: {k} factors, 100 % of the ones covered>"
    assert plain(pickle.loads(pickle.dumps(result))) == plain(result)


@pytest.mark.parametrize("method", [*EXACT, "grecond"])
def test_partial_results_are_prefixes(method):
    X = noise(30, 12, 0.4)
    full = plain(factorize(X, method=method))
    for count in (0, 1, 5, 1000):
        assert plain(factorize(X, method=method, max_factors=count)) == full[:count]
    for coverage in (0.01, 0.5, 0.9):
        part = factorize(X, method=method, coverage=coverage)
        assert plain(part) == full[: part.n_factors]
        assert part.gains[:-1].sum() / X.sum() < coverage <= part.coverage
    assert factorize(np.eye(100), method=method, coverage=0.07).n_factors == 7


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1), (3, 4)])
@pytest.mark.parametrize("fill", [0, 1])
def test_empty_and_constant_matrices(shape, fill):
    X = np.full(shape, fill)
    for result in [grecon3.minimize(X), *(factorize(X, method=m) for m in [*EXACT, "grecond"])]:
        assert (result.n_factors, result.coverage) == (1 if X.any() else 0, 1.0)
        assert np.array_equal(result.A @ result.B, X)
    assert grecon3.count_concepts(X) == len(naive_concepts(X))


def test_gains_above_32_bits():
    row = np.ones(70_000, bool)
    X = np.broadcast_to(row, (65_000, 70_000))
    assert factorize(X).gains.tolist() == [65_000 * 70_000]


def test_gains_too_large_for_floats_to_count():
    X = random_matrix(5, most=8)
    copies = [np.arange(n) + 3501 for n in X.shape]
    large = X.repeat(copies[0], axis=0).repeat(copies[1], axis=1)
    result = factorize(large)
    assert result.gains[0] > 2**24
    assert plain(result) == plain(factorize(large, method="grecon2"))


def test_a_huge_sparse_matrix_stays_sparse():
    rng = np.random.default_rng(0)
    cells = (rng.integers(1_000_000, size=5_000_000), rng.integers(100_000, size=5_000_000))
    X = sp.coo_array((np.ones(5_000_000, bool), cells), shape=(1_000_000, 100_000))
    tracemalloc.start()
    result = factorize(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500e6
    A, B = result.to_sparse()
    assert (X.tocsr() != A @ B).nnz == 0


def test_a_dense_result_that_cannot_fit_names_to_sparse():
    places = np.arange(1000)
    X = sp.csr_array((np.ones(1000), (places, places)), shape=(1000, 2_000_000_000))
    result = factorize(X)
    for dense in (lambda: result.B, result.reconstruct):
        with pytest.raises(MemoryError, match="to_sparse"):
            dense()


@pytest.mark.parametrize("method", EXACT)
def test_after_the_time_limit_grecond_finishes(method):
    X = noise(200, 200, 0.5)
    with pytest.warns(grecon3.TimeLimitWarning, match="time_limit=math.inf") as caught:
        result = factorize(X, method=method, time_limit=0.05)
    assert caught[0].filename == __file__
    assert result.n_proven == 0
    assert plain(result) == plain(factorize(X, method="grecond"))
    assert_exact_cover(result, X)


def test_continuing_gives_the_uninterrupted_factors(tmp_path):
    X = noise(60, 40, 0.4)
    full = factorize(X, time_limit=math.inf)
    factorize(X, max_factors=7).save(tmp_path / "part.json")
    part = grecon3.load(tmp_path / "part.json")
    with pytest.warns(grecon3.TimeLimitWarning):
        hurried = factorize(X, start=part, time_limit=0)
    assert (hurried.n_proven, plain(hurried)[:7]) == (7, plain(part))
    assert_exact_cover(hurried, X)
    for start in (part, hurried, full):
        for method in EXACT:
            result = factorize(sp.coo_array(X), start=start, method=method)
            assert (plain(result), result.n_proven) == (plain(full), full.n_factors)
    assert plain(factorize(X, start=full, max_factors=3)) == plain(full)[:3]


def test_a_start_from_other_data_is_refused():
    X = noise(20, 10, 0.4)
    start = factorize(X, max_factors=1)
    for other in (X[::-1], X[:-1], X.T, np.pad(X, ((0, 0), (0, 1)))):
        with pytest.raises(ValueError, match="start was made from other data"):
            factorize(other, start=start)


@pytest.mark.parametrize("method", LISTING_METHODS)
def test_outgrowing_the_memory_limit_names_the_search(method, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with pytest.raises(MemoryError, match='method="search"'):
        factorize(noise(60, 40, 0.5), method=method, memory_limit="20kB")
    assert not list(tmp_path.iterdir())


def test_the_algorithm_as_printed_names_a_method_that_fits_the_same_limit():
    X, limit = noise(60, 30, 0.5), "1MB"
    with pytest.raises(MemoryError, match='method="grecon3" ') as refusal:
        factorize(X, method="grecon3-paper", memory_limit=limit)
    kept = refusal.value.partial
    assert kept.n_factors > 0
    finished = factorize(X, method="grecon3", memory_limit=limit, start=kept)
    assert plain(finished) == plain(factorize(X))


def test_spilling_gives_the_same_factors_or_a_clear_error(tmp_path, monkeypatch):
    X, options = (
        noise(200, 40, 0.3),
        {"method": "grecon3", "memory_limit": 400_000, "max_factors": 8},
    )
    assert plain(factorize(X, **options)) == plain(factorize(X, max_factors=8))
    for name in ("TMPDIR", "TMP"):
        monkeypatch.setenv(name, str(tmp_path / "absent"))
    with pytest.raises(OSError, match=r"temporary file in .*absent.*TMPDIR"):
        factorize(X, **options)


def test_progress(capsys):
    reports = []
    result = factorize(noise(30, 12, 0.4), progress=reports.append)
    assert (reports[-1].n_factors, reports[-1].coverage) == (result.n_factors, 1.0)
    assert capsys.readouterr().err == ""
    factorize(np.eye(3), progress=True)
    assert "3 factors" in capsys.readouterr().err


def test_progress_is_called_within_one_long_step_and_can_cancel():
    def stop(report):
        raise LookupError(report.n_factors)

    with pytest.raises(LookupError, match="0") as caught:
        factorize(noise(300, 300, 0.6), method="search", progress=stop)
    assert caught.value.partial.n_factors == 0


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        *[("coverage", value, ValueError) for value in (0, 1.1, -1, math.nan)],
        ("coverage", "0.5", TypeError),
        ("max_factors", -1, ValueError),
        ("max_factors", 1.5, TypeError),
        ("max_factors", True, TypeError),
        ("method", "fast", ValueError),
        ("time_limit", -1, ValueError),
        ("time_limit", math.nan, ValueError),
        ("memory_limit", "much", ValueError),
        ("memory_limit", 0, ValueError),
        ("n_jobs", 0, ValueError),
        ("n_jobs", 1.0, TypeError),
        ("progress", "yes", TypeError),
        ("start", "result.json", TypeError),
        ("client", "tcp://127.0.0.1:1", TypeError),
    ],
)
def test_a_bad_argument_is_named(name, value, error):
    with pytest.raises(error, match=name):
        factorize([[1]], **{name: value})
