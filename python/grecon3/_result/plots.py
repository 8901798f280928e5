"""Pictures of a result."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.jagged import Jagged
from .._data.matrix import Labels
from .._support.errors import counted
from .._support.optional import require
from .display import headline, listing, percent, printable, shorten
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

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
_MISSED, _ADDED, _UNKNOWN = "#000000", "#FF4400", "#E8F0FF"
# The side of the image for a large table. More shows finer detail, and takes longer to paint.
_MOST_PIXELS = 1000
# With more lines than this their names would overlap, and with more points so would their markers.
_MOST_TICKS = 40
_MOST_MARKERS = 40
# So many leading factors decide the order of the lines. Each takes one bit of a 64-bit key.
_SORTING_FACTORS = 40
# Coloured lines are enlarged if they are fewer than one in so many.
_ENLARGE_BELOW_ONE_IN = 3
# In characters. Longer names say more, and leave less room for the picture.
_LEGEND_WIDTH, _TICK_WIDTH = 30, 28


class _Marks(NamedTuple):
    """Cells of one kind that are drawn over the factors."""

    name: str
    colour: str
    cells: Jagged


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plotting")
    new: Axes = pyplot.subplots(figsize=size, layout="constrained")[1]
    return new


def plot_coverage(result: Record, ax: "Axes | None") -> "Axes":
    ax = _axes(ax, (6, 4))
    ticker = require("matplotlib.ticker", "plotting")
    covered = np.cumsum([0, *result.gains])
    style: dict[str, Any] = {
        "marker": "o" if len(covered) <= _MOST_MARKERS else None,
        "clip_on": False,
    }
    if result._mistakes:
        missed, added = result._source.n_ones - covered, np.cumsum([0, *result._mistakes.additions])
        ax.plot(missed + added, color=_COLOURS[0], label="error", **style)
        ax.plot(missed, color=_MISSED, linestyle=":", label="ones missed")
        ax.plot(added, color=_ADDED, linestyle="--", label="zeros covered")
        ax.legend(frameon=False)
        ax.set(ylabel="wrong cells", ylim=(0, None))
    else:
        ax.plot(covered / max(result._source.n_ones, 1), color=_COLOURS[0], **style)
        ax.set(ylabel="ones covered", ylim=(0, 1))
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    if 0 < result.n_proven < result.n_factors:
        ax.axvline(result.n_proven, color=_COLOURS[1], linestyle="--", label="last proven factor")
        ax.legend(loc="lower right", frameon=False)
    ax.set(xlabel="factors", xlim=(0, max(result.n_factors, 1)))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    for edge in ("top", "right"):
        ax.spines[edge].set(visible=False)
    ax.grid(alpha=0.3)
    return ax


def plot_factors(result: Record, ax: "Axes | None") -> "Axes":
    ax = _axes(ax, (10, 6))
    rows, columns = _Side(result._rows, result.shape[0]), _Side(result._columns, result.shape[1])
    marks = _marks(result)
    image = _overlay(_paint(result, rows, columns), marks, rows, columns)
    image = image.repeat(rows.pixels, 0).repeat(columns.pixels, 1)
    extent = (-0.5, max(result.shape[1], 1) - 0.5, max(result.shape[0], 1) - 0.5, -0.5)
    is_small = max(result.shape) <= _MOST_TICKS
    ax.imshow(image, extent=extent, aspect="auto", interpolation="nearest" if is_small else None)
    _name_lines(ax.yaxis, rows, result.row_labels, "row", rotation=0)
    _name_lines(ax.xaxis, columns, result.column_labels, "column", rotation=90)
    title = f"{counted(result.n_factors, 'factor')} for {percent(result.coverage)} of the ones"
    ax.set_title(headline(result) if result._mistakes else title)
    _add_legend(ax, result, marks)
    return ax


def _add_legend(ax: "Axes", result: Record, marks: list[_Marks]) -> None:
    patches = require("matplotlib.patches", "plotting")
    handles, uses = [], np.bincount(result._columns.items)
    for index, (colour, factor) in enumerate(zip(_COLOURS, result.factors, strict=False)):
        # The columns that few other factors have tell the most.
        telling = factor.columns[np.argsort(uses[factor.columns], kind="stable")]
        label = _plain(f"{index}: {listing(telling, result.column_labels, _LEGEND_WIDTH)}")
        handles.append(patches.Patch(color=colour, label=label))
    if result.n_factors > len(_COLOURS):
        handles.append(
            patches.Patch(color=_REST, label=f"the other {result.n_factors - len(_COLOURS):,}")
        )
    for name, colour, cells in marks:
        handles.append(
            patches.Patch(facecolor=colour, edgecolor=_REST, label=f"{name}: {cells.n_items:,}")
        )
    if handles:
        ax.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize="small",
        )


class _Side:
    """Where the rows, or the columns, go: each into a band of one or more pixels."""

    def __init__(self, factors: Jagged, size: int) -> None:
        # In Gray code order of their leading factors, a factor breaks into few pieces.
        key, inside = np.zeros(size, np.int64), np.zeros(size, bool)
        for index in range(min(factors.n_lists, _SORTING_FACTORS)):
            inside[factors.at(index)] ^= True
            key = 2 * key + np.where(inside, 0, 1)
        first = np.full(size, factors.n_lists)
        np.minimum.at(first, factors.items, factors.owners())
        self.order = np.lexsort((first, key))

        # Among thousands of lines the coloured ones would vanish, so they get half of the room.
        coloured = int((first < min(len(_COLOURS), factors.n_lists)).sum())
        self.is_enlarged = size > _MOST_TICKS and 0 < _ENLARGE_BELOW_ONE_IN * coloured < size
        room = np.ones(size)
        if self.is_enlarged:
            room[first[self.order] < min(len(_COLOURS), factors.n_lists)] = size / coloured - 1
        total = _MOST_PIXELS if size > _MOST_TICKS else max(size, 1)
        starts = ((np.cumsum(room) - room) * total / max(room.sum(), 1)).astype(int)
        edges, bands = np.unique(starts, return_inverse=True)
        self.band_of = bands[np.argsort(self.order)]
        self.lines_in = np.bincount(bands, minlength=1).clip(1)
        self.pixels = np.diff(edges if size else [0], append=total)


def _paint(result: Record, rows: _Side, columns: _Side) -> NDArray[Any]:
    """RGB by band. A one has the colour of its first factor, and bands show their mean."""
    to_rgb = require("matplotlib.colors", "plotting").to_rgb
    filled = np.zeros((len(rows.pixels), len(columns.pixels)))
    ink = np.zeros((*filled.shape, 3))
    for index, factor in enumerate(result.factors):
        down, heights = np.unique(rows.band_of[factor.rows], return_counts=True)
        across, widths = np.unique(columns.band_of[factor.columns], return_counts=True)
        block = np.ix_(down, across)
        share = np.outer(heights / rows.lines_in[down], widths / columns.lines_in[across])
        share = np.minimum(share, 1 - filled[block])
        filled[block] += share
        ink[block] += share[..., None] * to_rgb(_COLOURS[index] if index < len(_COLOURS) else _REST)
    # The root keeps sparse regions visible.
    strength = np.sqrt(filled.clip(0, 1))[..., None]
    image: NDArray[Any] = 1 - strength + strength * ink / np.maximum(filled, 1e-12)[..., None]
    return image.clip(0, 1)


def _marks(result: Record) -> list[_Marks]:
    marks = []
    if wrong := result._mistakes:
        marks += [_Marks("missed", _MISSED, wrong.missed), _Marks("added", _ADDED, wrong.added)]
    if unknown := result._source.unknown:
        marks.append(_Marks("unknown", _UNKNOWN, unknown))
    return marks


def _overlay(image: NDArray[Any], marks: list[_Marks], rows: _Side, columns: _Side) -> NDArray[Any]:
    to_rgb = require("matplotlib.colors", "plotting").to_rgb
    blended = image.copy()
    for _, colour, cells in marks:
        places = rows.band_of[cells.owners()] * image.shape[1] + columns.band_of[cells.items]
        counts = np.bincount(places, minlength=image[..., 0].size).reshape(image.shape[:2])
        share = counts / np.outer(rows.lines_in, columns.lines_in)
        blended += share[..., None] * (to_rgb(colour) - image)
    return blended.clip(0, 1)


def _name_lines(axis: "Axis", side: _Side, labels: Labels, noun: str, rotation: int) -> None:
    order = side.order
    if len(order) > _MOST_TICKS:
        axis.set_ticks([])
        enlarged = "; those of the coloured factors enlarged" if side.is_enlarged else ""
        axis.set_label_text(f"{counted(len(order), noun)}, reordered{enlarged}")
        return
    names = [
        _plain(shorten(printable(str(labels[i] if labels else i)), _TICK_WIDTH)) for i in order
    ]
    axis.set_ticks(range(len(order)), names, fontsize="small", rotation=rotation if labels else 0)
    axis.set_ticks(np.arange(len(order)) - 0.5, minor=True)
    axis.grid(which="minor", color="white", linewidth=1)
    axis.set_tick_params(which="both", length=0)


def _plain(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")
