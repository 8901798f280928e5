"""Pictures of a result, drawn with matplotlib."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._data.matrix import Labels
from ..._support.errors import counted
from ..._support.optional import require
from ..display import headline, listing, percent, printable, shorten
from ..nouns import Noun
from ..record import Record
from ..review.cells import WrongCells
from .picture import MOST_NAMED_LINES, Marks, Picture, Side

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
# With more points than this, their markers would overlap.
_MOST_MARKERS = 40
# In characters. Longer names say more, and leave less room for the picture.
_LEGEND_WIDTH, _TICK_WIDTH = 30, 28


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


def plot_factors(result: Record, ax: "Axes | None", wrong: WrongCells | None) -> "Axes":
    """Without `wrong`, only an approximate result knows which ones it leaves."""
    ax = _axes(ax, (10, 6))
    picture, marks = Picture(result, len(_COLOURS)), _marks(result, wrong)
    rows, columns = picture.rows, picture.columns
    image = picture.image((_COLOURS + [_REST] * result.n_factors)[: result.n_factors], marks)
    is_small = max(result.shape) <= MOST_NAMED_LINES
    if not is_small:
        image = image.repeat(rows.sharp_pixels, 0).repeat(columns.sharp_pixels, 1)
    extent = (-0.5, max(result.shape[1], 1) - 0.5, max(result.shape[0], 1) - 0.5, -0.5)
    ax.imshow(image, extent=extent, aspect="auto", interpolation="nearest" if is_small else None)
    _name_lines(ax.yaxis, rows, result.row_labels, result._nouns.row, rotation=0)
    _name_lines(ax.xaxis, columns, result.column_labels, result._nouns.column, rotation=90)
    title = f"{counted(result.n_factors, 'factor')} for {percent(result.coverage)} of the ones"
    ax.set_title(headline(result) if result._mistakes else title)
    _add_legend(ax, result, marks)
    return ax


def _add_legend(ax: "Axes", result: Record, marks: list[Marks]) -> None:
    patches = require("matplotlib.patches", "plotting")
    handles, uses, names = [], np.bincount(result._columns.items), result._telling_names
    for index, (colour, factor) in enumerate(zip(_COLOURS, result.factors, strict=False)):
        # The columns that few other factors have tell the most.
        telling = factor.columns[np.argsort(uses[factor.columns], kind="stable")]
        label = f"{index}: {listing(telling, result.column_labels, _LEGEND_WIDTH)}"
        if name := names[index]:
            label = f"{index}: {shorten(printable(name), _LEGEND_WIDTH)}"
        handles.append(patches.Patch(color=colour, label=_plain(label)))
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


def _marks(result: Record, wrong: WrongCells | None) -> list[Marks]:
    marks = []
    if stated := result._mistakes:
        marks += [Marks("missed", _MISSED, stated.missed), Marks("added", _ADDED, stated.added)]
    elif wrong and wrong.missed.n_items:
        marks.append(Marks("missed", _MISSED, wrong.missed))
    if unknown := result._source.unknown:
        marks.append(Marks("unknown", _UNKNOWN, unknown))
    return marks


def _name_lines(axis: "Axis", side: Side, labels: Labels, noun: Noun, rotation: int) -> None:
    order = side.order
    if len(order) > MOST_NAMED_LINES:
        axis.set_ticks([])
        enlarged = "; those of the coloured factors enlarged" if side.is_enlarged else ""
        axis.set_label_text(_plain(f"{noun.counted(len(order))}, reordered{enlarged}"))
        return
    axis.set_label_text(_plain(noun.plural))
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
