"""Parameters as people read them: in their usual units, and with no more digits than are known."""

import math

from calib.core import define, with_unit
from calib.result import Estimate

_MOST_DIGITS, _CLOCK_DIGITS = 10, 13


def shown(name: str, value: float, error: float | None = None, digits: int = 6) -> str:
    """An SI `value` in the parameter's shown unit, down to the second digit of its SI `error`, or else in `digits`."""
    size = define(name).shown_unit.size
    value /= size
    if not (error and math.isfinite(error) and math.isfinite(value)):
        return f"{value:.{_CLOCK_DIGITS if define(name).on_clock else digits}g}"
    # Rounded first, since 0.0996 has the digits of 0.10.
    decimals = 1 - math.floor(math.log10(float(f"{error / size:.1e}")))
    if decimals > _MOST_DIGITS:
        return f"{value:.{_MOST_DIGITS if abs(value) > error / size else 2}g}"
    return f"{round(value, decimals):z.{max(decimals, 0)}f}"


def estimate_cells(name: str, estimate: Estimate) -> tuple[str, str, str]:
    """The value, its standard error and its interval."""
    if estimate.value is None:
        return "unknown", "", ""
    error = _error(estimate)
    return (
        shown(name, estimate.value, error),
        f"± {shown(name, estimate.stderr, error)}" if estimate.stderr else "",
        _ends(name, estimate.interval, error),
    )


def total_cell(name: str, estimate: Estimate) -> str:
    ends = estimate.total_interval
    return _ends(name, ends, ends and (ends[1] - ends[0]) / 2)


def quoted(name: str, estimate: Estimate) -> tuple[str, str]:
    """The value and the interval to publish, which is the total one if there is one, with the same digits."""
    if estimate.value is None:
        return "unknown", ""
    ends = estimate.total_interval or estimate.interval
    error = (ends[1] - ends[0]) / 2 if ends and None not in ends else estimate.stderr
    return shown(name, estimate.value, error), _ends(name, ends, error)


def _error(estimate: Estimate) -> float | None:
    ends = estimate.interval or ()
    return estimate.stderr or (ends and None not in ends and (ends[1] - ends[0]) / 4) or None


def _ends(name: str, ends: tuple[float, float] | None, error: float | None) -> str:
    return " to ".join("unknown" if end is None else shown(name, end, error) for end in ends or ())


def unit_of(name: str) -> str:
    """The shown unit, with its powers raised."""
    return raised(define(name).shown_unit.name)


def raised(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³")


def parameter_label(name: str) -> str:
    return with_unit(name, define(name).shown_unit.name)
