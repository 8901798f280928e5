"""The numbers by which readings are compared. A *weight* multiplies a score: 1 is no doubt."""

# The sample. Higher numbers make a guess safer and slower.
MOST_ROWS = 8000  # A profile looks at so many rows at most.
MOST_CELLS = 50_000  # A profile of a wide table has fewer rows, to stay near so many cells.
FEWEST_ROWS = 40  # In a profile of fewer rows than these, no name would recur.
N_STRETCHES = 8  # A profile takes its rows from so many places in the sample.
DETAIL_ROWS = 300  # So many rows are gone through cell by cell, or item by item.
MOST_WORDS = 5000  # So many words are looked at in a text that only spaces divide.

# The search. Higher numbers find odder readings, and take longer.
MOST_COMPARED = 40  # So many columns are tested for whether one determines another.
MOST_KEYS = 10  # Pairs of a row and an item are tried among so many keys.
MOST_KEYS_TO_JOIN_THREE = 6  # Items of three parts are tried only among so few keys.
PAIRS_WITH_VALUES = 2  # So many of the best pairs are also tried with a value column.
MOST_CANDIDATES = 8  # So many readings are tried out, of which the user is shown fewer.

# What is evidence. Higher numbers have the user asked more often.
SEVERAL = 4  # A likeness of so many lines or columns is beyond chance.
PLENTY = 8  # A likeness of so many lines or columns is sure.
FEW = 0.1  # A few odd cells can make up such a share.
SOME = 0.25  # Such a share of the cells is more than mishaps.
MANY = 0.3  # Such a share of the cells leaves no doubt.
LEAST_EVIDENCE = 2.5  # In nats: chance agrees so well in one case of twelve.
CONFLICT_SHARE = 0.05  # A column determines another despite so many typing errors.

# What tables are like. Higher numbers take more files for such tables.
MOST_MARKS = 24  # A column with more different values holds names or measurements.
FEW_MARKS = 3  # Among so few different marks, each may be the one that counts.
MOST_TITLE_LINES = 20  # A title above the header has at most so many lines.
MOST_HEADER_ROWS = 6  # A header has at most so many rows of names, units and the like.
MOST_JOINED_ROWS = 3  # So many rows of a header still join to a readable name.
MOST_SPACED_FIELDS = 6  # A long table without delimiters has at most so many columns.
MOST_LEADING_FIELDS = 3  # A customer, a time and a count may stand before a line's items.
MOST_ID_DIGITS = 9  # A longer run of 0 and 1 is a row of marks.
MOST_STRAYS = 0.2  # The share of cells that may be lists, or be punctuated, by accident.
FILLED_IDS = 0.85  # A column of ids fills this share of the lines; the rest is asked about later.
FULL_LINES = 2 / 3  # Where more lines than these fill all columns, they are a table's.

# The weights of a choice that is less usual than its rival.
LESS_USUAL = 0.9  # This weight only decides a tie.
UNUSUAL = 0.7  # This weight outweighs a heading.
RARE = 0.5  # Only strong evidence makes up for this weight.
LATER_KEY = 0.96  # For each key that is passed over, since people put the telling ones first.
OPPOSITE_HEADING = 0.6  # The heading suits the other side of the matrix.
UNKNOWN_HEADING = 0.75  # The heading suits neither side of the matrix.
TWO_SIDED_HEADING = 0.9  # The heading suits both sides of the matrix, as "role" does.

# The weights of what a reading gives.
DEGENERATE = 0.35  # A full, empty or diagonal matrix.
TWO_NAMES = 0.6  # A side with only two names.
REPEATED_PAIR = 0.85  # A pair that is there twice.
LEAST_UNIQUENESS = 0.25  # Pairs may repeat without end, as in a log, and still keep this weight.
NO_REPETITION = 0.7  # A side on which no name recurs.
FULL_REPETITIONS = 50  # From so many repeats on, or from `SOME` of the ones, a side has weight 1.
SPARE_IN_LONG = 0.6  # A column that a long table leaves out counts as explained by this much.
SPARE_IN_CROSS = 0.3  # A column that a cross table leaves out counts as explained by this much.

# Scores.
NARROW_SCALING = 0.12  # Any table can be scaled, so that reading has a fixed, low score.
WIDE_SCALING = 0.25  # A wide table is more often meant to be scaled than a narrow one.
FEWEST_WIDE_COLUMNS = 6  # From so many columns on, a table gets `WIDE_SCALING`.
NO_TABLE = 2.5  # Ragged lines of items, and a policy's lines, outscore every table.
CLEAR_MARGIN = 1.3  # A reading that loses nothing is taken unasked if it leads by this factor.
LEAST_OFFERED = 0.2  # A reading with less than this share of the best score is not offered.
