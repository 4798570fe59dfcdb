"""Running a case forwards, with every parameter known."""

import math
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.case import Case, as_case
from calib.components.sensors import OFFSET
from calib.core import InputError, Setting, define
from calib.forward.transient.grid import (
    check_work,
    default_reaches,
    node_updates,
)
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.instruments import Instruments
from calib.forward.transient.steady_drop import steady_drop
from calib.observations.gauges import gauge_for
from calib.observations.record import observe, open_record, window_of
from calib.records.names import match
from calib.signals.gaps import unbroken
from models import transient
from models.common import Array
from models.transient.rig import plain_rig

if TYPE_CHECKING:
    import pandas as pd

MOST_SAMPLES = 50_000_000
# Node updates that may be spent on a record which is mostly gaps.
_MOST_IDLE_WORK = 1e9
# Enough to find the lowest head, unless friction needs more.
_ENVELOPE_REACHES = 128


def prepare(case: Case) -> tuple[Hydraulics, dict[str, float]]:
    """A case's hydraulics and the value of each parameter. The record is read only if the model needs it."""
    hydraulics = Hydraulics(case)
    drop = hydraulics.settings.get("f", Setting()).from_lead_in
    if drop or hydraulics.needs_record:
        hydraulics = Hydraulics(case, record := observe(case))
        hydraulics.settings |= {"f": steady_drop(record, hydraulics).f} if drop else {}
    settings = hydraulics.settings
    if "t0" in settings and "t0" not in case.parameters:
        settings["t0"] = Setting(0.0)
    point = {name: setting.nominal for name, setting in settings.items() if setting.nominal is not None}
    if unknown := [name for name in settings if name not in point and define(name) is not OFFSET]:
        raise case.error(
            ", ".join(unknown), 'a simulation needs a value in place of "fit". Give one, or a "start".'
        )
    hydraulics.check_steady(point)
    for diagnostic in hydraulics.diagnostics(point):
        warnings.warn(diagnostic.message, stacklevel=3)
    return hydraulics, point


def warn_of_cavitation(hydraulics: Hydraulics, lowest: float) -> None:
    """Warn the caller of a public function whose lowest head, in m, is one that no liquid can have."""
    if lowest < hydraulics.vapour_head and not hydraulics.cavities.modelled:
        warnings.warn(
            f"cavitation: the head falls to {lowest:.3g} m, below the vapour pressure at {hydraulics.vapour_head:.3g} "
            "m. The model holds no cavities, so it is wrong from there on, and their collapse can give a higher "
            'peak. Add cavities = "gas" under [model].',
            stacklevel=3,
        )


def _lowest_head(hydraulics: Hydraulics, point: dict[str, float], reaches: int, end: float) -> float:
    """Anywhere along the pipe, until the time `end`."""
    rig = hydraulics.rig(point)
    for grid in (min(reaches, _ENVELOPE_REACHES), reaches):
        lowest = float(
            transient.envelope(rig, hydraulics.scheme(grid), max(float(end - rig.valve.t0), 0.0))[1].min()
        )
        if not math.isnan(lowest):
            break
    return lowest


def simulate(
    case: Case | str | Path, *, duration: float | None = None, rate: float | None = None
) -> "pd.DataFrame":
    """Compute what the sensors of a case would read.

    The times are the record's. With `duration` or `rate`, or with no record, they are even, from 0.

    Args:
        case: A case with a value for every parameter, or the path of its file.
        duration: In s. The default is ten periods after the closure.
        rate: In Hz. The default is 200 samples in a period.

    Returns:
        A column for each sensor, in its unit, indexed by time in seconds.

    Raises:
        InputError: The case cannot be used or solved, or the times are out of range.
    """
    import pandas as pd

    case = as_case(case)
    if not case.sensors:
        raise case.error("[[sensors]]", "missing. Add one, with its column, position and unit.")
    hydraulics, point = prepare(case)
    times, in_file = _times(hydraulics, point, duration, rate)
    rig = hydraulics.rig(point)
    span = max(float(times[-1] - min(rig.valve.t0, times[0] if hydraulics.inlet else math.inf)), 1e-9)
    reaches = default_reaches(hydraulics, point, span)
    check_work(hydraulics, point, reaches, span)
    solve = partial(hydraulics.heads, point, hydraulics.scheme(reaches))
    readings = Instruments(hydraulics, float(rig.transit) / reaches / 2).read(point, solve, times)
    traces = dict(zip(hydraulics.sensors.predicted, readings[0], strict=True))
    if hydraulics.sensors.driving and hydraulics.inlet is not None:
        traces[hydraulics.sensors.driving] = rig.steady_head(0.0) + np.interp(times, *hydraulics.inlet)
    if not all(np.isfinite(trace).all() for trace in traces.values()):
        raise case.error(
            "[parameters]", "the model cannot be solved with these values. Check them and their units."
        )
    if not hydraulics.cavities.modelled:
        lowest = [traces[sensor].min() for sensor in hydraulics.sensors.gauges]
        warn_of_cavitation(hydraulics, min([_lowest_head(hydraulics, point, reaches, times[-1]), *lowest]))
    frame = pd.DataFrame(index=pd.Index(times, name="time"))
    frame.attrs = {"synthetic": True, "units": {}, "reaches": reaches}
    for sensor, names in zip(case.sensors, hydraulics.sensors.all, strict=True):
        gauge = gauge_for(case, names.row, in_file.get(sensor.column, "m"))
        if sensor.column == "time":
            raise case.error("[[sensors]] column", '"time" is the name of the times. Choose another.')
        if str(sensor.column) in frame:
            raise case.error("[[sensors]] column", "two sensors name the same column. Give each its own.")
        frame[str(sensor.column)] = gauge.reading(traces[names] + point.get(names.offset, 0.0))
        frame.attrs["units"][str(sensor.column)] = gauge.unit
    return frame


