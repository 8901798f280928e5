"""The numbers that decide which rules and outliers are shown."""

MOST_CONDITIONS = 3
"""A longer rule would fit better, and no longer be taken in at a glance."""

MOST_CHANCE_OF_RULE = 0.02
"""How often noise may give a factor a rule as good. More finds rules in smaller tables, and more
false ones."""

LEAST_PRECISION_AND_RECALL = 0.5
"""Below this a rule is wrong about most of the rows that it, or the factor, has."""

LEAST_CORRELATION = 0.6
"""Between meeting a rule and having the factor. A factor that nearly all rows have gives any wide
rule a high precision and recall, and only this tells it apart. Less shows vaguer rules."""

LEAST_CORRELATION_GAIN = 0.02
"""A further condition must raise the correlation by this much. Less makes rules longer."""

LEAST_EXCLUDED_SHARE = 0.005
"""Only a value that this share of the rows has is tried with "≠". Less takes longer."""

LEAST_ROWS_PER_VALUE = 1.25
"""A text column with fewer rows for each value, on average, names rows rather than groups."""

MOST_ID_SPACING = 10
"""Distinct whole numbers are ids if they lie at most so far apart on average. More takes amounts
such as salaries for ids."""

MOST_STRAY_WORD_SHARE = 0.25
"""If at most this share of a column's distinct values are no numbers, those may be slips."""

MOST_NUMBER_GROUPS = 50
"""A column of numbers with at most so many values may be codes, so each value is a peer group."""

RARE_SHARE = 0.1
"""Peers lack a factor if they have it at most this often, compared with its usual holder's peers.
More reports rows that are less unusual."""

LEAST_EXPECTED_PEERS = 3
"""So many peers must be expected to have a factor before it counts that they lack it."""

MOST_ODD_SHARE = 0.25
"""If more of a factor's rows were odd, they would be a second kind of holder, not outliers."""

LEAST_LIFT = 3.0
"""An attribute goes with a factor if the usual holder's peers have it so many times as often as
all rows, or if most of them have it. Less takes noise for peer groups."""

LEAST_SHARE_WITHOUT_LIFT = 0.5
"""An attribute also goes with a factor if this share of the usual holder's peers have it: a
majority. It serves factors that are too common for any group to reach `LEAST_LIFT`."""

MOST_MEETING_RATIO = 0.25
"""Two factors exclude each other if they meet at most this often, compared with chance."""

MOST_CHANCE_OF_EXCLUSION = 0.5
"""A bound on how often chance alone makes some two factors of a result look as if they
excluded each other. A higher one would report more pairs that are mere chance."""

MOST_PAIR_WORK = 200_000_000
"""The pairs of factors within rows that are counted, which bounds the wait for a review. Past
that, only the leading factors are compared."""
