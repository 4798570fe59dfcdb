"""The kind of closure and the wave speeds that a record shows with no fit (Wang 2023, §3.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.components.friction import velocity
from calib.components.pipe import DIAMETER
from calib.components.wall import OF_WALL, speed_in, wall_at
from calib.core import define
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.record import Observations
from calib.signals.landmarks import front_delay
from calib.signals.peaks import Oscillation
from models.common import G

# A rise that takes less than the first share of the time before the reflection returns has surely ended by
# itself. One that takes more than the second was probably cut short by it.
_SURELY_DIRECT, _PROBABLY_INDIRECT = 0.7, 0.9


@dataclass(frozen=True)
class Finding:
    """A value, or None, with how it was found or why it was not."""

    value: float | str | None
    basis: str


class Speeds:
    """`swings` holds each sensor's oscillation. That of the sensor nearest the valve is the one read."""

    def __init__(
        self, record: Observations, hydraulics: Hydraulics, swings: Sequence[Oscillation | None]
    ) -> None:
        self.record, self.case, self.swing, settings = (
            record,
            hydraulics.case,
            swings[record.main],
            hydraulics.settings,
        )
        # A start is a guess, and what is read off the record must not rest on one.
        self.known = {name: s.value for name, s in settings.items() if s.value is not None}
        self.marks = record.landmarks[record.main]
        nominal = {name: setting.nominal or 0.0 for name, setting in settings.items()} | hydraulics.line.sizes
        self.at_valve, self.meters = (
            hydraulics.line.pipes[-1].view(self.known),
            [s.row for s in hydraulics.sensors.meters],
        )
        self.positions = [nominal[sensor.position] for sensor in hydraulics.sensors.all]
        self.length, self.position = float(hydraulics.length(nominal)), self.positions[record.main]

    def travel(self) -> Finding:
        names, main = self.record.names, self.record.main
        # A long way times the front well, but near the inlet the reflection overtakes it.
        for far in np.argsort([-(self.position - x) * x for x in self.positions], kind="stable"):
            distance = self.position - self.positions[far]
            if distance and far not in self.meters and (delay := self._delay(far, distance)):
                return Finding(distance / delay, f'front from "{names[main]}" to "{names[far]}"')
        return Finding(None, "needs a clear front at two sensors")

    def _delay(self, far: int, distance: float) -> float | None:
        """The shift that lays one front on the other. Its height is free, since friction and creep lower it."""
        record, marks, times = self.record, self.record.landmarks[far], self.record.signal.times
        first, second = record.first_wave(record.main), record.first_wave(far)
        rough = front_delay(times, first, second, min(self.marks.rise, marks.rise))
        if not rough or rough[0] <= 0:
            return None
        speed = float(self.period().value or distance / rough[0])
        foot = self.marks.onset - (self.marks.crest - self.marks.onset) / 8
        echo = foot + (distance + 2 * self.positions[far]) / speed
        halfway = times[np.argmax(second > 0.6 * marks.rise)]
        front = (times >= marks.quiet_until) & (times <= min(echo, halfway)) & np.isfinite(second)
        if (times[front] > marks.onset).sum() < 4:
            return rough[0]
        delays, known = rough[0] * np.linspace(0.2, 1.2, 1001), np.isfinite(first)
        shifted = np.interp(times[front] - delays[:, None], times[known], first[known])
        match = shifted @ second[front] / np.maximum(np.linalg.norm(shifted, axis=1), 1e-300)
        return float(delays[np.argmax(match)])

    def period(self) -> Finding:
        if self.swing is None or not len(self.swing.periods):
            return Finding(None, "needs a whole period after the first peak")
        return Finding(4 * self.length / float(np.median(self.swing.periods[:5])), "4L over the period")

    def formula(self) -> Finding:
        case = self.case
        if case.pipe is None:
            return Finding(None, "needs a single pipe")
        wall = {name: s.value for name, s in case.settings().items() if define(name) in (DIAMETER, *OF_WALL)}
        given = {name: value for name, value in wall.items() if value is not None}
        if not case.pipe.has_wall or len(given) < len(wall) or not case.fluid.liquid.bulk_modulus:
            return Finding(None, "needs the wall's modulus and the liquid's bulk modulus")
        if not case.pipe.layers and None in (case.pipe.thickness, case.pipe.poisson):
            return Finding(None, "needs the wall's thickness and Poisson's ratio")
        return Finding(
            float(speed_in(wall_at(case.pipe, given), case.fluid.liquid)), "from the wall and the liquid"
        )

    def joukowsky(self) -> Finding:
        if self.closure().value != "direct" or self.record.sign < 0:
            return Finding(None, "needs a direct closure")
        if not {"Q0", "diameter"} <= set(self.at_valve):
            return Finding(None, "needs a known Q0")
        # Just behind the front, since friction goes on raising the head until the reflection returns.
        signal, marks = self.record.signal, self.marks
        front = marks.crest - marks.onset
        first, last = np.searchsorted(signal.times, marks.crest + front * np.array([0.15, 0.4]))
        heads = signal.heads[self.record.main, first:]
        behind = heads[np.isfinite(heads)][: max(last - first, 3)]
        rise = np.median(behind) - marks.level if behind.size else marks.rise
        return Finding(float(G * rise / velocity(self.at_valve)), "g·ΔH/V0 behind the front")

    def closure(self) -> Finding:
        """Direct if the valve is shut before the reflection returns, at 2L/a."""
        by_width = self.marks.width and 2 * self.position / self.marks.width
        speed = float(self.known.get("a") or self.period().value or self.travel().value or by_width or 0.0)
        rising = (self.marks.crest - self.marks.onset) / 0.8
        if not speed or not self.position:
            # No reflection has returned by the record's end.
            if rising < _SURELY_DIRECT * (self.record.signal.times[-1] - self.marks.onset):
                return Finding("direct", f"the head rises for {rising:.3g} s, and then holds")
            return Finding(None, "the record ends before the reflection returns")
        if "TF" in self.known:
            closing, echo = self.known["TF"], 2 * self.length / speed
            kind = "direct" if closing < echo else "indirect"
            return Finding(kind, f"TF = {closing:.3g} s, against 2L/a = {echo:.3g} s")
        echo = 2 * self.position / speed
        basis = f"the head rises for {rising:.3g} s, and the reflection returns after {echo:.3g} s"
        if _SURELY_DIRECT * echo <= rising <= _PROBABLY_INDIRECT * echo:
            return Finding(None, f"{basis}: too close to call")
        return Finding("direct" if rising < _SURELY_DIRECT * echo else "indirect", basis)

    def apparent(self) -> list[float | None]:
        """The speed in the half cycle about each peak and trough, as in table 3-6."""
        if self.swing is None or len(self.swing.crossings) < 2:
            return []
        halves = np.diff(self.swing.crossings)
        speeds: list[float | None] = (2 * self.length / halves).tolist()
        if self.closure().value != "direct":
            # The valve is still moving, and lengthens the first cycle.
            return [None, None, *speeds[2:]][: len(speeds)]
        # The front passes the sensor after it has left the valve.
        return [float((self.length + self.position) / halves[0]), *speeds[1:]]
