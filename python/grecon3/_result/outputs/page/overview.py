"""The two figures at the top of the page: the reordered table and the coverage curve."""

import base64
import io
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ...record import Record
from ...review import Review
from ..picture import Marks, Picture
from . import tuning

# Paul Tol's "light" scheme. In grey, too, each tint differs from both white and black.
_TINTS = ("#77AADD", "#EE8866", "#44BB99", "#FFAABB", "#AAAA00", "#99DDFF", "#BBCC33", "#EEDD88")
# The marks undo the factors' errors, so that the picture shows the table as it is.
_MISSED, _ADDED, _UNKNOWN = "#000000", "#FFFFFF", "#CCCCCC"
# The axis of the factors has at most so many steps, each of 1, 2 or 5 times a power of ten.
_MOST_STEPS = 5


class Badge(NamedTuple):
    """A factor's number on its largest block. Places go from 0 to 1, from the top left."""

    factor: int
    x: float
    y: float


class MatrixFigure(NamedTuple):
    png_base64: str
    badges: list[Badge]
    is_enlarged: bool


class CurveFigure(NamedTuple):
    points: list[tuple[float, float]]
    """Shares of the factors, and of the ones that these cover."""
    ticks: list[tuple[float, int]]
    """Shares of the factors, and their numbers."""


def tint_of(factor: int) -> str:
    return _TINTS[factor % len(_TINTS)]


def matrix_figure(review: Review) -> MatrixFigure:
    import png

    result, picture = review.result, Picture(review.result, tuning.NUMBERED_BLOCKS)
    marks = [
        Marks("missed", _MISSED, review.wrong.missed),
        Marks("added", _ADDED, review.wrong.added),
    ]
    if unknown := result._source.unknown:
        marks.append(Marks("unknown", _UNKNOWN, unknown))
    image = picture.image(list(islice(cycle(_TINTS), result.n_factors)), marks)
    pixels = np.round(255 * image).astype(np.uint8)
    pixels = pixels.repeat(picture.rows.sharp_pixels, 0).repeat(picture.columns.sharp_pixels, 1)
    height, width, _ = pixels.shape
    buffer = io.BytesIO()
    png.Writer(width, height, greyscale=False).write_packed(buffer, map(bytes, pixels))
    return MatrixFigure(
        base64.b64encode(buffer.getvalue()).decode(),
        _badges(result, picture),
        picture.rows.is_enlarged or picture.columns.is_enlarged,
    )


def _badges(result: Record, picture: Picture) -> list[Badge]:
    badges: list[Badge] = []
    room = tuning.LEAST_BLOCK_SIZE
    for number, factor in enumerate(result.factors[: tuning.NUMBERED_BLOCKS]):
        if not len(factor.rows):
            continue
        top, bottom = picture.rows.longest_stretch(factor.rows)
        left, right = picture.columns.longest_stretch(factor.columns)
        badge = Badge(number, (left + right) / 2, (top + bottom) / 2)
        is_free = all(max(abs(badge.x - x), abs(badge.y - y)) > 2 * room for _, x, y in badges)
        if is_free and (bottom - top) * (right - left) >= room**2:
            badges.append(badge)
    return badges


def curve_figure(result: Record) -> CurveFigure:
    n_factors = max(result.n_factors, 1)
    shares = np.cumsum([0, *result.gains]) / max(result._source.n_ones, 1)
    counts = np.unique(np.linspace(0, result.n_factors, tuning.MOST_CURVE_POINTS).astype(int))
    steps = (digit * 10**power for power in range(len(str(n_factors))) for digit in (1, 2, 5))
    step = next(step for step in steps if n_factors <= _MOST_STEPS * step)
    return CurveFigure(
        list(zip((counts / n_factors).tolist(), shares[counts].tolist(), strict=True)),
        [(count / n_factors, count) for count in range(0, n_factors + 1, step)],
    )
