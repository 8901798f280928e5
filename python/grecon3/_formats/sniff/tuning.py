"""The numbers by which readings are compared. A *weight* multiplies a score: 1 is no doubt."""

# The sample. Higher numbers make a guess safer and slower.
MOST_ROWS = 8000  # Of a profile.
MOST_CELLS = 50_000  # A profile of a wide table has fewer rows, to stay near this.
FEWEST_ROWS = 40  # But with fewer than these no name would recur.
N_STRETCHES = 8  # They are taken from so many places.
CLOSE_LOOK = 300  # So many rows are gone through cell by cell, or item by item.
MOST_WORDS = 5000  # Of a text that only spaces divide.

# The search. Higher numbers find odder readings, and take longer.
MOST_COMPARED = 40  # So many columns are tested for whether one determines another.
MOST_KEYS = 10  # Pairs are tried among so many keys,
MOST_KEYS_TO_JOIN_THREE = 6  # and items of three parts among so many.
PAIRS_WITH_VALUES = 2  # So many of the best pairs are also tried with a value column.
MOST_CANDIDATES = 8  # So many readings are tried out, of which the user is shown fewer.

# What is evidence. Higher numbers have the user asked more often.
SEVERAL = 4  # A likeness of so many lines or columns is beyond chance,
PLENTY = 8  # and one of so many is sure.
FEW = 0.1  # A few odd cells make up such a share,
SOME = 0.25  # this one is more than mishaps,
MANY = 0.3  # and this one leaves no doubt.
LEAST_EVIDENCE = 2.5  # In nats: chance agrees so well in one case of twelve.
CONFLICT_SHARE = 0.05  # A column determines another despite so many typing errors.

# What tables are like. Higher numbers take more files for such tables.
MOST_MARKS = 24  # A column with more different values holds names or measurements.
FEW_MARKS = 3  # Of so many, each may be the one that counts.
MOST_TITLE_LINES = 20  # Above the header.
MOST_HEADER_ROWS = 6  # Of names, units and the like,
MOST_JOINED_ROWS = 3  # of which so many still give a readable name.
MOST_SPACED_FIELDS = 6  # In a long table without delimiters.
MOST_LEADING_FIELDS = 3  # Before a line's items, such as a customer, a time and their count.
MOST_ID_DIGITS = 9  # A longer run of 0 and 1 is a row of marks.
MOST_STRAYS = 0.2  # The share of cells that may be lists, or be punctuated, by accident.
FILLED_IDS = 0.85  # A column of ids fills this share of the lines; the rest is asked about later.
FULL_LINES = 2 / 3  # Where more lines than these fill all columns, they are a table's.

# The weights of a choice that is less usual than its rival.
LESS_USUAL = 0.9  # It decides a tie,
UNUSUAL = 0.7  # it outweighs a heading,
RARE = 0.5  # or it needs strong evidence.
LATER_KEY = 0.96  # For each key that is passed over, since people put the telling ones first.
OPPOSITE_HEADING = 0.6  # The heading suits the other side of the matrix,
UNKNOWN_HEADING = 0.75  # neither side,
TWO_SIDED_HEADING = 0.9  # or both.

# The weights of what a reading gives.
DEGENERATE = 0.35  # A full, empty or diagonal matrix.
TWO_NAMES = 0.6  # A side with only two names.
REPEATED_PAIR = 0.85  # A pair that is there twice.
LEAST_UNIQUENESS = 0.25  # What is left however often they repeat, as they do in a log of events.
NO_REPETITION = 0.7  # A side on which no name recurs.
FULL_REPETITIONS = 50  # From so many repeats on, or from `SOME` of the ones, a side has weight 1.
SPARE_IN_LONG = 0.6  # How far a column that a long table leaves out still counts as explained,
SPARE_IN_CROSS = 0.3  # and one that a cross table leaves out.

# Scores.
NARROW_SCALING = 0.12  # Any table can be scaled, so that has a fixed, low score,
WIDE_SCALING = 0.25  # which is higher for a table
FEWEST_WIDE_COLUMNS = 6  # of so many columns.
NO_TABLE = 2.5  # Ragged lines of items, and a policy's lines, outscore every table.
CLEAR_MARGIN = 1.3  # A reading that loses nothing is taken unasked if it leads by this factor.
LEAST_OFFERED = 0.2  # One with less than this share of the best score is not offered.
