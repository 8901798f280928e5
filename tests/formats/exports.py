"""Random exports with more in them than the table. Each kind gives its text, and the rows, columns
and ones of the matrix that it means."""

from layouts import NAMES, WORDS, delimited

KINDS = {}
TEAMS = ["Sales", "Legal", "Stores", "Audit"]


def kind(write):
    return KINDS.setdefault(write.__name__, write)


def size_of(cells):
    return len({row for row, _ in cells}), len({column for _, column in cells}), len(set(cells))


def random_sets(rng, least_width=5, most_width=12):
    """For each row its columns, of which no row has none and no column has few or all rows."""
    height, width = rng.choice([12, 25, 90]), rng.randint(least_width, most_width)
    density = rng.uniform(0.25, 0.6)
    while True:
        sets = [[c for c in range(width) if rng.random() < density] or [0] for _ in range(height)]
        counts = [len([items for items in sets if column in items]) for column in range(width)]
        if min(counts) > 1 and max(counts) < height:
            return sets, width, (height, width, sum(counts))


def cross_table(rng, before, headings, cell, after=None):
    """`before` and `after` have a function of the row for each further column, and `headings` and
    `cell` give the table proper."""
    sets, width, size = random_sets(rng)
    after = after or {}
    lines = [[*before, *map(headings, range(width)), *after]]
    for row, items in enumerate(sets):
        marks = (cell(column, column in items) for column in range(width))
        lines.append(
            [*(f(row) for f in before.values()), *marks, *(f(row) for f in after.values())]
        )
    return delimited(lines, rng, ",;\t"), size


def some(rng, columns, least=0):
    return dict(rng.sample(list(columns.items()), rng.randint(least, len(columns))))


@kind
def long_with_more_columns(rng):
    """A long table with up to 15 further columns in any order."""
    n_rows, n_items = rng.randint(12, 80), rng.randint(8, 30)
    density = rng.uniform(0.15, 0.5)
    lines = [(row, item) for row in range(n_rows) for item in range(n_items)]
    lines = [line for line in lines if rng.random() < density]
    if rng.random() < 0.5:
        rng.shuffle(lines)

    def alias(side, pattern):
        numbers = rng.sample(range(100, 999), 100)
        return [pattern.format(numbers[line[side]]) for line in lines]

    def attribute(side, values):
        chosen = [rng.choice(values) for _ in range(100)]
        return [chosen[line[side]] for line in lines]

    def each_line(make):
        return [make() for _ in lines]

    def date():
        return f"20{rng.randint(20, 30)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"

    pair = rng.choice(
        [
            ("user", "permission"),
            ("AccountId", "Entitlement"),
            ("patient_id", "finding"),
            ("Kunde", "Artikel"),
            ("recipe", "ingredient"),
            ("student", "club"),
        ]
    )
    columns = {pair[0]: alias(0, rng.choice(["u{}", "{}"])), pair[1]: alias(1, "P_{}")}
    further = {
        "display_name": alias(0, "Person {}"),
        "email": alias(0, "p{}@example.org"),
        "description": alias(1, "Lets you do {}"),
        "department": attribute(0, ["Sales", "Legal", "Stores", "Audit"]),
        "city": attribute(0, ["Leeds", "Porto", "Graz"]),
        "manager": attribute(0, NAMES[:6]),
        "joined": attribute(0, [date() for _ in range(30)]),
        "category": attribute(1, ["basic", "special", "rare"]),
        "owner": attribute(1, NAMES[6:10]),
        "created": each_line(date),
        "last_seen": each_line(lambda: f"{date()} {rng.randint(0, 23):02}:15:00"),
        "amount": each_line(lambda: rng.randint(1, 40)),
        "charge": each_line(lambda: f"{rng.uniform(1, 99):.2f}"),
        "line": list(range(1, len(lines) + 1)),
        "tenant": each_line(lambda: "main"),
        "status": each_line(lambda: "active"),
        "comment": each_line(lambda: ""),
    }
    columns |= dict(rng.sample(list(further.items()), rng.randint(1, 15)))
    order = rng.sample(list(columns), len(columns))
    text = delimited([order, *zip(*map(columns.get, order), strict=True)], rng, ",;\t")
    return text, size_of(lines)


