"""The numbers by which readings are compared. A *weight* multiplies a score: 1 is no doubt."""

# The sample. A larger one makes a guess safer and slower.
MOST_ROWS, FEWEST_ROWS, MOST_CELLS, N_STRETCHES = 8000, 40, 100_000, 8
# Pairs are tried among so many columns, and three are joined only among the first few.
MOST_KEYS, MOST_KEYS_TO_JOIN_THREE = 10, 6
# So many readings are tried out. The user is shown fewer.
MOST_CANDIDATES = 8

# A column determines another despite this share of typing errors, given so many nats of evidence.
CONFLICT_SHARE, LEAST_EVIDENCE = 0.05, 2.5
# With more blanks than this, a column may name only the first line of each block.
BLOCK_BLANK_SHARE = 0.25
# So many of a column's cells must hold a separator before they are taken for lists.
LEAST_LIST_SHARE = 0.2
# Values keep to their columns if fewer than this share turn up in several, and are surely items
# above the second.
ROAMING_SHARE, MUCH_ROAMING_SHARE = 0.1, 0.3
# A table with at most this share of other cells is one of marks with some mistakes.
STRAY_SHARE = 0.25
# A table has at most so many different marks, and with few of them each may be the one that counts.
MOST_MARKS, FEW_MARKS = 24, 3
# A title and a header have at most so many lines.
MOST_TITLE_LINES, MOST_HEADER_ROWS = 20, 6
# A longer heading is a question, and does not call its column the value.
MOST_VALUE_WORDS = 3

# The weights of what a reading gives: a pair that is there twice, a side on which no name recurs,
# a side of two names, and a matrix that is full, empty or a single line.
REPEATED_PAIR, NO_REPETITION, TWO_NAMES, DEGENERATE = 0.85, 0.7, 0.6, 0.35
# However often its pairs repeat, a reading keeps this weight, since a log of events repeats them.
LEAST_UNIQUENESS = 0.25
# A side counts as repeating in full from this share of the ones on, or from so many.
FULL_REPETITION_SHARE, FULL_REPETITIONS = 0.25, 50
# The weights of a heading that suits the other side, neither, or both.
OPPOSITE_HEADING, UNKNOWN_HEADING, TWO_SIDED_HEADING = 0.6, 0.75, 0.9
# People put the telling columns first, so each key that is passed over has this weight.
LATER_KEY = 0.96
# The weights of a choice that is a little, clearly and far less usual than its rival.
LESS_USUAL, UNUSUAL, RARE = 0.9, 0.7, 0.5
# How far a column that is left out still counts as explained, in a long and in a cross table.
SPARE_IN_LONG, SPARE_IN_CROSS = 0.6, 0.3
# A run of marks is beyond chance from so many columns on.
SURE_RUN = 4
# Any table can be scaled, so that has a fixed score, which is higher from `SURE_RUN` + 2 columns on.
NARROW_SCALING, WIDE_SCALING = 0.12, 0.25
# A reading that loses nothing is taken unasked if its score is so many times that of any other.
CLEAR_MARGIN = 1.3
