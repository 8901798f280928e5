import io

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from grecon3 import factorize
from grecon3._result.display import percent
from reference import noise

HOSTILE = pd.DataFrame([[1, 1]], ["<script>alert(1)</script>"], [r"$\oops{$", "\x1b[2J"])


def test_the_notebook_view_escapes_labels():
    page = factorize(HOSTILE)._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_only_all_is_100_percent():
    assert list(map(percent, [1, 0.99999999999999, 0.29, 0])) == ["100 %", "99.9 %", "29 %", "0 %"]


@pytest.mark.parametrize(
    "X", [HOSTILE, np.zeros((0, 0)), np.zeros((3, 3)), sp.csr_array(noise(100_000, 12, 0.2))]
)
def test_plots_can_be_drawn(X):
    result, figure = factorize(X), Figure()
    left, right = figure.subplots(1, 2)
    assert (result.plot_coverage(left), result.plot_factors(right)) == (left, right)
    assert len(left.lines[0].get_ydata()) == result.n_factors + 1
    figure.savefig(io.BytesIO(), format="png")


def test_shuffled_blocks_come_out_as_blocks():
    blocks = np.repeat(np.repeat(np.eye(3), [5, 3, 2], axis=0), [4, 3, 2], axis=1)
    rng = np.random.default_rng(0)
    ax = factorize(rng.permutation(rng.permutation(blocks), axis=1)).plot_factors(
        Figure().subplots()
    )
    image = np.asarray(ax.images[0].get_array())
    assert np.array_equal((image < 0.999).any(axis=2), blocks)
    assert len(np.unique(image.reshape(-1, 3).round(6), axis=0)) == 4


def drawn(result, **options):
    figure = Figure(figsize=(8, 5))
    canvas, ax = FigureCanvasAgg(figure), result.plot_factors(figure.subplots(), **options)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())

    def colour_at(row, column):
        x, y = ax.transData.transform((column, row))
        return pixels[len(pixels) - int(y), int(x), :3]

    return colour_at


@pytest.mark.parametrize("is_transposed", [False, True])
def test_a_named_line_does_not_bleed_into_the_next(is_transposed):
    X = np.zeros((400, 30), bool)
    X[:200, 0] = True
    colour_at, step = drawn(factorize(X.T if is_transposed else X)), -1 if is_transposed else 1
    assert colour_at(*(100, 0.3)[::step]).min() < 100
    assert colour_at(*(100, 0.7)[::step]).min() > 245


def test_a_partial_cover_shows_what_is_left():
    X = np.zeros((10, 10), bool)
    X[:5, :5] = X[6:9, 6:9] = True
    result = factorize(X, max_factors=1)
    assert drawn(result)(7, 7).min() == 255
    assert drawn(result, X=X)(7, 7).max() == 0
