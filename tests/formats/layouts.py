"""A random table, written as people write them. Each layout takes `{row: [items]}` and the
columns."""

import random

NAMES = [a + b for a in ("ad", "bel", "cor", "dan", "el", "fen") for b in ("a", "in", "o", "ys")]
WORDS = ["read", "write", "audit", "export", "deploy", "approve"]
WORDS += ["sign", "print", "share", "erase", "lock", "merge"]
LAYOUTS = {}


def layout(*, has_rows=True, has_columns=True):
    return lambda write: LAYOUTS.setdefault(write.__name__, (write, has_rows, has_columns))


def random_table(rng):
    """Each row has an item, and each item two rows, so that no layout loses a line."""
    style = rng.randrange(3)
    rows = [
        rng.sample(NAMES, 22),
        [f"u{n}" for n in range(22)],
        [str(n) for n in rng.sample(range(100, 999), 22)],
    ][style]
    rows = rows[: rng.randint(6, 22)]
    columns = rng.choice([rng.sample(WORDS, 12), [f"p{n}" for n in range(12)]])[
        : rng.randint(4, 12)
    ]
    density = rng.uniform(0.2, 0.7)
    cells = {(row, column) for row in rows for column in columns if rng.random() < density}
    cells |= {(row, rng.choice(columns)) for row in rows}
    cells |= {(row, column) for column in columns for row in rng.sample(rows, 2)}
    return {row: [column for column in columns if (row, column) in cells] for row in rows}, columns


def delimited(lines, rng, delimiters=",;\t|"):
    delimiter, quotes_all = rng.choice(delimiters), rng.random() < 0.15
    cell = lambda text: f'"{text}"' if quotes_all or delimiter in str(text) else str(text)  # noqa: E731
    return "".join(delimiter.join(map(cell, line)) + "\n" for line in lines)


def marked(table, columns, rng, marks=None):
    usual = [
        ("1", "0"),
        ("x", ""),
        ("yes", "no"),
        ("TRUE", "FALSE"),
        ("✓", "✗"),
        ("X", "-"),
        ("1", ""),
        ("1.0", "0.0"),
    ]
    one, zero = marks or rng.choice(usual)
    return [
        [row, *(one if column in items else zero for column in columns)]
        for row, items in table.items()
    ]


def sometimes(line, rng):
    """The line or no line, as a list."""
    return [line] if rng.randrange(2) else []


def pairs_of(table, rng):
    pairs = [[row, item] for row, items in table.items() for item in items]
    return rng.sample(pairs, len(pairs)) if rng.random() < 0.4 else pairs


def header_of(rng):
    return rng.choice(
        [["user", "permission"], ["who", "what"], ["Kunde", "Artikel"], ["user_id", "item_id"]]
    )


@layout()
def cross(table, columns, rng):
    return delimited(
        [[rng.choice(["", "user", "wer"]), *columns], *marked(table, columns, rng)], rng
    )


@layout(has_rows=False)
def cross_without_labels(table, columns, rng):
    return delimited([columns, *(line[1:] for line in marked(table, columns, rng))], rng)


@layout(has_rows=False, has_columns=False)
def bare(table, columns, rng):
    lines = [line[1:] for line in marked(table, columns, rng, "10")]
    return "".join(
        between.join(line) + "\n"
        for between in [rng.choice([",", " ", "\t", ""])]
        for line in lines
    )


@layout()
def other_marks(table, columns, rng):
    marks = rng.choice(
        [
            ("✓", "x"),
            ("on", "off"),
            ("R", ""),
            ("x", "o"),
            ("+", "-"),
            ("sí", "no"),
            ("1", "-1"),
            ("*", ""),
        ]
    )
    return delimited([["user", *columns], *marked(table, columns, rng, marks)], rng)


@layout()
def totals(table, columns, rng):
    lines = [["user", *columns], *marked(table, columns, rng, rng.choice(["10", ("x", "")]))]
    which = rng.choice(["column", "row", "both"])
    if which != "column":
        lines.append(
            [
                rng.choice(["Total", "Sum", "Grand Total", ""]),
                *(sum(c in items for items in table.values()) for c in columns),
            ]
        )
    if which != "row":
        counts = [len(items) for items in table.values()]
        lines = [
            [*line, count]
            for line, count in zip(
                lines, [rng.choice(["Total", "n"]), *counts, sum(counts)], strict=False
            )
        ]
    return delimited(lines, rng)


