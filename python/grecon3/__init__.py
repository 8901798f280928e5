"""Boolean matrix factorization by formal concepts."""

from typing import TYPE_CHECKING, Any

from ._concepts import Concept, concepts, count_concepts
from ._core import __version__
from ._errors import ReadError, TimeLimitWarning
from ._factorize import factorize
from ._formats import read, write
from ._matrix import BooleanMatrix
from ._minimize import minimize
from ._progress import Progress
from ._result import Factor, Factorization
from ._scale import scale
from ._storage import load

if TYPE_CHECKING:
    from ._estimator import GreCon3 as GreCon3

# GreCon3 is left out, so that `import *` works without scikit-learn.
__all__ = [
    "BooleanMatrix",
    "Concept",
    "Factor",
    "Factorization",
    "Progress",
    "ReadError",
    "TimeLimitWarning",
    "__version__",
    "concepts",
    "count_concepts",
    "factorize",
    "load",
    "minimize",
    "read",
    "scale",
    "write",
]

# Pickles name a class by its module, and only this one is sure to stay.
for _public in (
    BooleanMatrix,
    Concept,
    Factor,
    Factorization,
    Progress,
    ReadError,
    TimeLimitWarning,
):
    _public.__module__ = __name__


def __getattr__(name: str) -> Any:
    if name == "GreCon3":
        from ._optional import require

        require("sklearn", "grecon3.GreCon3")
        from ._estimator import GreCon3

        return GreCon3
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
