"""`approximate` against the least published errors and its peers, on planted blocks, and at
scale."""

import csv
import importlib.util
import warnings
from functools import partial

import numpy as np
import pytest

from grecon3 import approximate, factorize
from measure import isolated, once
from reference import data_path, dataset, noise, with_gaps

FIELD = ["zoo", "heart", "lymph", "apb", "tumor", "hepatitis", "audio", "votes"]
LEVELS = np.arange(1, 10) / 10


def wrong(X, product):
    return int(((X == 1) & ~product).sum() + ((X == 0) & product).sum())


def rounded_nmf(X, k):
    """The best of nine thresholds for each side, with unknown cells as 0."""
    from sklearn.decomposition import NMF

    model = NMF(k, init="nndsvda", max_iter=500, random_state=0)
    W, H = model.fit_transform(np.nan_to_num(X)), model.components_
    W, H = W / W.max(axis=0).clip(1e-9), H / H.max(axis=1, keepdims=True).clip(1e-9)
    return min(wrong(X, np.matmul(a < W, b < H)) for a in LEVELS for b in LEVELS)


def asso(X, k):
    """The best of five thresholds, with unknown cells as 0."""
    from PyBMF.models import Asso
    from scipy.sparse import csr_matrix

    def error(tau):
        model = Asso(k=k, tau=tau)
        # Version 0.0.1 saves pictures unasked, and fails when it runs out of patterns.
        model.show_matrix = model._early_stop = lambda *_, **__: None
        model.fit(
            X_train=csr_matrix(np.nan_to_num(X)),
            task="reconstruction",
            save_model=False,
            show_logs=False,
            show_result=False,
            display=False,
            verbose=False,
        )
        return wrong(X, (model.U @ model.V.T).toarray() > 0)

    return min(map(error, LEVELS[::2]))


@pytest.mark.parametrize("k", [2, 5, 10])
@pytest.mark.parametrize("name", FIELD)
def test_published_errors(benchmark, report, name, k):
    X = with_gaps("noisy", name)
    with open(data_path("noisy", "best.tsv")) as file:
        best = {
            (row["name"], int(row["k"])): int(row["best_error"])
            for row in csv.DictReader(file, delimiter="\t")
        }
    rng = np.random.default_rng(0)
    turned = X[rng.permutation(len(X))][:, rng.permutation(X.shape[1])].T
    result, _ = once(benchmark, partial(approximate, X, k, time_limit=5))
    report(
        set=name,
        k=k,
        published=best[name, k],
        error=wrong(X, result.reconstruct()),
        shuffled_and_transposed=wrong(turned, approximate(turned, k, time_limit=5).reconstruct()),
    )


@pytest.mark.parametrize("name", FIELD)
def test_peers(benchmark, report, name):
    X = with_gaps("noisy", name)
    peers = {"NMF": rounded_nmf} | ({"Asso": asso} if importlib.util.find_spec("PyBMF") else {})

    def errors(peer):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return " / ".join(str(peer(X, k)) for k in (2, 5, 10))

    found, _ = once(benchmark, lambda: {name: errors(peer) for name, peer in peers.items()})
    report(set=name, **found)


@pytest.mark.parametrize("k", [10, 25])
@pytest.mark.parametrize(("flipped", "unknown"), [(0.01, 0), (0.05, 0), (0.2, 0), (0.05, 0.3)])
def test_planted_blocks(benchmark, report, k, flipped, unknown):
    blocks = noise(1000, k, 0.1, 1) @ noise(k, 500, 0.1, 2)
    X = np.where(noise(1000, 500, unknown, 3), np.nan, blocks ^ noise(1000, 500, flipped, 4))
    result, seconds = once(benchmark, partial(approximate, X))
    off = int((result.reconstruct() != blocks).sum())
    report(
        blocks=k,
        flipped=flipped,
        unknown=unknown,
        found=result.n_factors,
        cells_off=off,
        seconds=seconds,
    )


@pytest.mark.parametrize(
    ("name", "k"), [("mushroom", 20), ("chess", 20), ("retail", 50), ("T10I4D100K", 50)]
)
def test_large_tables(benchmark, report, name, k):
    X = dataset(name)
    job = partial(isolated, lambda: X, lambda X: approximate(X, k, time_limit=5).error, 60)
    (error, seconds, megabytes), _ = once(benchmark, job)
    report(
        set=name,
        k=k,
        error=error,
        greedy=factorize(X, max_factors=k).error,
        seconds=seconds,
        MB=round(megabytes),
    )
