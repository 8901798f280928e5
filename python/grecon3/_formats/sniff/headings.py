"""What a heading hints at. It only tips the scales between readings that the cells allow."""

import re

from . import tuning

TOTAL = re.compile(r"(?i)(.*[ _])?(totals?|sum|summe|gesamt|count|all)([ _].*)?|Σ")
_OF_ROWS = (
    "user|account|login|employee|staff|member|person|customer|client|patient|case|respondent"
    "|participant|student|voter|reviewer|author|subject|grantee|identity|principal|order|basket"
    "|invoice|receipt|session|sample|site|plot|document|who|benutzer|kunde|mitarbeiter"
)
_OF_COLUMNS = (
    "item|product|article|sku|permission|perm|privilege|entitlement|right|action|operation|resource"
    "|application|app|system|attribute|feature|finding|symptom|diagnosis|tag|genre|skill|species"
    "|term|movie|book|course|ingredient|what|artikel|berechtigung|recht"
)
_OF_EITHER = "role|rolle|group|gruppe|profile|transaction|object|gene|set"
_OF_VALUES = (
    "rating|score|vote|weight|count|quantity|qty|value|star|play|abundance"
    "|granted|allowed|effect|access|assigned|present|presence|active|enabled|valid"
)
_OF_AMOUNTS = _OF_VALUES + "|amount|price|cost|fee|total|sum|age|year|month|day|hour|duration|size"
_SUFFIXES = re.compile(r"(?<=\w\w)( ?(id|name|number|key|code|description)| no| nr)+$")


def _is_about(heading: str, nouns: str) -> bool:
    """The last word counts, apart from those such as "id": "AppUserId" is about a user."""
    words = re.findall(r"[A-ZÀ-Þ]+(?![a-zß-ÿ])|[^\W\d_][a-zß-ÿ]*", heading)
    return bool(re.fullmatch(rf"(.* )?({nouns})s?", _SUFFIXES.sub("", " ".join(words).lower())))


def is_value(heading: str) -> bool:
    return _is_about(heading, _OF_VALUES) and len(heading.split()) <= tuning.MOST_VALUE_WORDS


def is_amount(heading: str) -> bool:
    return _is_about(heading, _OF_AMOUNTS) and not _SUFFIXES.search(heading.lower())


def fit(heading: str) -> tuple[float, float]:
    """How well it suits the rows of a matrix, and how well the columns."""
    if _is_about(heading, _OF_ROWS):
        return 1.0, tuning.OPPOSITE_HEADING
    if _is_about(heading, _OF_COLUMNS):
        return tuning.OPPOSITE_HEADING, 1.0
    either = tuning.TWO_SIDED_HEADING if _is_about(heading, _OF_EITHER) else tuning.UNKNOWN_HEADING
    return either, either
