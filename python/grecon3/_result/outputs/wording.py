"""The sentences that the workbook and the page share."""

import numpy as np

from ..._data.jagged import Jagged
from ..display import printable
from ..review import Review


def _n_rows_with(cells: Jagged) -> int:
    return int(np.count_nonzero(np.diff(cells.offsets)))


def about_added(review: Review) -> str:
    added, (row, column) = review.wrong.added, review.result._nouns
    if not added.n_items:
        return (
            f"Nothing would be newly granted: no factor gives any {row.singular} more than it has."
        )
    return (
        f"If these factors are adopted, {row.counted(_n_rows_with(added))} would be newly granted "
        f"{column.plural} that the table does not give them: {added.n_items:,} in all."
    )


def about_missed(review: Review) -> str:
    missed, (row, column) = review.wrong.missed, review.result._nouns
    if not missed.n_items:
        return f"Nothing would be lost: the factors give every {row.singular} all that it has."
    return (
        f"Unless they are kept as exceptions, {row.counted(_n_rows_with(missed))} would lose "
        f"{column.plural} that no factor explains: {missed.n_items:,} in all."
    )


def _about_unknown(review: Review) -> str | None:
    unknown = review.result._source.unknown
    if unknown is None:
        return None
    return (
        f"Unknown cells ({unknown.n_items:,}) count nowhere. A factor may cover one, and so grant "
        "what is not listed as new."
    )


def _about_attributes(review: Review) -> str | None:
    attributes, row = review.attributes, review.result._nouns.row
    if attributes is None or not attributes.n_undescribed:
        return None
    return (
        f"There are no attributes for {attributes.n_undescribed:,} of "
        f"{row.counted(review.result.shape[0])}. Rules are measured on the others."
    )


def _about_ids(review: Review) -> str | None:
    ids = (
        [each.name for each in review.attributes.columns if each.is_id] if review.attributes else []
    )
    if not ids:
        return None
    return printable(f"These attributes look like ids, and so give no rule: {', '.join(ids)}.")


def _about_applying(review: Review) -> str | None:
    result = review.result
    if result._job.derivation != "applied":
        return None
    return (
        f"These factors were found in another table. Any of their {result._nouns.column.plural} "
        "that this one lacks altogether are left out, and are not asked of anyone."
    )


def notes(review: Review) -> list[str]:
    """What a reviewer should know beside the counts."""
    each = (_about_applying, _about_unknown, _about_attributes, _about_ids)
    return list(filter(None, (about(review) for about in each)))


def legend(review: Review) -> dict[str, str]:
    """Each term with its meaning."""
    row, column = review.result._nouns
    terms = {
        "factor": f"A set of {column.plural}, with the {row.plural} that get all of them from it.",
        "one, zero": f"A cell of the table: the {row.singular} has the {column.singular}, or not.",
        "gain": "The ones that a factor is the first to cover.",
        "density": "The share of ones among a factor's cells, without the unknown ones.",
        "share": f"Of a factor's {row.plural}, those that have this {column.singular} already.",
        "added": "A zero that a factor covers, which would be newly granted. It is listed under "
        "the first factor that covers it.",
        "missed": "A one that no factor covers, which would be lost unless kept as an exception.",
        "peers": f"The other {row.plural} with the same value of an attribute, or with the same "
        "other factor.",
        "score": f"How odd an outlier is, in bits. Each {column.singular} that no factor explains "
        "counts by its rarity, as does each that comes with a factor which the peers lack.",
    }
    if review.attributes is None:
        return terms
    return terms | {
        "rule": f"Which {row.plural} have a factor, by their attributes; empty if none fits well.",
        "precision": f"Of the {row.plural} that meet a rule, the share that has the factor.",
        "recall": f"Of the factor's {row.plural} with attributes, the share that meets its rule.",
    }
