"""The same product from fewer assignments."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from .. import _core
from .._data.ingest import ingest
from .._data.jagged import Jagged
from .._data.matrix import BooleanMatrix
from .._support.progress import new_run
from .claims import after_simplifying
from .record import Record

_Kind = TypeVar("_Kind", bound=Record)


def simplified(result: _Kind) -> _Kind:
    run, job, mistakes = new_run(1), result._job, result._mistakes
    factors = _core.simplify((result._rows, result._columns), job.n_known, run)
    # The table is not known here, but every cell of the product is a one unless it is added or
    # unknown. So the counting is done on a matrix whose ones are the added cells: the zeros that a
    # factor covers there are its gain, and the ones are its additions.
    no_cells = Jagged(np.zeros(result.shape[0] + 1, np.int64), np.empty(0, np.int32))
    added = mistakes.added if mistakes else no_cells
    inverse = BooleanMatrix(added, result.shape[1], unknown=result._source.unknown)
    additions, gains, _, _ = _core.account(ingest(inverse)[0], factors, lists_cells=False, run=run)
    return type(result)(
        replace(result._source, side_names=result._side_names),
        (*factors, np.array(gains, np.int64)),
        replace(job, is_simplified=True),
        after_simplifying(result._guarantees),
        mistakes and mistakes._replace(additions=np.array(additions, np.int64)),
        result._description,
    )
