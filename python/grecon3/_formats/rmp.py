"""RMPlib's format: remarks after "#", then a line for each user with the user's permissions."""

import re

from .._data.matrix import BooleanMatrix
from .._support.errors import quote
from .baskets import from_words
from .reading import Reading, checked_names, warn_of_losses


def read(content: str, reading: Reading) -> BooleanMatrix:
    users: dict[str, list[str]] = {}
    for number, line in enumerate(content.split("\n"), reading.skip_rows + 1):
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
    declared = re.search(r"^\s*#\s*Number of users:\s*(\d{1,30})\b", content, re.MULTILINE)
    if (declared and int(declared[1]) != len(users)) or not (declared or users):
        stated = f"declares {declared[1]} users but " if declared else ""
        raise ValueError(f"it {stated}lists {len(users)} users; check that the file is whole")
    reading.layout("an RMPlib list of users and permissions")
    return from_words(list(users.values()), list(users))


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
