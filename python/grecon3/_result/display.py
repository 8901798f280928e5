"""Results as text and as HTML. Labels are data, so they are escaped for either."""

import html
import math
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._data.matrix import Labels
from .._support.errors import counted
from .record import Record

# The bidirectional controls, with which a label could reorder the text around it.
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
# In characters: a list of names in a line of text, the two lists in an HTML row, and a name that
# is too long for its list even alone.
_TEXT_WIDTH = 72
_HTML_COLUMNS_WIDTH, _HTML_ROWS_WIDTH = 80, 60
_LONGEST_NAME = 60


def printable(text: str) -> str:
    """The text with everything that could steer a terminal or break XML spelt out."""

    def steers(character: str) -> bool:
        category, direction = unicodedata.category(character), unicodedata.bidirectional(character)
        is_no_character = ord(character) & 0xFFFE == 0xFFFE  # XML cannot hold these.
        return category in ("Cc", "Cs", "Zl", "Zp") or direction in _REORDERING or is_no_character

    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if steers(c) else c for c in text)


def shorten(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    # The slack keeps a float just below 0.29 from showing as 28.9 %, but must not reach 100 %.
    slack = 1e-9 if share < 0.9995 else 0
    return f"{math.floor(share * 1000 + slack) / 10:g} %"


def headline(result: Record) -> str:
    factors, job, guarantees = counted(result.n_factors, "factor"), result._job, result._guarantees
    if job.n_known:
        factors += f" ({job.n_known:,} known)"
    if job.is_simplified:
        factors += f" with {counted(result.n_assignments, 'assignment')}"
    if job.has_caps:
        factors += f" ({caps_in_words(result)})"
    if job.derivation:
        factors += f", {job.derivation}"
    if job.method == "approximate" or not guarantees.covers_no_zero:
        return (
            f"{factors}, {counted(result.n_missed, 'one')} missed, "
            f"{counted(result.n_added, 'zero')} covered"
        )
    if result.optimal:
        return f"{factors}, proven minimal"
    if result.lower_bound is not None and job.factor_cost is not None:
        # The number has been raised on purpose, so it says nothing of the fewest.
        return f"{factors}; no cover has fewer than {counted(result.lower_bound, 'factor')}"
    if result.lower_bound is not None:
        return f"{factors}; the fewest is between {result.lower_bound} and {result.n_factors}"
    text = f"{factors}, {percent(result.coverage)} of the ones covered"
    if result.n_proven < result.n_factors and guarantees.are_concepts:
        text += f", {result.n_proven - job.n_known:,} proven to be GreCon's"
    return text


def caps_in_words(result: Record) -> str:
    job, (row, column) = result._job, result._nouns
    caps = []
    if job.max_factors_per_row is not None:
        caps.append(f"{counted(job.max_factors_per_row, 'factor')} per {row.singular}")
    if job.max_columns is not None:
        caps.append(f"{column.counted(job.max_columns)} per factor")
    return f"at most {' and '.join(caps)}"


def why_no_factor(result: Record) -> str | None:
    """The cause and a remedy, if a search for structure had ones and room but found no factor."""
    job = result._job
    has_room = job.n_factors is None or job.n_factors > job.n_known
    is_fruitless = result.n_factors == job.n_known and result.n_missed > 0
    is_by_structure = job.objective == "structure" or (job.objective and job.n_factors is None)
    if job.derivation or not (is_by_structure and has_room and is_fruitless):
        return None
    noun = "further factor" if job.n_known else "factor"
    if job.objective == "error":
        return f"no {noun} was found to stand out from chance; give n_factors (-k N)"
    if result._description is None or not result._description.is_final:
        return f"no {noun} was found before the search was stopped; give it more time"
    if job.added_cost is not None and job.added_cost > 1:
        return (
            f"no {noun} stands out from chance, or no row takes one at this cost of a covered "
            "zero; try a lower added_cost (--added-cost)"
        )
    return (
        f"no {noun} stands out from chance; for the least error anyway, give n_factors with "
        "objective='error' (-k N --objective error)"
    )


def listing(indices: NDArray[np.intp], labels: Labels, width: float = math.inf) -> str:
    """As many of the lines' names as fit in about `width` characters."""
    names: list[str] = []
    for index in indices:
        name = printable(str(index if labels is None else labels[index]))
        width -= len(name) + 2
        if width < 0 and names:
            return f"{', '.join(names)} and {len(indices) - len(names):,} more"
        names.append(shorten(name, _LONGEST_NAME) if width < 0 else name)
    return ", ".join(names)


def _title(index: int, name: str | None) -> str:
    return f"{index} ({shorten(printable(name), _LONGEST_NAME)})" if name else str(index)


def as_text(result: Record, top: int, remark: str | None, rules: Sequence[str] = ()) -> str:
    """`rules` has a text for each factor, which may be empty, or none at all."""
    lines, covered = list(filter(None, [headline(result), remark])), 0
    (row, column), names = result._nouns, result._telling_names
    width = max(len(row.plural), len(column.plural)) + len(":")
    for index, (rows, columns, gain) in enumerate(result.factors[:top]):
        covered += gain
        added = ""
        if result._mistakes and not result._guarantees.covers_no_zero:
            added = f", {counted(result._mistakes.additions[index], 'zero')} covered"
        lines += [
            "",
            f"factor {_title(index, names[index])}: {row.counted(len(rows))} × "
            f"{column.counted(len(columns))}, gain {gain:,}{added}, "
            f"{percent(covered / max(result._source.n_ones, 1))} covered so far",
        ]
        details = [
            ("rule", printable(rules[index]) if rules else ""),
            (column.plural, listing(columns, result.column_labels, _TEXT_WIDTH)),
            (row.plural, listing(rows, result.row_labels, _TEXT_WIDTH)),
        ]
        lines += [f"  {f'{term}:':{width}} {text}" for term, text in details if text]
    if result.n_factors > top:
        lines += ["", f"and {result.n_factors - top:,} more (--top N shows more, --json all)"]
    return "\n".join(lines)


def as_html(result: Record, top: int = 10) -> str:
    def row(tag: str, *cells: object) -> str:
        # A dollar sign in an element of its own does not start a formula in a notebook.
        escaped = (html.escape(str(cell)).replace("$", "<span>$</span>") for cell in cells)
        elements = "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in escaped)
        return f"<tr>{elements}</tr>"

    nouns, names = result._nouns, result._telling_names
    rows = [row("th", "factor", "gain", "size", nouns.column.plural, nouns.row.plural)]
    for index, factor in enumerate(result.factors[:top]):
        size = f"{len(factor.rows):,} × {len(factor.columns):,}"
        columns = listing(factor.columns, result.column_labels, _HTML_COLUMNS_WIDTH)
        members = listing(factor.rows, result.row_labels, _HTML_ROWS_WIDTH)
        title = _title(index, names[index])
        rows.append(row("td", title, f"{factor.gain:,}", size, columns, members))
    more = f"<p>and {result.n_factors - top:,} more</p>" if result.n_factors > top else ""
    title = html.escape(repr(result)[1:-1])
    table = f"<table>{''.join(rows)}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{title}</p>{table}{more}</div>'
