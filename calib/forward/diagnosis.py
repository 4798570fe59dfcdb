"""Faults of a fitted transient that its score does not show."""

import math
from collections.abc import Iterator

import numpy as np

from calib.forward.base import Point
from calib.forward.measurements import Measurements
from calib.result.parts import Caution
from calib.signals.landmarks import front_delay, jitter
from models.common import Array
from models.transient import Scheme, envelope

# Dissolved gas comes out, and sensors err, before the vapour pressure is quite reached.
_CAVITATION_MARGIN = 0.5  # m
_SPEED_TOLERANCE = 0.02
_QUIET_SAMPLES = 80


def _lead_in(record: Measurements, index: int, best: Point, trace: Array) -> Array:
    """A sensor's residuals before the fitted wave arrives; none where they are too few to go by."""
    travel = (best["length"] - best[f"position{index + 1}"]) / record.hydraulics.speed(best)
    # A failed fit may stay flat through the event, which must not then pass for noise.
    before = record.signal.times < record.landmarks[record.main].onset + travel
    before &= np.maximum.accumulate(np.abs(trace - trace[0])) <= 0.01 * np.ptp(trace)
    residual = record.signal.heads[index] - trace
    quiet = residual[before & np.isfinite(residual)]
    return quiet if len(quiet) >= _QUIET_SAMPLES else quiet[:0]


def noise_of(record: Measurements, index: int, best: Point, trace: Array) -> float:
    """A sensor's noise, from its residuals before the wave arrives or, lacking those, over short times."""
    times, residual = record.signal.times, record.signal.heads[index] - trace
    if (quiet := _lead_in(record, index, best, trace)).size:
        return max(float(quiet.std()), jitter(residual))
    # Correlated noise shows most of its size within a small part of a period, and a model's error does not.
    lag = int(np.clip(record.hydraulics.transit(best) / 5 / np.median(np.diff(times)), 5, len(times) // 4))
    return float(np.nanmedian(np.abs(residual[lag:] - residual[:-lag])) * 1.4826 / np.sqrt(2))


def cavitation(record: Measurements, scheme: Scheme, best: Point, fitted: list[Array]) -> Iterator[Caution]:
    hydraulics, times = record.hydraulics, record.signal.times
    vapour = hydraulics.vapour_head
    remedy = "The model holds no cavities, so a and J are wrong from there on. "
    for index, trace in zip(hydraulics.sensors, fitted, strict=True):
        # Less the sensor's offset, which is whatever parts its fitted trace from the steady head.
        shifted = hydraulics.case.sensors[index].offset is not None
        offset = trace[0] - hydraulics.steady_head(best, best[f"position{index + 1}"]) if shifted else 0.0
        low = record.signal.heads[index] - offset < vapour + _CAVITATION_MARGIN
        # Two samples running, since one may be a spike.
        if (low := low[1:] & low[:-1]).any():
            yield Caution(
                "cavitation",
                f'"{record.names[index]}" falls to the vapour pressure at {times[np.argmax(low)]:.4g} s. {remedy}'
                "End the window before then, or repeat the test with more head or less flow.",
            )
            return
    rig = hydraulics.rig(best)
    lowest = float(envelope(rig, scheme, max(float(times[-1] - rig.valve.t0), 0.0))[1].min())
    if lowest < vapour:
        yield Caution(
            "cavitation",
            f"The fitted model falls to {lowest:.3g} m in the pipe, below the vapour pressure at {vapour:.3g} m. "
            f"{remedy}End the window before the first trough, or repeat the test with more head or less flow.",
        )


def clipping(record: Measurements, fitted: list[Array]) -> Iterator[Caution]:
    traces = dict(zip(record.hydraulics.sensors, fitted, strict=True))
    for index, heads in enumerate(record.heads):
        span = np.nanmax(heads) - np.nanmin(heads)
        for sign, limit in ((1, np.nanmax(heads)), (-1, np.nanmin(heads))):
            pinned = heads == limit
            if pinned.sum() < 4 or abs(limit - record.landmarks[index].level) < 0.1 * span:
                continue
            # A true flat top looks the same. But noise would not spare it, nor the model pass it.
            step = np.nanmin(np.abs(heads[~pinned] - limit), initial=span)
            noise = jitter(heads[~pinned])
            too_still = (
                noise > max(step, 1e-4 * span) and (pinned[2:] & pinned[1:-1] & pinned[:-2]).sum() >= 2
            )
            model = np.interp(
                record.times[pinned], record.signal.times, traces.get(index, record.signal.heads[index])
            )
            if too_still or (sign * (model - limit)).max() > 0.02 * span + 2 * step:
                yield Caution(
                    "clipped",
                    f'"{record.names[index]}" sticks at {limit:.4g} m for {pinned.sum()} samples, so it may have '
                    "met the end of its range. Blank those cells, or repeat the test with a wider range.",
                )
                break


def speed_mismatch(record: Measurements, best: Point, fitted: list[Array]) -> Iterator[Caution]:
    """Time the front between the outer sensors in the record and in the fit, so creep slows both alike."""
    hydraulics, signal = record.hydraulics, record.signal
    traces = dict(zip(hydraulics.sensors, fitted, strict=True))
    near = record.main
    for far in sorted(traces, key=lambda index: float(best[f"position{index + 1}"])):
        distance = float(best[f"position{near + 1}"] - best[f"position{far + 1}"])
        height = min(min(record.landmarks[i].rise, traces[i].max() - traces[i][0]) for i in (near, far))
        noise = math.hypot(*(noise_of(record, index, best, traces[index]) for index in (near, far)))
        if distance < 0.1 * best["length"] or height < 8 * noise:
            continue
        zeros = {index: _lead_in(record, index, best, traces[index]) for index in (near, far)}
        rises = [
            signal.heads[i] - traces[i][0] - (zero.mean() if zero.size else 0) for i, zero in zeros.items()
        ]
        seen = front_delay(signal.times, rises[0], rises[1], height)
        model = front_delay(
            signal.times, traces[near] - traces[near][0], traces[far] - traces[far][0], height
        )
        if not seen or not model or min(seen[0], model[0]) <= 0:
            continue
        error = math.hypot(seen[1] * noise / height, 0.1 * float(np.median(np.diff(signal.times))))
        if abs(seen[0] - model[0]) > max(_SPEED_TOLERANCE * seen[0], 3 * error):
            a = float(hydraulics.speed(best))
            yield Caution(
                "wave-speed-mismatch",
                f'The front\'s travel from "{record.names[near]}" to "{record.names[far]}" gives '
                f"{a * model[0] / seen[0]:.0f} m/s, against a = {a:.0f} m/s in the fit. The model lacks something, "
                "often at the inlet, and a pays for it. Check the positions and the length, then try upstream = "
                '"measured" or "pump".',
            )
            return