@kind
def item_of_two_columns(rng):
    sets, _, size = random_sets(rng, 9, 12)
    names = rng.choice([("user", "system", "right"), ("Login", "Database", "Privilege")])
    columns = {
        names[0]: lambda row, _: f"u{row}",
        names[1]: lambda _, item: ["Mail", "Git", "Wiki", "Shop"][item // 3],
        names[2]: lambda _, item: WORDS[item % 3],
    }
    further = {
        "full_name": lambda row, _: f"Person {row}",
        "department": lambda row, _: TEAMS[row * 7 % 11 % 4],
        "since": lambda *_: f"2030-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
    }
    columns = list((columns | some(rng, further)).items())
    rng.shuffle(columns)
    cells = [(row, item) for row, items in enumerate(sets) for item in items]
    lines = [[make(*cell) for _, make in columns] for cell in cells]
    return delimited([[name for name, _ in columns], *lines], rng, ",;\t"), size


@kind
def long_with_details_of_each_line(rng):
    sets, _, size = random_sets(rng)
    names = rng.choice([("Employee", "Application"), ("OrderID", "ProductName"), ("film", "actor")])
    details = {
        "Approver": lambda: rng.choice(NAMES[:4]),
        "Ticket": lambda: f"REQ-{rng.randrange(10**7)}",
        "Elevated": lambda: rng.choice(["Yes", "No"]),
        "Channel": lambda: rng.choice(["web", "phone", "desk"]),
        "UnitPrice": lambda: f"{rng.uniform(1, 50):.2f}",
        "Quantity": lambda: rng.randint(1, 9),
    }
    details = some(rng, details, 2)
    lines = [
        [f"N{row}", WORDS[item], *(make() for make in details.values())]
        for row, items in enumerate(sets)
        for item in items
    ]
    return delimited([[*names, *details], *lines], rng, ",;\t"), size


@kind
def roster_with_a_list(rng):
    sets, _, size = random_sets(rng)
    separator = rng.choice([", ", ";", "|", "; "])
    further = {
        "Given": lambda _: rng.choice(NAMES),
        "Name": lambda row: f"{NAMES[row % 24].title()}, {NAMES[row // 24].title()}",
        "Team": lambda _: rng.choice(TEAMS),
        "Hours": lambda _: rng.randint(0, 40),
        "Remote": lambda _: rng.choice(["Yes", "No"]),
    }
    lists = {
        rng.choice(["Rights", "Clubs"]): lambda row: separator.join(WORDS[i] for i in sets[row])
    }
    others = list((some(rng, further, 1) | lists).items())
    columns = {"StaffNo": lambda row: 7000 + 3 * row} | dict(rng.sample(others, len(others)))
    lines = [[make(row) for make in columns.values()] for row in range(len(sets))]
    return delimited([list(columns), *lines], rng, ",;\t"), size


@kind
def filled_cells(rng):
    further = {
        "Annotation": lambda _: rng.choice(["unknown protein", "made-up kinase", "made-up pump"]),
        "Length": lambda _: rng.randint(100, 2000),
    }
    entry = rng.choice(
        [
            lambda column: f"{WORDS[column].upper()}_{rng.randrange(10**5):05}",
            lambda _: rng.choice(["MUT", "AMP", "DEL", "MUT AMP", "FUSION"]),
            lambda _: f"2030-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
        ]
    )
    before = {"Gene": "gene{}".format} | some(rng, further)
    headings = rng.choice([WORDS.__getitem__, "strain{}".format])
    return cross_table(rng, before, headings, lambda column, one: entry(column) if one else "")


@kind
def select_all_that_apply(rng):
    further = {
        "Do you cycle?": lambda _: rng.choice(["Yes", "No"]),
        "Age": lambda _: rng.choice(["18-29", "30-44", "45-59"]),
        "Region": lambda _: rng.choice(["Coast", "Hills", "Valley"]),
    }
    before = {"Respondent": lambda row: 90000 - 7 * row} | some(rng, further)
    after = {"Income": lambda _: rng.choice(["$10,000 to $24,999", "$25,000 or more", "No answer"])}
    headings = lambda column: f"What do you do? - {WORDS[column]}"  # noqa: E731
    return cross_table(rng, before, headings, lambda c, one: WORDS[c] if one else "", after)


@kind
def codes_one_and_two(rng):
    further = {"SEX": lambda _: rng.choice("FM"), "YEARS": lambda _: rng.randint(30, 80)}
    before = some(rng, {"ID": lambda row: row + 1}) | some(rng, further)
    after = some(rng, {"OUTCOME": lambda _: rng.choice(["GOOD", "BAD"])})
    return cross_table(rng, before, WORDS.__getitem__, lambda _, one: 2 if one else 1, after)


@kind
def counts(rng):
    further = {
        "habitat": lambda _: rng.choice(["bog", "fen"]),
        "pH": lambda _: rng.randint(41, 79) / 10,
    }
    before = {rng.choice(["", "site", "Plot"]): rng.choice([lambda row: row + 1, "S{}".format])}
    cell = lambda _, one: rng.randint(1, 30) if one else 0  # noqa: E731
    return cross_table(rng, before | some(rng, further), WORDS.__getitem__, cell)


@kind
def marks_among_details(rng):
    further = {
        "Team": lambda _: rng.choice(TEAMS),
        "Mail": "p{}@example.org".format,
        "Since": lambda _: f"20{rng.randint(10, 30)}-01-15",
        "Age": lambda _: rng.randint(20, 65),
    }
    one, zero = rng.choice([("1", "0"), ("x", ""), ("Y", "N"), ("TRUE", "FALSE")])
    before = {rng.choice(["Name", "User", "Country"]): "n{}".format} | some(rng, further, 1)
    after = some(rng, {"Notes": lambda row: "on leave" if row == 3 else ""})
    return cross_table(
        rng, before, WORDS.__getitem__, lambda _, is_one: one if is_one else zero, after
    )


@kind
def gene_sets(rng):
    sets, _, size = random_sets(rng)
    description = rng.choice(
        ["na".format, "https://example.org/{}".format, "Made-up set {}".format, "GO:{:07}".format]
    )
    lines = [[f"SET_{row}", description(row), *map("G{}".format, s)] for row, s in enumerate(sets)]
    return "".join("\t".join(line) + "\n" for line in lines), size


@kind
def policy(rng):
    sets, _, size = random_sets(rng)
    effect = rng.choice(["", ", allow"])
    lines = [
        f"p, role{row}, data{item // 2}, {WORDS[item % 2]}{effect}\n"
        for row, items in enumerate(sets)
        for item in items
    ]
    lines += [f"g, {name}, role{rng.randrange(len(sets))}\n" for name in NAMES[: rng.randint(1, 9)]]
    return "".join(lines), size


@kind
def report_in_blocks(rng):
    sets, _, size = random_sets(rng)
    lines = [
        [*([f"u{row}", TEAMS[row % 4]] if item == items[0] else ["", ""]), WORDS[item]]
        for row, items in enumerate(sets)
        for item in items
    ]
    return delimited([["User", "Team", "Role"], *lines], rng, ",;\t"), size


@kind
def roster_with_slots(rng):
    sets, width, size = random_sets(rng)
    lines = [
        [f"u{row}", f"Person {row}", TEAMS[row % 4], *(WORDS[item] for item in items)]
        + [""] * (width - len(items))
        for row, items in enumerate(sets)
    ]
    headings = ["user", "name", "team", *(f"role{place + 1}" for place in range(width))]
    return delimited([headings, *lines], rng, ",;\t"), size


@kind
def selected_or_not(rng):
    one, zero = rng.choice([("Selected", "Not selected"), ("Assigned", "Unassigned")])
    before = {"id": "u{}".format, "age": lambda _: rng.randint(20, 65)}
    return cross_table(rng, before, WORDS.__getitem__, lambda _, is_one: one if is_one else zero)
