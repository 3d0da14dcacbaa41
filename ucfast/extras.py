"""Optional dependencies."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import ``module``, or raise an ImportError that tells how to install the ``extra`` that brings it."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or package).partition(".")[0] != package:
            raise  # The package is there but broken; its own message is the useful one.
        raise ModuleNotFoundError(
            f'this needs {package}, which is not installed; in a clone of ucfast, run: pip install ".[{extra}]"',
            name=package,
        ) from error
