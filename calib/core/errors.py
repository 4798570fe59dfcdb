"""The two ways a job can go wrong. Each message names the place and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """A case, record or argument that cannot be used as it is. The command line exits with 2."""


class FitError(RuntimeError):
    """Sound input on which the work failed. The command line exits with 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistaken one, or lists them."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    if nearest:
        return f'Did you mean "{by_lower[nearest[0]]}"?'
    names = list(by_lower.values())
    return "Choose from: " + ", ".join(names[:30]) + (", …" if len(names) > 30 else ".")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose} needs {module}. In the hammer-calib folder, run: pip install ".[{extra}]"'
        ) from None