def velocity_profiles(case: Case | str | Path, position: float, times: Array) -> "pd.DataFrame":
    """The quasi-2D model's axial velocity across the bore.

    Args:
        case: A case with friction = "quasi-2d" and a value for every parameter, or the path of its file.
        position: From the inlet, in m.
        times: In s.

    Returns:
        Velocities in m/s: a row for each time, and a column for each radius in m.

    Raises:
        InputError: The case has another friction model, or an argument cannot be used.
    """
    import pandas as pd

    case = as_case(case)
    if case.model.friction != "quasi-2d":
        raise case.error("[model] friction", 'only "quasi-2d" has velocity profiles. Choose it.')
    hydraulics, point = prepare(case)
    start, times = float(hydraulics.start(point)), np.sort(np.atleast_1d(np.asarray(times, float)))
    if not start <= position <= hydraulics.length(point):
        raise InputError(
            f"position: {position:g} m is outside the model. Give {start:g} to {hydraulics.length(point):g} m."
        )
    if not (times.size and np.isfinite(times).all()):
        raise InputError("times: give one or more finite times, in seconds.")
    if not (rig := hydraulics.rig(point)).plain:
        raise case.error(
            "[pipe]", "velocity profiles need one even pipe, with no device, vessel or cavities."
        )
    span = max(float(times[-1] - rig.valve.t0), 1e-9)
    reaches = default_reaches(hydraulics, point, span)
    check_work(hydraulics, point, reaches, span)
    warn_of_cavitation(hydraulics, _lowest_head(hydraulics, point, reaches, times[-1]))
    pipe = plain_rig(rig, rig.steady_head(0.0))
    radii, velocity = transient.velocity_profiles(pipe, hydraulics.scheme(reaches), position - start, times)
    return pd.DataFrame(velocity, pd.Index(times, name="time"), pd.Index(radii, name="radius"))


def _refuse_long_gaps(hydraulics: Hydraulics, point: dict[str, float], times: Array, readings: Array) -> None:
    span = float(times[-1] - times[0])
    if (
        span
        and node_updates(hydraulics, point, default_reaches(hydraulics, point, span), span) > _MOST_IDLE_WORK
    ):
        kept = times[unbroken(times, readings)]
        if len(kept) < len(times):
            raise hydraulics.case.error(
                "[record] window",
                f"the record lasts {span:.4g} s, most of it in gaps. Choose one stretch, "
                f"like window = [{kept[0]:.9g}, {kept[-1]:.9g}].",
            )


def _times(
    hydraulics: Hydraulics, point: dict[str, float], duration: float | None, rate: float | None
) -> tuple[Array, dict[str | int, str | None]]:
    """The times to report, and the units in the record's file where one is read."""
    case = hydraulics.case
    if duration is None and rate is None and (case.record.file or case.record.data is not None):
        # A sensor's column must be there only if it leaves its unit to the file.
        columns = [sensor.column for sensor in case.sensors if sensor.unit is None]
        try:
            frame = open_record(case, columns or None)
        except InputError as error:
            raise InputError(f"{error} To simulate without the record, give a duration and a rate.") from None
        times, stated = frame.index.to_numpy(), {}
        for sensor in case.sensors:
            with suppress(InputError):
                label = match(frame.attrs["columns"], sensor.column, frame.attrs["units"])
                stated[sensor.column] = frame.attrs["units"].get(label)
        window = window_of(case, times, 1)
        _refuse_long_gaps(hydraulics, point, times[window], frame.to_numpy()[window].T)
        return times[window], stated
    period = 4 * hydraulics.transit(point)
    duration = (
        max(point.get("t0", 0.0), 0.0) + point.get("TF", 0.0) + 10 * period if duration is None else duration
    )
    rate = 200 / period if rate is None else rate
    if not (duration > 0 and rate > 0 and duration * rate * len(case.sensors) <= MOST_SAMPLES):
        raise InputError(
            f"duration {duration:g} s and rate {rate:g} Hz: both must be positive, and give at most "
            f"{MOST_SAMPLES:,} samples over all sensors. Change one of them."
        )
    return np.arange(math.floor(duration * rate + 1e-9) + 1) / rate, {}
