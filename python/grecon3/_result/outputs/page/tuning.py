"""How much the page shows. Larger numbers cut less, and make it larger and slower to open."""

MOST_FACTORS = 1500
"""Each has a line in the list and a card."""
MOST_COLUMN_LINES = 25_000
"""In all cards together. Only the longest cards are cut."""
ROWS_IN_CARD = 24
"""A button shows the others."""
HOLDS_WIDTH = 50
"""In characters, the columns that the list names beside a factor if there are no rules."""
MOST_OUTLIERS = 200
MOST_ADDED_LINES = 10_000
"""Each is a column that one factor would newly grant."""
MOST_MISSED_LINES = 100
"""Each is a column with ones that no factor explains."""
ROWS_IN_LINE = 8
"""A line of exceptions names so many of its rows."""
LONGEST_LABEL = 160
"""In characters. It leaves the usual names of directory groups whole."""
MOST_TEXT_BYTES = 3_000_000
"""For the labels in the cards, and again for those in the exceptions."""
MOST_PAGE_BYTES = 19_000_000
"""The look-up gets what the rest of the page leaves of these. Mail systems often stop at 20 MB."""
FEWEST_LOOKUP_BYTES = 1_000_000
"""It gets so many even if nothing is left."""
MOST_CURVE_POINTS = 400
NUMBERED_BLOCKS = 24
"""So many leading factors get their number in the picture, if their block has room for it."""
LEAST_BLOCK_SIZE = 0.025
"""That room, as a share of the picture's side."""
