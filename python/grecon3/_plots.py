"""Pictures of a result."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._display import counted, listing, percent, printable, shorten
from ._jagged import Jagged
from ._matrix import Labels
from ._optional import require
from ._result import Factorization

# Paul Tol's "muted" scheme, which stays distinct under colour blindness; grey is for the rest.
_COLOURS = [
    "#332288",
    "#CC6677",
    "#117733",
    "#DDCC77",
    "#88CCEE",
    "#882255",
    "#44AA99",
    "#999933",
    "#AA4499",
]
_REST = "#BBBBBB"
_MOST_PIXELS = 1000
_MOST_TICKS = 40
_SORTING_FACTORS = 40


def _axes(ax: Any, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plotting").subplots(figsize=size, layout="constrained")[1]


def plot_coverage(result: Factorization, ax: Any) -> Any:
    ax = _axes(ax, (6, 4))
    ticker = require("matplotlib.ticker", "plotting")
    shares = np.cumsum([0, *result.gains]) / max(result._source.n_ones, 1)
    ax.plot(shares, color=_COLOURS[0], marker="o" if len(shares) <= 40 else None, clip_on=False)
    if 0 < result.n_proven < result.n_factors:
        ax.axvline(result.n_proven, color=_COLOURS[1], linestyle="--", label="last proven factor")
        ax.legend(loc="lower right", frameon=False)
    ax.set(xlabel="factors", ylabel="ones covered", xlim=(0, max(result.n_factors, 1)), ylim=(0, 1))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.3)
    return ax


def plot_factors(result: Factorization, ax: Any) -> Any:
    ax = _axes(ax, (10, 6))
    patches = require("matplotlib.patches", "plotting")
    rows, columns = _order(result._rows, result.shape[0]), _order(result._columns, result.shape[1])
    extent = (-0.5, max(len(columns), 1) - 0.5, max(len(rows), 1) - 0.5, -0.5)
    ax.imshow(_paint(result, rows, columns), extent=extent, aspect="auto", interpolation="nearest")
    _name_lines(ax.yaxis, rows, result.row_labels, "row", 0)
    _name_lines(ax.xaxis, columns, result.column_labels, "column", 90)
    ax.set_title(
        f"{counted(result.n_factors, 'factor')} for {percent(result.coverage)} of the ones"
    )
    handles = [
        patches.Patch(
            color=colour, label=_plain(f"{index}: {listing(f.columns, result.column_labels, 30)}")
        )
        for index, (colour, f) in enumerate(zip(_COLOURS, result.factors, strict=False))
    ]
    if result.n_factors > len(_COLOURS):
        handles.append(
            patches.Patch(color=_REST, label=f"the other {result.n_factors - len(_COLOURS):,}")
        )
    if handles:
        ax.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize="small",
        )
    return ax


def _order(factors: Jagged, size: int) -> NDArray[np.intp]:
    """Lines in Gray code order of their leading factors, so that a factor breaks into few pieces."""
    key, inside = np.zeros(size, np.int64), np.zeros(size, bool)
    for index in range(min(factors.n_lists, _SORTING_FACTORS)):
        inside[factors.at(index)] ^= True
        key = 2 * key + ~inside
    first = np.full(size, factors.n_lists)
    np.minimum.at(first, factors.items, factors.owners())
    return np.lexsort((first, key))


def _paint(
    result: Factorization, rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> NDArray[Any]:
    """RGB pixels. A one has the colour of its first factor, and a pixel is the mean of its cells."""
    to_rgb = require("matplotlib.colors", "plotting").to_rgb
    pixel_of, cells_in = [], []
    for order in (rows, columns):
        pixels = max(min(len(order), _MOST_PIXELS), 1)
        pixel_of.append(np.argsort(order) * pixels // max(len(order), 1))
        cells_in.append(np.maximum(np.bincount(pixel_of[-1], minlength=pixels), 1))
    filled = np.zeros((len(cells_in[0]), len(cells_in[1])))
    ink = np.zeros((*filled.shape, 3))
    for index, factor in enumerate(result.factors):
        (down, heights), (across, widths) = (
            np.unique(pixel_of[side][factor[side]], return_counts=True) for side in (0, 1)
        )
        block = np.ix_(down, across)
        share = np.outer(heights / cells_in[0][down], widths / cells_in[1][across])
        share = np.minimum(share, 1 - filled[block])
        filled[block] += share
        ink[block] += share[..., None] * to_rgb(_COLOURS[index] if index < len(_COLOURS) else _REST)
    # The root keeps sparse regions visible.
    strength = np.sqrt(filled.clip(0, 1))[..., None]
    image: NDArray[Any] = 1 - strength + strength * ink / np.maximum(filled, 1e-12)[..., None]
    return image.clip(0, 1)


def _name_lines(
    axis: Any, order: NDArray[np.intp], labels: Labels, side: str, rotation: int
) -> None:
    if len(order) > _MOST_TICKS:
        axis.set_ticks([])
        axis.set_label_text(f"{counted(len(order), side)}, reordered")
        return
    names = [_plain(shorten(printable(str(labels[i] if labels else i)), 28)) for i in order]
    axis.set_ticks(range(len(order)), names, fontsize="small", rotation=rotation if labels else 0)
    axis.set_ticks(np.arange(len(order)) - 0.5, minor=True)
    axis.grid(which="minor", color="white", linewidth=1)
    axis.set_tick_params(which="both", length=0)


def _plain(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")
