"""Any number, down to the second digit of its error."""

import math

_MOST_DECIMALS, _WITHOUT_ERROR = 8, 4


def with_error(value: float, error: float, unit: float = 1.0) -> str:
    """Such as "1.234 ± 0.056", in a unit of this size."""
    digits = _decimals(error / unit)
    return f"{value / unit:z.{digits}f} ± {error / unit:.{digits}f}"


def with_interval(value: float, low: float, high: float, unit: float = 1.0) -> str:
    """Such as "1.23 (1.12 to 1.34)"."""
    return "{} ({})".format(*with_ends(value, low, high, unit))


def with_ends(value: float, low: float, high: float, unit: float = 1.0) -> tuple[str, str]:
    """Such as "1.23" and "1.12 to 1.34"."""
    digits = _decimals((high - low) / 2 / unit)
    return f"{value / unit:z.{digits}f}", f"{low / unit:z.{digits}f} to {high / unit:z.{digits}f}"


def _decimals(error: float) -> int:
    return (
        min(max(1 - math.floor(math.log10(error)), 0), _MOST_DECIMALS)
        if 0 < error < math.inf
        else _WITHOUT_ERROR
    )
