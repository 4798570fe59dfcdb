"""What a record suggests of the wave speed, from which all other bounds and guesses follow."""

import numpy as np

from calib.components.estimates import Draws, InitialEstimates
from calib.components.wall import FASTEST, SLOWEST
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.record import Observations
from calib.signals.landmarks import front_delay
from models.common import Array, G
from models.pipeline.darcy import area

_WITHOUT_CLUES = 500.0  # m/s, between plastic and metal
_RIGID = 1500.0  # m/s, of water itself
# Times in the wrong unit are off by far more than a misread period: by these factors, below and above.
_ABSURDLY_SLOW, _ABSURDLY_FAST = 10, 100
_HARMONIC = 3  # near the inlet, the period that was read may be that of the third harmonic
# A slow closure makes the pulse wide and low. Speeds from those, this far under the period's, are not tried.
_FAR_TOO_SLOW = 4
# This share of the starts lies near an estimate, mostly above it since creep slows the oscillation. The rest
# lie anywhere, down to so many times below the lowest.
_NEAR_SHARE, _NEAR, _FAR_BELOW = 0.75, (0.95, 1.35), 1.5
_TRUSTED_SHARE = 0.5  # of those near an estimate, the share near the most trusted one


def initial_estimates(record: Observations, hydraulics: Hydraulics) -> InitialEstimates:
    settings, marks, times = hydraulics.settings, record.landmarks[record.main], record.signal.times
    line = hydraulics.line
    known = line.sizes | {
        name: setting.nominal for name, setting in settings.items() if setting.nominal is not None
    }
    length, duration = float(hydraulics.length(known)), float(times[-1] - times[0])
    cycles = [4 * length / time for time in (marks.period, marks.width and 2 * marks.width) if time]
    if duration < length / (2 * FASTEST) or (
        cycles and (max(cycles) < SLOWEST / _ABSURDLY_SLOW or min(cycles) > _ABSURDLY_FAST * FASTEST)
    ):
        raise hydraulics.case.error(
            "[record]",
            f"the record spans {duration:.3g} s, and its waves cannot be those of a pipe {length:g} m long. "
            "Check the length, and set time_unit or rate.",
        )

    positions = [known[sensor.position] for sensor in hydraulics.sensors.all]
    gauges = [sensor.row for sensor in hydraulics.sensors.all if sensor not in hydraulics.sensors.meters]
    position, first = positions[record.main], min(gauges, key=positions.__getitem__)
    near, far = record.first_wave(record.main), record.first_wave(first)
    front = front_delay(times, near, far, min(marks.rise, record.landmarks[first].rise))
    estimates = [
        held_speed(hydraulics),
        marks.period and 4 * length / marks.period,
        front and front[0] > 0 and (position - positions[first]) / front[0],
        marks.width and 2 * position / marks.width,
        "Q0" in known and G * marks.rise / (known["Q0"] / area(line.bore)),
        line.given_speed(known),
    ]
    speeds = [float(speed) for speed in estimates if speed and SLOWEST < speed < FASTEST] or [_WITHOUT_CLUES]
    if position < length / _HARMONIC and speeds[0] > _HARMONIC * SLOWEST:
        speeds.append(speeds[0] / _HARMONIC)
    levels = [landmarks.level for landmarks in record.landmarks]
    return InitialEstimates(
        settings, known, marks, levels, length, position, duration, speeds, 4 * length / speeds[0], line.bore
    )


def held_speed(hydraulics: Hydraulics) -> float | None:
    return hydraulics.line.given_speed(
        {name: s.value or 0.0 for name, s in hydraulics.settings.items() if s.held}
    )


def draw_speeds(seen: InitialEstimates, draws: Draws, held: float | None) -> Array:
    """A wave speed for each start."""
    if held:
        return np.full(draws.count, held)
    likely = [
        speed for speed in seen.speeds if speed > seen.speeds[0] / _FAR_TOO_SLOW or not seen.marks.period
    ]
    near = draws.mix(_TRUSTED_SHARE, seen.speeds[0], draws.rng.choice(likely, draws.count))
    near = near * draws.log_uniform(*_NEAR)
    anywhere = draws.log_uniform(min(likely) / _FAR_BELOW, max(*seen.speeds, _RIGID))
    return draws.mix(_NEAR_SHARE, near, anywhere)
