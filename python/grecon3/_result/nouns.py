"""The words for a table's rows and columns in a sentence, such as "3 accounts"."""

import re
from typing import NamedTuple

from .._data.sides import SideNames

# In "user_id" and "Role name" the first word is the thing, and the second only its label.
_LABEL_ENDING = re.compile(r"(?i:[ _.-](id|name|no|nr|number|key|code))$|(?<=[a-z])(ID|Id|Name)$")
# Headings that programs give to any column.
_MEANINGLESS = re.compile(r"(?i)|id|name|index|label|key|value|variable|unnamed.*|level_\d|[\W\d]+")
# A longer heading is a question or a remark, which would not fit into a sentence.
_LONGEST_NOUN = 30
# The regular English plurals; the first ending that fits counts.
_PLURALS = [
    (re.compile(ending, re.ASCII), plural)
    for ending, plural in [
        (r"sis$", "ses"),
        (r"(ss|tus|rus|pus|bus|x|ch|sh)$", r"\1es"),
        (r"s$", "s"),
        (r"([^aeiou])y$", r"\1ies"),
        (r"([A-Za-z])$", r"\1s"),
    ]
]
# Only where dropping it surely gives the singular, unlike in "species", "boxes" or "alias".
_PLURAL_S = re.compile(r"(?<=[b-df-hj-np-rt-z])s$|(?<=[^aeiohsxz]e)s$")


class Noun(NamedTuple):
    singular: str
    plural: str

    def counted(self, count: int) -> str:
        return f"{count:,} {self.singular if count == 1 else self.plural}"


class Nouns(NamedTuple):
    row: Noun
    column: Noun


_PLAIN = Nouns(Noun("row", "rows"), Noun("column", "columns"))


def nouns_for(sides: SideNames) -> Nouns:
    row, column = _noun(sides.row_name) or _PLAIN.row, _noun(sides.column_name) or _PLAIN.column
    return _PLAIN if row == column else Nouns(row, column)


def _noun(side_name: str | None) -> Noun | None:
    word = _LABEL_ENDING.sub("", str(side_name or "").strip())
    if _MEANINGLESS.fullmatch(word) or len(word) > _LONGEST_NOUN or not word.isprintable():
        return None
    plurals = (ending.sub(plural, word) for ending, plural in _PLURALS if ending.search(word))
    plural = next(plurals, word)
    # A heading such as "users" is a plural already.
    return Noun(_PLURAL_S.sub("", word) if plural == word else word, plural)
