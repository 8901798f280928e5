"""A sample from all over a long file, since the start of a sorted one shows few of its names."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice

from ..grid import Grid
from . import decoding, tuning
from .splitting import Splitting

Stretches = Callable[[int], Iterable[list[list[str]]]]
"""Gives runs of at most so many rows, at even distances below the beginning."""


def spread(beginning: Grid, stretches: Stretches) -> Grid:
    """As many rows as the `beginning` has. The further ones do not have their true lines."""
    height = max(len(beginning.rows) // tuning.N_STRETCHES, tuning.FEWEST_STRETCH_ROWS)
    first = beginning.only(range(min(height, len(beginning.rows))))
    further = [row for stretch in stretches(height) for row in stretch]
    lines = islice(count(beginning.lines[-1] + 1), len(further))
    return replace(first, rows=first.rows + further, lines=[*first.lines, *lines])


def ranges(n_rows: int, height: int) -> list[range]:
    """The last stretch ends with the last row."""
    ends = (n_rows * (index + 1) // tuning.N_STRETCHES for index in range(1, tuning.N_STRETCHES))
    length = min(height, n_rows // tuning.N_STRETCHES)
    return [range(end - length, end) for end in ends if length]


def of_grid(whole: Grid, height: int) -> Iterator[list[list[str]]]:
    return (whole.rows[rows.start : rows.stop] for rows in ranges(len(whole.rows), height))


def of_text(
    text: decoding.Text, size: int, n_skipped: int, splitting: Splitting, height: int
) -> Iterator[list[list[str]]]:
    """A piece that starts within quotes gives a few false rows, which a profile can bear."""
    n_pieces = min(size, tuning.MOST_SPREAD_BYTES) // tuning.CHUNK_BYTES
    chosen = {rows.start for rows in ranges(max(n_pieces, tuning.N_STRETCHES), 1)}
    # A fault further down is reported when the file is read.
    with suppress(ValueError), text.pieces() as pieces:
        for index, piece in enumerate(islice(decoding.skip(pieces, n_skipped), max(chosen) + 1)):
            if index in chosen:
                yield splitting.sample(piece.decode(), is_whole=False).rows[:height]
