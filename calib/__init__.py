"""Calibrate water-hammer models against measured pressure records.

case = calib.load_case("run7.toml")
result = calib.fit(case)
result.save("results/run7")
"""

from importlib import import_module
from typing import Any

try:
    from models import DISTRIBUTION  # noqa: F401
except Exception as error:
    from importlib.util import find_spec

    _found = find_spec("models")
    raise ImportError(
        f'hammer-calib has a package named "models", which your {_found and (_found.origin or _found.name)} '
        "hides. Rename yours, or run from another folder."
    ) from error

# Each name is imported on first use, since the libraries behind them take seconds to load.
_HOMES = {
    "Case": "calib.case",
    "load_case": "calib.case",
    "read_record": "calib.records",
    "simulate": "calib.forward.simulation",
    "velocity_profiles": "calib.forward.simulation",
    "Problem": "calib.problem",
    "fit": "calib.inference.least_squares",
    "sample": "calib.inference.sampling",
    "profile": "calib.inference.profiles",
    "compare": "calib.study.comparison",
    "inspect": "calib.study.inspection",
    "sweep": "calib.study.sensitivity",
    "sobol": "calib.study.sensitivity",
    "repeats": "calib.study.repeatability",
    "campaign": "calib.series.run",
    "load_material": "calib.case.material",
    "wavespeed": "calib.uses.wave_speeds",
    "optimise": "calib.uses.closure",
    "bed": "calib.uses.sediment",
    "Result": "calib.result.result",
    "load_result": "calib.result.stored",
    "datasets": "calib.bundled",
    "InputError": "calib.errors",
    "FitError": "calib.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hammer-calib")
    if name not in _HOMES:
        raise AttributeError(f"module 'calib' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
