"""The words that headings hold. They only tip the scales between readings that the cells allow."""

import re
from functools import lru_cache
from typing import Literal

Topic = Literal["rows", "columns", "either", "value", "amount"]
"""What a column is about: a side of the matrix, whether a line counts, or another quantity."""

TOTAL = re.compile(r"(?i)(.*[ _])?(totals?|sum|summe|gesamt|count|all)([ _].*)?|Σ")
COUNTS = re.compile(r"(?i)rating|score|weight|count|quantity|qty|value|stars|plays")
"""A 0 in such a column hardly means that its line is a one."""
_OF_IDS = re.compile(
    r"(.*[ _.-])?(id|name|number|no|nr|key|code|user(name)?|member|customer|person|employee|account"
    r"|login|patient|object|subject|row|index|order|basket|transaction|invoice|source|from|item"
    r"|product|article|permission|perm|privilege|entitlement|right|role|group|resource|attribute"
    r"|feature|finding|tag|col(umn)?|target|to|factor)(s|\(s\)|id|name|no|description)?",
    re.IGNORECASE,
)
_NOUNS: dict[Topic, str] = {
    "rows": "user|account|login|employee|staff|member|person|customer|client|patient|case"
    "|respondent|participant|student|voter|reviewer|author|subject|grantee|identity|principal"
    "|order|basket|invoice|receipt|session|sample|site|plot|document|who|benutzer|kunde|mitarbeiter",
    "columns": "item|product|article|sku|permission|perm|privilege|entitlement|right|action"
    "|operation|resource|application|app|system|attribute|feature|finding|symptom|diagnosis|tag"
    "|genre|skill|species|movie|book|course|ingredient|what|artikel|berechtigung|recht",
    "either": "role|rolle|group|gruppe|profile|transaction|object|gene|set",
    "value": "rating|score|vote|weight|count|quantity|qty|value|star|play|abundance"
    "|granted|allowed|effect|access|assigned|present|presence|active|enabled|valid",
    "amount": "amount|price|cost|fee|total|sum|age|year|month|day|hour|duration|size",
}
_WORD = re.compile(r"[A-ZÀ-Þ]+(?![a-zß-ÿ])|[^\W\d_][a-zß-ÿ]*")
_ID_SUFFIXES = re.compile(r"(?<=\w\w)( ?(id|name|number|key|code|description)| no| nr)+$")
# A longer heading is a question, and does not call its column the value.
_MOST_VALUE_WORDS = 3


def is_id_heading(cell: str) -> bool:
    """Whether it is a usual name for a column of ids."""
    return _OF_IDS.fullmatch(re.sub(r"(?<=[a-z])(?=I[dD]$)", " ", cell)) is not None


@lru_cache(maxsize=1 << 12)
def topic_of(heading: str) -> Topic | None:
    """The last word counts, apart from those such as "id": "AppUserId" is about a user."""
    words = " ".join(_WORD.findall(heading)).lower()
    stem = _ID_SUFFIXES.sub("", words)
    found = (topic for topic, nouns in _NOUNS.items() if re.fullmatch(rf"(.* )?({nouns})s?", stem))
    topic = next(found, None)
    if topic in ("value", "amount") and stem != words:
        return None
    return "amount" if topic == "value" and len(heading.split()) > _MOST_VALUE_WORDS else topic


def is_for_display(heading: str) -> bool:
    """Whether it announces text for people, which may be misspelt or be the same for two ids."""
    return re.search("(?i)name|descr|title|label", heading) is not None


def unnumbered(headings: list[str]) -> list[str]:
    """Such as "item" for "item 2". Blanks are left out."""
    return [re.sub(r"[ _.]?\d+$", "", heading) for heading in headings if heading]


def series_of(heading: str) -> str:
    """How a numbered heading starts: "Q12_a" with "q", and "12" with "9". Others have none."""
    has_number = re.search(r"\d", heading)
    return (re.split(r"[\W\d_]", heading.lower())[0] or "9") if has_number else ""


def without_details(headings: list[str]) -> list[str]:
    """The first and the numbered ones at the end: "user, team, role1, role2" without the team."""
    last = unnumbered(headings[-1:])
    return [headings[0], *(heading for heading in headings[1:] if unnumbered([heading]) == last)]


def are_id_and_items(headings: list[str]) -> bool:
    """Whether they are such as "order, item1, item2"."""
    first, *others = unnumbered(headings)
    is_id = re.search(r"(?i)id$|user|name|customer|transaction|order", first) is not None
    return bool(others) and first not in others and (is_id or len(set(others)) == 1 < len(others))
