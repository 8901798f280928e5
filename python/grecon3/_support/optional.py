"""Importing the extras."""

from importlib import import_module
from typing import Any

_PACKAGES = {
    "distributed": ("distributed", "dask"),
    "matplotlib": ("matplotlib", "plot"),
    "pandas": ("pandas", "pandas"),
    "pyarrow": ("pyarrow", "parquet"),
    "sklearn": ("scikit-learn", "sklearn"),
}


def require(module: str, purpose: str) -> Any:
    package, extra = _PACKAGES[module.partition(".")[0]]
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}: run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a clone of grecon3'
        ) from error
