"""RMPlib's format: remarks after "#", then a line for each user with the user's permissions."""

import re
from itertools import chain

from ..._data.from_items import from_lists
from ..._data.matrix import BooleanMatrix
from ..._support.errors import quote
from ..cells import in_order
from ..recipe import Notes, Recipe
from .writing import checked_names, warn_of_losses


def read(content: str, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    users: dict[str, list[str]] = {}
    for number, line in enumerate(content.split("\n"), recipe.skip_rows + 1):
        cells = (
            [cell.strip() for cell in line.strip().split("\t")] if "\t" in line else line.split()
        )
        if any(cells) and not cells[0].startswith("#"):
            if cells[0] in users:
                raise ValueError(
                    f"line {number} lists the user {quote(cells[0])} again; merge the two lines"
                )
            users[cells[0]] = cells[1:]
    # The number of permissions also counts those that no one has, so it cannot be checked.
    found = re.search(
        r"^\s*#\s*Number of users:\s*(\d{1,30}(?:[,.' ]\d{3}){0,6})\b", content, re.MULTILINE
    )
    declared = int(re.sub(r"\D", "", found[1])) if found else None
    if len(users) < (1 if declared is None else declared):
        stated = f"declares {declared} users but " if found else ""
        raise ValueError(f"it {stated}lists {len(users)} users; check that the file is whole")
    notes.layout("an RMPlib list of users and permissions")
    permissions = list(filter(None, dict.fromkeys(chain.from_iterable(users.values()))))
    return from_lists(list(users.values()), in_order(permissions), list(users))


def write(matrix: BooleanMatrix) -> bytes:
    height, width = matrix.shape
    users = checked_names(matrix.row_labels, height, "\t\r\n#", "rmp")
    permissions = checked_names(matrix.column_labels, width, "\t\r\n", "rmp")
    warn_of_losses(matrix, "rmp", "empty columns")
    lines = [
        "# RMPlib format",
        f"# Number of users: {height}",
        f"# Number of permissions: {width}",
        "",
    ]
    for user, row in zip(users, matrix._rows.each(), strict=True):
        lines.append(user + "\t" + "\t".join(permissions[column] for column in row))
    return "\n".join([*lines, ""]).encode()
