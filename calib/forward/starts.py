"""Bounds and first guesses for a transient, taken from its record and its rig."""

from collections.abc import Mapping

import numpy as np

from calib.case.definitions import family
from calib.case.setting import Setting
from calib.forward.base import Parameter
from calib.forward.measurements import Measurements
from calib.signals.landmarks import front_delay
from models.common import Array, G

_SLOWEST, _FASTEST = 30.0, 2500.0  # m/s, for any liquid in any pipe


class Clues:
    """What the record suggests before any model is run."""

    def __init__(self, record: Measurements, settings: Mapping[str, Setting]) -> None:
        self.record, self.settings = record, settings
        self.known = {name: s.nominal for name, s in settings.items() if s.nominal is not None}
        self.marks = record.landmarks[record.main]
        self.length, self.position = self.known["length"], self.known[f"position{record.main + 1}"]
        self.duration = float(record.signal.times[-1] - record.signal.times[0])
        self._check_clock()
        self.speeds = self._speeds()
        self.period = 4 * self.length / self.speeds[0]
        self.rise_time = max(self.marks.crest - self.marks.onset, self.period / 200)
        self.first_pulse_end = self.marks.crest + (self.marks.width or self.period / 2)

    def _check_clock(self) -> None:
        """Times in the wrong unit make every wave absurdly fast or slow."""
        cycles = [time for time in (self.marks.period, self.marks.width and 2 * self.marks.width) if time]
        speeds = [4 * self.length / time for time in cycles]
        too_brief = self.duration < self.length / (2 * _FASTEST)
        if too_brief or (speeds and (max(speeds) < _SLOWEST / 10 or min(speeds) > 100 * _FASTEST)):
            raise self.record.hydraulics.case.error(
                "[record]",
                f"the record spans {self.duration:.3g} s, and its waves cannot be those of a pipe "
                f"{self.length:g} m long. Check the length, and set time_unit or rate.",
            )

    def _speeds(self) -> list[float]:
        """Estimates of the wave speed, the most trusted first."""
        marks, record = self.marks, self.record
        speeds = [self.known["a"]] if "a" in self.known and self.settings["a"].held else []
        if marks.period:
            speeds.append(4 * self.length / marks.period)
        first = int(np.argmin([self.known[f"position{n + 1}"] for n in range(len(record.names))]))
        if distance := self.position - self.known[f"position{first + 1}"]:
            near, far = (record.signal.heads[n] - record.landmarks[n].level for n in (record.main, first))
            front = front_delay(record.signal.times, near, far, min(marks.rise, record.landmarks[first].rise))
            if front and front[0] > 0:
                speeds.append(distance / front[0])
        if marks.width:
            speeds.append(2 * self.position / marks.width)
        if "Q0" in self.known:
            speeds.append(G * marks.rise / float(record.hydraulics.velocity(self.known)))
        if "a" in self.known:
            speeds.append(self.known["a"])
        speeds = [speed for speed in speeds if _SLOWEST < speed < _FASTEST] or [500.0]
        # Near the inlet, the period that was read may be that of the third harmonic.
        return speeds + [speeds[0] / 3] * (self.position < self.length / 3 and speeds[0] > 3 * _SLOWEST)

    def stiffness(self, speed: Array | float) -> Array | float:
        """ρa²D/e: J times this is about the share of the pipe's give that is creep."""
        slenderness = self.known["diameter"] / self.known.get("thickness", 0.1 * self.known["diameter"])
        return self.record.hydraulics.liquid.density * speed**2 * slenderness

    def bounds(self, name: str) -> tuple[float | None, float | None]:
        marks, period = self.marks, self.period
        longest = 4 * period + 20 * self.rise_time + 2 * (marks.width or 0.0)
        if "t0" in self.known:
            longest += max(marks.onset - self.known["t0"], 0.0)
        swing = 2 * marks.rise + abs(marks.level)
        # The flow that gives this rise by Joukowsky. A slow closure needs more.
        flow = G * marks.rise / self.speeds[0] * np.pi / 4 * self.known["diameter"] ** 2
        found: dict[str, tuple[float | None, float | None]] = {
            "a": (min(self.speeds) / 3, max(1.2 * max(self.speeds), _FASTEST)),
            "J#": (0.0, float(20 / self.stiffness(self.speeds[0]))),
            "tau#": (period / 200, 10 * max(self.duration, period)),
            "t0": (marks.onset - longest, marks.crest + period / 20),
            "lag": (-period / 3, period / 2),
            "m": (0.1, 12.0),
            "Q0": (flow / 5, flow * 30),
            "f": (0.0, 1.0),
            "k": (0.0, 0.3),
            "leak": (0.0, 0.8),
            "Hd": (marks.level - 3 * swing, marks.level + marks.rise),
            "thickness": (self.known["diameter"] / 1000, self.known["diameter"]),
            "thickness#": (self.known["diameter"] / 10_000, 2 * self.known["diameter"]),
            "modulus": (1e7, 1e12),
            "modulus#": (1e7, 1e12),
        }
        found |= dict.fromkeys(("TC", "T#", "TF"), (period / 2000, max(1.5 * longest, self.duration)))
        found |= dict.fromkeys(("H0", "Hv"), (marks.level - swing, marks.level + 3 * swing))
        head = abs(self.known.get("H0", self.known.get("Hv", 0.0)))
        found["offset#"] = (-swing - head - 11, 1.5 * swing + head + 11)
        for size in ("length", "diameter", "position#"):
            if family(name) == size:
                found[size] = (self.known[name] / 2, self.known[name] * 2 + 1e-3)
        low, high = found.get(family(name), (None, None))
        # A valve time cannot pass a later or an earlier one that is held.
        chain = [term[0] for term in self.record.hydraulics.valve.ordering]
        if name in chain and low is not None and high is not None:
            held = {other: self.known[other] for other in chain if self.settings[other].held}
            place = chain.index(name)
            low = max([0.0] + [held[other] for other in chain[:place] if other in held]) or low
            high = min([held[other] for other in chain[place:] if other in held] or [max(high, 2 * low)])
            low = min(low, high / 2000) if low >= high else low
        return low, high

    def guesses(
        self, rng: np.random.Generator, count: int, free: Mapping[str, Parameter]
    ) -> dict[str, Array]:
        def spread(low: float, high: float) -> Array:
            return np.exp(rng.uniform(np.log(low), np.log(high), count))

        marks, hydraulics = self.marks, self.record.hydraulics
        # A slow closure makes the pulse wide and low, and the speeds from those far too small.
        likely = [speed for speed in self.speeds if speed > self.speeds[0] / 4 or not marks.period]
        # Half start near the most trusted estimate. Creep slows the oscillation, so a lies above it.
        speed = np.where(rng.random(count) < 0.5, self.speeds[0], rng.choice(likely, count))
        anywhere = spread(min(likely) / 1.5, max(*self.speeds, 1500))
        speed = np.where(rng.random(count) < 0.75, speed * spread(0.95, 1.35), anywhere)
        if "a" in self.known and "a" not in free:
            speed = np.full(count, self.known["a"])
        felt = marks.onset - (self.length - self.position) / speed
        # A valve that takes little of the head is far closed before the pressure shows it.
        t0 = felt - self.rise_time * spread(0.05, 8) if "t0" in free else self.known.get("t0", felt)
        closed = np.where(
            rng.random(count) < 0.5,
            self.rise_time * spread(0.5, 4),
            spread(self.rise_time / 2, 2 * max(self.period, self.first_pulse_end - marks.onset)),
        )
        # A flow that falls evenly over many periods shows as a sawtooth, with no long pulse to betray it.
        closed = np.where(rng.random(count) < 0.15, self.duration * rng.uniform(0.1, 1, count), closed)
        closing = np.maximum(felt - t0, 0) + closed if "TF" in free else self.known.get("TF", closed)
        drawn = {
            "a": speed,
            "t0": t0,
            "TF": closing,
            "m": spread(0.4, 4),
            "lag": rng.normal(0, self.rise_time, count),
        }
        drawn |= {"f": spread(0.008, 0.08), "k": spread(0.003, 0.05), "leak": spread(0.002, 0.3)}
        drawn |= {"reflection": rng.uniform(0.2, 1, count), "Hd": marks.level * rng.uniform(-0.2, 0.8, count)}
        drawn |= dict.fromkeys(("H0", "Hv"), marks.level + marks.rise * spread(0.002, 0.3))
        drawn["Q0"] = G * marks.rise / speed * np.pi / 4 * self.known["diameter"] ** 2 * spread(0.8, 3)

        def ordered(names: list[str], table: Array) -> dict[str, Array]:
            return dict(zip(names, np.sort(table, axis=0), strict=True))

        knees = [term[0] for term in hydraulics.valve.ordering[:-1]]
        drawn |= ordered(knees, rng.uniform(0.05, 0.95, (len(knees), count)) * closing)
        openings = list(hydraulics.valve.openings[::-1])
        drawn |= ordered(openings, rng.random((len(openings), count)) ** 1.5)
        times = [time for _, time in hydraulics.elements]
        drawn |= ordered(times, np.reshape([self.period * spread(0.03, 5) for _ in times], (-1, count)))
        drawn |= {name: spread(0.01, 1.2) / self.stiffness(speed) for name, _ in hydraulics.elements}
        for index, landmarks in enumerate(self.record.landmarks):
            head = self.known.get("H0", self.known.get("Hv", marks.level))
            drawn[f"offset{index + 1}"] = (landmarks.level - head) * rng.uniform(0, 1.2, count)
        return {name: np.asarray(values) for name, values in drawn.items() if name in free}
