"""What stands between the cells of a line."""

import re
from collections import Counter

from ..cells import kind_of

_NUMBERS = re.compile(r"\s*[1-9]\d*(\s+\d+)*\s*|\s*0(\s+[1-9]\d*)*\s*")


def colons(lines: list[str]) -> str | None:
    """They also stand within names and times, so all lines must have as many, and first."""

    def is_regular(sign: str) -> bool:
        return len({line.count(sign) for line in lines}) == 1 and sign in lines[0]

    are_first = len(lines) > 1 and all(re.match(r"[^,;|\t ]*:", line) for line in lines)
    is_possible = are_first and not any(map(is_regular, ",;|\t "))
    return next(filter(is_regular, ("::", ":")), None) if is_possible else None


def commonest(lines: list[str], least_share: float) -> str | None:
    """The one that splits the most lines, and most evenly, if that is over this share of them."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def evidence(delimiter: str) -> tuple[int, int]:
        counts = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
        return counts.total(), max(counts.values(), default=0)

    # A later one must do better: commas also stand within labels and numbers.
    best = max("\t;|,", key=evidence)
    return best if evidence(best) > (least_share * len(lines), 0) else None


def are_tabs_spaces(lines: list[str]) -> bool:
    """Numbers between tabs are an item list, and tabs at the ends of lines are only padding."""
    if all(map(_NUMBERS.fullmatch, lines)):
        return any(kind_of(word) == "number" for line in lines for word in line.split())
    return not any("\t" in line.strip() for line in lines)
