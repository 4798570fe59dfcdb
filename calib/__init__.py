"""Calibrate water-hammer models against measured pressure records.

case = calib.load_case("run7.toml")
result = calib.fit(case)
result.save("results/run7")
"""

from importlib import import_module

import lazy_loader

try:
    from models import DISTRIBUTION
except Exception as error:
    from importlib.util import find_spec

    _found = find_spec("models")
    raise ImportError(
        f'hammer-calib has a package named "models", which your {_found and (_found.origin or _found.name)} '
        "hides. Rename yours, or run from another folder."
    ) from error

# __init__.pyi lists the names. Each is imported on first use, since the libraries behind them take seconds.
_load, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    return import_module("importlib.metadata").version(DISTRIBUTION) if name == "__version__" else _load(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
