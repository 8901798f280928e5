"""Seeded inputs that are hard for an exact method."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

import grecon3
from planted import enterprise
from reference import data_path, dataset, noise


def planted(flipped, seed=0):
    """20 blocks in 1,000 × 500, each on a tenth of the rows and columns, with cells flipped."""
    rng = np.random.default_rng(seed)
    blocks = (rng.random((1000, 20)) < 0.1) @ (rng.random((20, 500)) < 0.1)
    return blocks ^ (rng.random(blocks.shape) < flipped)


def interordinal(name, bins):
    """A scikit-learn table with a "≤" and a ">" column at each inner equal-width cut."""
    from sklearn import datasets

    table = getattr(datasets, f"load_{name}")().data
    cuts = [(x, cut) for x in table.T for cut in np.linspace(x.min(), x.max(), bins + 1)[1:-1]]
    return np.column_stack([side for x, cut in cuts for side in (x <= cut, x > cut)])


def baskets(rows, columns=2000, per_row=8, seed=0):
    """Sparse rows, nearly all distinct, over columns of unequal frequency."""
    rng = np.random.default_rng(seed)
    frequency = 1 / (np.arange(columns) + 20)
    items = rng.choice(columns, rows * per_row, p=frequency / frequency.sum())
    cells = (np.repeat(np.arange(rows), per_row), items)
    return sp.csr_array((np.ones(items.size, bool), cells), shape=(rows, columns))


SOLVABLE: dict[str, Callable[[], np.ndarray]] = {
    "triangle_2000": lambda: np.tri(2000, dtype=bool),
    "random_100_50": lambda: noise(100, 100, 0.5),
    "random_50_85": lambda: noise(50, 50, 0.85),
    "random_1000_10": lambda: noise(1000, 1000, 0.1),
    "wine_6": lambda: interordinal("wine", 6),
    "breast_cancer_4": lambda: interordinal("breast_cancer", 4),
}

HARDEST: dict[str, Callable[[], np.ndarray]] = {
    "random_200_50": lambda: noise(200, 200, 0.5),
    "random_60_90": lambda: noise(60, 60, 0.9),
    "not_identity_40": lambda: ~np.eye(40, dtype=bool),
    "planted_1": lambda: planted(0.01),
    "planted_5": lambda: planted(0.05),
}


def product(side, factors, share, seed=0):
    """The Boolean product of random factors, each on a `share` of the rows and of the columns."""
    rng = np.random.default_rng(seed)
    return (rng.random((side, factors)) < share) @ (rng.random((factors, side)) < share)


def export(n_rows, n_columns, n_roles, percent_lost, seed=0):
    """Access rights from planted roles, with a stray cell in each row."""
    return enterprise(seed, n_rows, n_columns, n_roles, percent_lost / 100).X


EXACT_EXPORT = "enterprise_80000_16000_350_0"
NOISY_EXPORT = "enterprise_50000_12000_300_1"


def load(name):
    """An input above, `baskets_ROWS`, `product_SIDE_FACTORS_PERCENT[_SEED]`,
    `enterprise_ROWS_COLUMNS_ROLES_PERCENT[_SEED]` with so many percent lost, or a real set."""
    kind, *numbers = name.split("_")
    if kind == "baskets":
        return baskets(int(numbers[0]))
    if kind == "product":
        side, factors, percent, *seed = map(int, numbers)
        return product(side, factors, percent / 100, *seed)
    if kind == "enterprise":
        return export(*map(int, numbers))
    if kind == "comp":
        return grecon3.read(data_path("roles", f"{name}.dat")).to_sparse()
    generated = SOLVABLE | HARDEST
    return generated[name]() if name in generated else dataset(name).to_sparse()
