"""An even clock whose times were printed with too few digits."""

import numpy as np

from models.common import Array

# Rounding by less than this share of a step does no harm, and such times are kept as they are written.
HARMLESS = 0.01


def straightened(values: Array, size: float, notes: list[str]) -> Array:
    """The even times behind steps of two lengths, one last digit apart. `size` is the seconds in a count."""
    steps = np.diff(values)
    if len(steps) < 10 or not 0 < steps.min() < steps.max():
        return values
    digit = 10.0 ** np.round(np.log10(np.ptp(steps)))
    counts = np.round(steps / digit)
    # Days are not written to a round number of seconds, so their rounding always shows.
    shows = digit > HARMLESS * steps.min() or (size > 1 and digit > 1e-6 * steps.min())
    # One or two longer steps are gaps, and a few of twice the length are lost samples.
    longer = np.count_nonzero(counts > counts.min())
    is_loss = longer < 3 or (counts.min() == 1 and longer < 0.05 * len(steps))
    is_rounded = counts.min() >= 1 and np.ptp(counts) == 1 and np.abs(steps / digit - counts).max() < 0.1
    if not shows or is_loss or not is_rounded:
        return values
    index = np.arange(len(values))
    step = np.polyfit(index, values - values[0], 1)[0]
    if np.ptp(values - step * index) > 1.25 * digit:
        return values
    notes.append(
        f"The times have too few digits for the rate. They are spread evenly, at {1 / (step * size):.6g} Hz; "
        "rate sets that exactly."
    )
    return values[0] + step * index
