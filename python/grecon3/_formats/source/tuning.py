"""The sizes by which files are read. None of them changes what a complete recipe gives."""

CHUNK_BYTES = 1 << 18
"""Text is decoded and split in pieces of this size. Larger ones fall out of the processor's cache,
and smaller ones cost more calls."""

HEAD_BYTES = 1 << 20
"""A text of up to this size is sniffed whole, and a longer one by about so much of its beginning.
More make a guess safer and slower."""

FEWEST_HEAD_LINES = 32
"""With long lines the beginning grows until it has so many. Fewer would not show what recurs."""

MOST_HEAD_BYTES = 1 << 24
"""It grows only to this size, so that a file of huge lines is still sniffed in seconds."""

SAMPLE_ROWS = 10_000
"""The most rows of a long file that become Python strings. More make a guess safer, and each trial
of a reading slower. The sniffers take fewer still, as `grid` and `sniff.tuning` say."""

SAMPLE_CELLS = 100_000
"""About the most cells of a long frame or workbook that become strings, for the same reasons."""

N_STRETCHES = 8
"""Readings are compared on so many stretches of a long file, of which its beginning is one. More
show more of a sorted file's names, and fewer lines of each."""

FEWEST_STRETCH_ROWS = 32
"""A shorter stretch would not show that a name recurs."""

MOST_SPREAD_BYTES = 1 << 28
"""The stretches lie within so much of a text. Further ones would take longer to reach."""

PACKED_WORKBOOK_RATIO = 8
"""A workbook holds about so many times its size as text, which tells whether it is long."""

END_BYTES = 1 << 12
"""The last piece of a text has at least so many bytes, so that a footer lies within it."""

TAIL_ROWS = 50
"""So many last rows are searched for a footer or a total. More find longer footers."""

BATCH_ROWS, NESTED_BATCH_ROWS = 1 << 19, 1 << 10
"""Parquet is read in batches of so many rows, between which its size is checked and Ctrl-C is seen.
Smaller ones repeat its dictionaries more often. Lists can be far larger than they are stored, so
they come in few rows."""

BATCH_COLUMNS = 32
"""So many columns of Parquet are read together. Each needs its own buffers, while fewer at a time
cost more calls."""

DIRECT_RANGE = 1 << 16
"""Whole numbers within such a range are coded by a table, and others by sorting, which is slower.
A larger table would cost more than it saves on a short column."""
