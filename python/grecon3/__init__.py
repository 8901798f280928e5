"""Boolean matrix factorization by formal concepts."""

import sys
from typing import TYPE_CHECKING, Any

from ._core import __version__
from ._data.from_items import from_items
from ._data.matrix import BooleanMatrix
from ._data.scale import scale
from ._formats import read, write
from ._methods.approximate import approximate
from ._methods.concepts import Concept, concepts, count_concepts
from ._methods.factorize import factorize
from ._methods.minimize import minimize
from ._result.factorization import Factorization, load
from ._result.record import Factor
from ._support.errors import ReadError, TimeLimitWarning
from ._support.optional import require
from ._support.progress import Progress

if TYPE_CHECKING:
    from ._estimators import ApproximateBMF as ApproximateBMF
    from ._estimators import GreCon3 as GreCon3

# The estimators are left out, so that `import *` works without scikit-learn.
__all__ = [
    "BooleanMatrix",
    "Concept",
    "Factor",
    "Factorization",
    "Progress",
    "ReadError",
    "TimeLimitWarning",
    "__version__",
    "approximate",
    "concepts",
    "count_concepts",
    "factorize",
    "from_items",
    "load",
    "minimize",
    "read",
    "scale",
    "write",
]

# Pickles name a class or a function by its module, and only this one is sure to stay.
for _name in __all__:
    if callable(_public := globals()[_name]):
        _public.__module__ = __name__

# Version 1 pickles name the functions by the modules that they were in.
for _name in ("_concepts", "_factorize", "_minimize", "_scale", "_storage"):
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    if name in ("GreCon3", "ApproximateBMF"):
        require("sklearn", f"grecon3.{name}")
        from . import _estimators

        return getattr(_estimators, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
