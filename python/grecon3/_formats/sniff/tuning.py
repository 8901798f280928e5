"""The numbers by which readings are compared. A *weight* multiplies a score: 1 is no doubt."""

# The sample. A larger one makes a guess safer and slower.
MOST_ROWS, FEWEST_ROWS, MOST_CELLS, N_STRETCHES, MOST_LISTS = 8000, 40, 50_000, 8, 300
# So many columns are compared, pairs are tried among fewer, and three are joined among a few.
MOST_NAMES, MOST_KEYS, MOST_KEYS_TO_JOIN_THREE = 40, 10, 6
# So many readings are tried out, of which the user is shown fewer, and so many pairs with a value.
MOST_CANDIDATES, PAIRS_WITH_VALUES = 8, 2
# A column determines another despite this share of typing errors, given so many nats of evidence.
CONFLICT_SHARE, LEAST_EVIDENCE = 0.05, 2.5
# A share that a few odd cells make up, one that is more than mishaps, and one that leaves no doubt.
FEW, SOME, MANY = 0.1, 0.25, 0.3
# A table has at most so many different marks, and with few of them each may be the one that counts.
MOST_MARKS, FEW_MARKS = 24, 3
# A title and a header have at most so many lines, and a long table without delimiters such fields.
MOST_TITLE_LINES, MOST_HEADER_ROWS, MOST_SPACED_FIELDS = 20, 6, 6
# So many words show how lines divide. A row of marks with more digits than this is no id.
MOST_WORDS, MOST_ID_DIGITS = 5000, 9
# A likeness of lines or columns is beyond chance from so many on, and sure from the second number.
SEVERAL, PLENTY = 4, 8

# The weights of a choice that is a little, clearly and far less usual than its rival.
LESS_USUAL, UNUSUAL, RARE = 0.9, 0.7, 0.5
# The weights of what a reading gives: a pair that is there twice, a side on which no name recurs,
# a side of two names, and a matrix that is full, empty or diagonal.
REPEATED_PAIR, NO_REPETITION, TWO_NAMES, DEGENERATE = 0.85, 0.7, 0.6, 0.35
# However often its pairs repeat, a reading keeps this weight, since a log of events repeats them.
LEAST_UNIQUENESS = 0.25
# A side counts as repeating in full from so many repeats on, or from `SOME` of the ones.
FULL_REPETITIONS = 50
# The weights of a heading that suits the other side of the matrix, neither, or both.
OPPOSITE_HEADING, UNKNOWN_HEADING, TWO_SIDED_HEADING = 0.6, 0.75, 0.9
# People put the telling columns first, so each key that is passed over has this weight.
LATER_KEY = 0.96
# How far a column that is left out still counts as explained, in a long and in a cross table.
SPARE_IN_LONG, SPARE_IN_CROSS = 0.6, 0.3
# Any table can be scaled, so that has a fixed score, which is higher from `WIDE` columns on.
NARROW_SCALING, WIDE_SCALING, WIDE = 0.12, 0.25, 6
# Ragged lines of items that roam, and a policy's lines, are no table, so they outscore all tables.
PLAIN = 2.5
# A reading that loses nothing is taken unasked if it scores so many times as much as any other,
# and one that scores less than such a share of the best is not offered.
CLEAR_MARGIN, LEAST_OFFERED = 1.3, 0.2
