"""The page for a reviewer: one file, with its style, script, picture and data inside.

All but the look-up, the sorting and the searching is plain HTML, which Jinja escapes. The script
puts labels only into text nodes, and the page's policy lets no other script run or anything load.
"""

import base64
import hashlib
import math
from functools import partial
from importlib.resources import files

from .... import _core
from ...._support.errors import explained_memory_error
from ...display import headline, percent, why_no_factor
from ...review import Review
from .. import wording
from . import overview, sections, tuning
from .labels import as_shown
from .lookup import lookup_json


@explained_memory_error("to make the page")
def page(review: Review) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": "{:,}".format, "percent": _percent, "shown": as_shown}
    result, cuts = review.result, list[str]()
    cards, script = sections.cards(review, cuts), _asset("script.js")
    render = partial(
        environment.from_string(_asset("template.html")).render,
        result=result,
        headline=headline(result),
        row=result._nouns.row,
        column=result._nouns.column,
        has_unknown=result._source.unknown is not None,
        has_rules=review.attributes is not None,
        notes=list(filter(None, [why_no_factor(result), *wording.notes(review)])),
        about_added=wording.about_added(review),
        about_missed=wording.about_missed(review),
        matrix=overview.matrix_figure(review),
        curve=overview.curve_figure(result),
        tint_of=overview.tint_of,
        cards=cards,
        n_outliers=len(review.outliers.rows),
        outliers=sections.outliers(review, cuts),
        grants=sections.grants(review, cards, cuts),
        unexplained=sections.unexplained(review, cuts),
        cuts=cuts,
        legend=wording.legend(review),
        n_ones=result._source.n_ones,
        fingerprint=result._source.fingerprint,
        version=_core.__version__,
        style=_asset("style.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    # The first rendering only measures the rest. The second sees the cuts that the look-up adds.
    room = tuning.MOST_PAGE_BYTES - len(render(lookup_json="").encode())
    lookup = lookup_json(review, max(room, tuning.FEWEST_LOOKUP_BYTES), cuts)
    return render(lookup_json=lookup).encode()


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _percent(share: float) -> str:
    return "–" if math.isnan(share) else percent(share)
