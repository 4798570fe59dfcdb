"""Faults of a fitted transient that its score does not show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calib.components.sensors import SENSORS, Sensor
from calib.core import Diagnostic, Point
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.record import Observations
from calib.signals.landmarks import front_delay, jitter
from models.common import Array
from models.transient import Scheme, envelope

# Dissolved gas comes out, and sensors err, before the vapour pressure is quite reached.
CAVITATION_MARGIN = 0.5  # m
_SPEED_TOLERANCE = 0.02
_QUIET_SAMPLES = 80


@dataclass(frozen=True)
class Fitted:
    """A record beside the traces that the values `best` give."""

    record: Observations
    hydraulics: Hydraulics
    best: Point
    traces: dict[Sensor, Array]

    @property
    def pressures(self) -> dict[Sensor, Array]:
        return {sensor: self.traces[sensor] for sensor in self.hydraulics.sensors.gauges}

    def _lead_in(self, sensor: Sensor) -> Array:
        """A sensor's residuals before the fitted wave arrives; none where they are too few to go by."""
        record, best, trace = self.record, self.best, self.traces[sensor]
        travel = (self.hydraulics.length(best) - best[sensor.position]) / self.hydraulics.speed(best)
        # A failed fit may stay flat through the event, which must not then pass for noise.
        before = record.signal.times < record.landmarks[record.main].onset + travel
        before &= np.maximum.accumulate(np.abs(trace - trace[0])) <= 0.01 * np.ptp(trace)
        residual = record.signal.heads[sensor.row] - trace
        quiet = residual[before & np.isfinite(residual)]
        return quiet if len(quiet) >= _QUIET_SAMPLES else quiet[:0]

    def noise(self, sensor: Sensor) -> float:
        """From its residuals before the wave arrives or, lacking those, over short times."""
        times, residual = self.record.signal.times, self.record.signal.heads[sensor.row] - self.traces[sensor]
        if (quiet := self._lead_in(sensor)).size:
            return max(float(quiet.std()), jitter(residual))
        # Correlated noise shows most of its size within a small part of a period, and a model's error does not.
        lag = int(
            np.clip(self.hydraulics.transit(self.best) / 5 / np.median(np.diff(times)), 5, len(times) // 4)
        )
        return float(np.nanmedian(np.abs(residual[lag:] - residual[:-lag])) * 1.4826 / np.sqrt(2))

    def cavitation(self, scheme: Scheme) -> Iterator[Diagnostic]:
        record, hydraulics, best = self.record, self.hydraulics, self.best
        times, vapour = record.signal.times, hydraulics.vapour_head
        remedy = "The model holds no cavities, so a and J are wrong from there on. "
        for (row, *_), trace in self.pressures.items():
            # Less the sensor's offset, which is whatever parts its fitted trace from the steady head.
            shifted = hydraulics.case.sensors[row].offset is not None
            offset = (
                trace[0] - hydraulics.steady_head(best, hydraulics.place(best, SENSORS[row]))
                if shifted
                else 0.0
            )
            low = record.signal.heads[row] - offset < vapour + CAVITATION_MARGIN
            # Two samples running, since one may be a spike.
            if (low := low[1:] & low[:-1]).any():
                yield Diagnostic(
                    "cavitation",
                    f'"{record.names[row]}" falls to the vapour pressure at {times[np.argmax(low)]:.4g} s. {remedy}'
                    'Add cavities = "gas" under [model], or end the window before then.',
                )
                return
        rig = hydraulics.rig(best)
        if (
            lowest := float(envelope(rig, scheme, max(float(times[-1] - rig.valve.t0), 0.0))[1].min())
        ) < vapour:
            yield Diagnostic(
                "cavitation",
                f"The fitted model falls to {lowest:.3g} m in the pipe, below the vapour pressure at {vapour:.3g} m. "
                f'{remedy}Add cavities = "gas" under [model], or end the window before the first trough.',
            )

    def clipping(self) -> Iterator[Diagnostic]:
        record = self.record
        for sensor, heads in zip(self.hydraulics.sensors.all, record.heads, strict=True):
            span, trace = (
                np.nanmax(heads) - np.nanmin(heads),
                self.traces.get(sensor, record.signal.heads[sensor.row]),
            )
            for sign, limit in ((1, np.nanmax(heads)), (-1, np.nanmin(heads))):
                if sign < 0 and self.hydraulics.cavities.modelled:
                    continue  # the vapour pressure is a true floor
                pinned = heads == limit
                if pinned.sum() < 4 or abs(limit - record.landmarks[sensor.row].level) < 0.1 * span:
                    continue
                # A true flat top looks the same. But noise would not spare it, nor the model pass it.
                step = np.nanmin(np.abs(heads[~pinned] - limit), initial=span)
                is_noisy = jitter(heads[~pinned]) > max(step, 1e-4 * span)
                too_still = is_noisy and (pinned[2:] & pinned[1:-1] & pinned[:-2]).sum() >= 2
                model = np.interp(record.times[pinned], record.signal.times, trace)
                if too_still or (sign * (model - limit)).max() > 0.02 * span + 2 * step:
                    is_flow = sensor in self.hydraulics.sensors.meters
                    shown = f"{limit / record.flow_scale:.4g} m³/s" if is_flow else f"{limit:.4g} m"
                    yield Diagnostic(
                        "clipped",
                        f'"{record.names[sensor.row]}" sticks at {shown} for {pinned.sum()} samples, so it may '
                        "have met the end of its range. Blank those cells, or repeat the test with a wider range.",
                    )
                    break

    def speed_mismatch(self) -> Iterator[Diagnostic]:
        """Time the front between the outer sensors in the record and in the fit, so creep slows both alike."""
        record, best, times = self.record, self.best, self.record.signal.times
        near = self.hydraulics.sensors.all[record.main]
        for far in sorted(self.pressures, key=lambda sensor: float(best[sensor.position])):
            rises = {sensor: self.traces[sensor] - self.traces[sensor][0] for sensor in (near, far)}
            height = min(min(record.landmarks[sensor.row].rise, rise.max()) for sensor, rise in rises.items())
            noise = math.hypot(self.noise(near), self.noise(far))
            if (
                record.sign < 0
                or best[near.position] - best[far.position] < 0.1 * self.hydraulics.length(best)
                or height < 8 * noise
            ):
                continue
            zeros = (
                self.traces[s][0] + (quiet.mean() if (quiet := self._lead_in(s)).size else 0) for s in rises
            )
            first, second = (record.signal.heads[s.row] - zero for s, zero in zip(rises, zeros, strict=True))
            seen, model = (
                front_delay(times, first, second, height),
                front_delay(times, rises[near], rises[far], height),
            )
            if not seen or not model or min(seen[0], model[0]) <= 0:
                continue
            error = math.hypot(seen[1] * noise / height, 0.1 * float(np.median(np.diff(times))))
            if abs(seen[0] - model[0]) > max(_SPEED_TOLERANCE * seen[0], 3 * error):
                a = float(self.hydraulics.speed(best))
                yield Diagnostic(
                    "wave-speed-mismatch",
                    f'The front\'s travel from "{record.names[near.row]}" to "{record.names[far.row]}" gives '
                    f"{a * model[0] / seen[0]:.0f} m/s, against a = {a:.0f} m/s in the fit. The model lacks something, "
                    "often at the inlet, and a pays for it. Check the positions and the length, then try upstream = "
                    '"measured" or "pump".',
                )
                return