@layout()
def further_columns(table, columns, rng):
    lines = [["user", *columns], *marked(table, columns, rng)]
    place = rng.choice([0, 1, len(columns) + 1])
    more = ["team", *(rng.choice(["Sales", "Legal"]) for _ in table)]
    return delimited(
        [[*line[:place], cell, *line[place:]] for line, cell in zip(lines, more, strict=True)], rng
    )


@layout()
def ruled(table, columns, rng):
    lines = rng.choice(
        [
            [["user", *columns], *marked(table, columns, rng)],
            [["user", "role"], *pairs_of(table, rng)],
        ]
    )
    cells = [[f" {cell:8}" for cell in line] for line in lines]
    edge, bar, cross = rng.choice(
        [("|", "|", "|"), ("", "|", "+"), ("│", "│", "┼"), ("", " ", " ")]
    )
    text = [edge + bar.join(line) + edge for line in cells]
    text.insert(1, edge + cross.join("-" * 9 for _ in cells[0]) + edge)
    return "\n".join(text) + rng.choice(["\n", f"\n({len(lines) - 1} rows)\n"])


@layout()
def pairs(table, columns, rng):
    return delimited(sometimes(header_of(rng), rng) + pairs_of(table, rng), rng, ",;\t| ")


@layout()
def pairs_and_more(table, columns, rng):
    more = rng.choice(
        [
            lambda: f"2031-0{rng.randint(1, 9)}-11",
            lambda: rng.randint(1, 5),
            lambda: rng.randrange(10**9, 2 * 10**9),
            lambda: "{}",
        ]
    )
    lines = sometimes([*header_of(rng), "more"], rng) + [
        [*pair, more()] for pair in pairs_of(table, rng)
    ]
    return delimited(lines, rng, [",", ";", "\t", " ", "::"]).replace('"', "")


@layout()
def values(table, columns, rng):
    one, zero = rng.choice(["10", ("allow", "deny"), ("Y", "N"), ("keep", "skip"), ("4", "0")])
    lines = [
        [row, column, one if column in items else zero]
        for row, items in table.items()
        for column in columns
    ]
    return delimited(sometimes([*header_of(rng), "effect"], rng) + lines, rng, ",;\t ")


@layout()
def blank_below(table, columns, rng):
    return delimited(
        [
            ["user", "role"],
            *(
                [row if item == items[0] else "", item]
                for row, items in table.items()
                for item in items
            ),
        ],
        rng,
    )


@layout()
def list_in_cell(table, columns, rng):
    join = rng.choice(
        ["|".join, ";".join, ", ".join, " ".join, str, lambda items: "{" + ",".join(items) + "}"]
    )
    return delimited(
        sometimes(["user", "roles"], rng) + [[row, join(items)] for row, items in table.items()],
        rng,
        ",\t",
    )


@layout()
def name_and_colon(table, columns, rng):
    colon, between = rng.choice([": ", " : ", ":", ":\t"]), rng.choice([", ", " ", ","])
    return "".join(f"{row}{colon}{between.join(items)}\n" for row, items in table.items())


@layout(has_rows=False)
def baskets(table, columns, rng):
    lines = [rng.sample(items, len(items)) for items in table.values()]
    width, extra = max(map(len, lines)), rng.choice(["blanks", "NA", "counts", None, None])
    if extra in ("blanks", "NA"):
        padding = "" if extra == "blanks" else "NA"
        lines = [line + [padding] * (width - len(line)) for line in lines]
    elif extra == "counts":
        lines = [[len(line), *line] for line in lines]
    return delimited(lines, rng, ",;\t" if extra == "blanks" else ",;\t ")


@layout()
def baskets_with_ids(table, columns, rng):
    return delimited([[row, *items] for row, items in table.items()], rng, ",;\t ")


@layout(has_rows=False, has_columns=False)
def numbers(table, columns, rng):
    return delimited([map(columns.index, items) for items in table.values()], rng, " \t").replace(
        '"', ""
    )


def sample(seed):
    """A layout's name, its text, and the cells that it holds, by label or else by position."""
    rng = random.Random(seed)
    name = list(LAYOUTS)[seed % len(LAYOUTS)]
    (write, has_rows, has_columns), (table, columns) = LAYOUTS[name], random_table(rng)
    cells = {
        (row if has_rows else str(place), item if has_columns else str(columns.index(item)))
        for place, (row, items) in enumerate(table.items())
        for item in items
    }
    return name, write(table, columns, rng), cells


def cells_of(matrix):
    rows, columns = (
        labels or range(size)
        for labels, size in zip(
            (matrix.row_labels, matrix.column_labels), matrix.shape, strict=True
        )
    )
    return {
        (str(rows[row]), str(columns[column]))
        for row, column in zip(*matrix.to_numpy().nonzero(), strict=True)
    }
