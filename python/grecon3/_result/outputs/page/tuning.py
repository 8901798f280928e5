"""How much the page shows. Larger numbers cut less, and make it larger and slower to open."""

MOST_FACTORS = 1500
"""So many factors get a line in the list and a card."""
MOST_COLUMN_LINES = 25_000
"""All cards together list so many columns. Only the longest cards are cut."""
ROWS_IN_CARD = 24
"""A card names so many of its rows, and has a button for the others."""
HOLDS_WIDTH = 50
"""Without rules, the list names so many characters of columns beside each factor."""
MOST_OUTLIERS = 200
"""So many of the oddest rows are listed."""
MOST_ADDED_LINES = 10_000
"""The exceptions list so many pairs of a factor and a column that it would newly grant."""
MOST_MISSED_LINES = 100
"""The exceptions list so many columns with ones that no factor explains."""
ROWS_IN_LINE = 8
"""A line of exceptions names so many of its rows."""
LONGEST_LABEL = 160
"""A label is cut to so many characters, which leaves the usual names of directory groups whole."""
MOST_TEXT_BYTES = 3_000_000
"""The labels in the cards may take so many bytes, and so may those in the exceptions."""
MOST_PAGE_BYTES = 19_000_000
"""The look-up gets what the rest of the page leaves of these. Mail systems often stop at 20 MB."""
FEWEST_LOOKUP_BYTES = 1_000_000
"""The look-up gets so many bytes even if the rest of the page leaves none."""
MOST_CURVE_POINTS = 400
"""The coverage curve is drawn through so many points."""
NUMBERED_BLOCKS = 24
"""So many leading factors get their number in the picture, if their block has room for it."""
LEAST_BLOCK_SIZE = 0.025
"""A block has room for a number if it is as large as a square of this share of each side."""
