"""A pressure record and the method of characteristics, as a forward model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.case import Case
from calib.case.material import material_warnings
from calib.case.sections import MOST_REACHES
from calib.case.setting import Setting
from calib.forward import diagnosis
from calib.forward.aliases import valve_aliases
from calib.forward.base import Channel, Curves, Forward, Parameter, Point
from calib.forward.hydraulics import Hydraulics
from calib.forward.lead_in import SteadyDrop, inlet_noise, lead_in_samples, steady_drop, without_datum
from calib.forward.measurements import Measurements, measure
from calib.forward.peak_errors import peak_errors
from calib.forward.requirements import transient_settings
from calib.forward.starts import Clues
from calib.result.parts import Caution
from calib.signals.conditioning import Conditioned
from calib.signals.landmarks import thin
from models.common import Array, Values
from models.transient import Scheme, brunone_coefficient, heads, opening
from models.wall import implied_modulus

# Node updates in one solve of a fit: what the default grid aims below, and the limit.
_USUAL_WORK, MOST_FIT_WORK = 3e7, 1e9
_REHEARSAL_REACHES = 16


@dataclass(frozen=True, kw_only=True)
class Transient(Forward):
    record: Measurements
    clues: Clues
    reaches: int
    # The conditioning that the channels went through. A rehearsal's thinned ones need none.
    signal: Conditioned | None
    drop: SteadyDrop | None = None

    @classmethod
    def from_case(cls, case: Case) -> "Transient":
        settings = transient_settings(case)
        record = measure(case)
        notes, drop = record.notes, None
        unobserved = without_datum(settings, len(case.sensors))
        if settings.get("f", Setting()).from_lead_in:
            drop = steady_drop(record, settings)
            settings["f"] = drop.f
            notes += (f"f = {settings['f'].value:.4g} ± {settings['f'].sd:.2g} from the steady drop.",)
        zeroed = {name for name, setting in settings.items() if setting.from_lead_in}
        settings = {name: setting for name, setting in settings.items() if name not in zeroed}
        channels = tuple(
            Channel(
                record.names[index],
                record.signal.times,
                record.signal.heads[index],
                zeroed_on=lead_in_samples(record, f"[[sensors]] {index + 1} offset")
                if f"offset{index + 1}" in zeroed
                else 0,
            )
            for index in record.hydraulics.sensors
        )
        notes += tuple(
            f'"{c.name}" is zeroed on its first {c.zeroed_on} samples.' for c in channels if c.zeroed_on
        )
        clues = Clues(record, settings)
        parameters = tuple(
            Parameter.from_setting(case, name, setting, *clues.bounds(name))
            for name, setting in settings.items()
        )
        if drop:
            parameters = tuple(replace(p, follows=drop.follows) if p.name == "f" else p for p in parameters)
        free_times = tuple(
            (tau, J) for J, tau in record.hydraulics.elements if settings[tau] == settings[J] == Setting()
        )
        model = cls(
            case=case,
            parameters=parameters,
            channels=channels,
            orderings=(record.hydraulics.valve.ordering, free_times),
            notes=notes,
            provenance=record.provenance,
            record=record,
            clues=clues,
            reaches=case.model.reaches or _REHEARSAL_REACHES,
            signal=record.signal,
            drop=drop,
            unobserved=unobserved,
        )
        model._check()
        return model

    def _check(self) -> None:
        point = {parameter.name: parameter.value for parameter in self.parameters}
        unknown = {parameter.name for parameter in self.parameters if parameter.free and parameter.sd is None}
        if not unknown & {"H0", "Hv", "Hd", "Q0", "f"}:
            self.hydraulics.check_head(point)
        point["a"] = self.clues.speeds[0]
        self.hydraulics.check_work(point, self.reaches, self._duration(point), MOST_FIT_WORK)

    def _duration(self, point: Point) -> float:
        times = self.channels[0].x
        return float(times[-1] - min(times[0], point.get("t0", times[0])))

    @cached_property
    def hydraulics(self) -> Hydraulics:
        return self.record.hydraulics

    @cached_property
    def scheme(self) -> Scheme:
        return self.hydraulics.scheme(self.reaches)

    @cached_property
    def _shifts(self) -> list[tuple[int, str, Channel]]:
        """The rows whose zero is a parameter or is set by the lead-in."""
        names = {parameter.name for parameter in self.parameters}
        rows = enumerate(zip(self.hydraulics.sensors, self.channels, strict=True))
        return [
            (row, f"offset{n + 1}", c) for row, (n, c) in rows if c.zeroed_on or f"offset{n + 1}" in names
        ]

    def predict(self, point: Point) -> Array:
        return self._predict(point, self.scheme)

    def input_errors(self, point: Point) -> Array | None:
        if (inlet := self.hydraulics.inlet) is None:
            return None
        schemes = [
            replace(self.scheme, inlet=(inlet[0], inlet[1] + noise)) for noise in inlet_noise(self.record)
        ]
        return np.concatenate([self._predict(point, scheme) for scheme in schemes]) - self.predict(point)

    def _predict(self, point: Point, scheme: Scheme) -> Array:
        times = self.signal.model_times if self.signal else self.channels[0].x
        traces = heads(self.hydraulics.rig(point), scheme, times)
        if self.signal and times is not self.signal.times:
            traces = self._filter(self.signal, traces)
        if self.drop:
            self._spend_drop(self.drop, point, traces)
        for row, name, channel in self._shifts:
            if channel.zeroed_on:
                quiet = slice(channel.zeroed_on)
                shift = np.nanmean(channel.measured[quiet]) - traces[:, row, quiet].mean(axis=1)
            else:
                shift = np.atleast_1d(point[name])
                traces = np.repeat(traces, len(shift), axis=0) if len(traces) < len(shift) else traces
            traces[:, row] += shift[:, None]
        return traces.reshape(len(traces), -1)

    def _spend_drop(self, drop: SteadyDrop, point: Point, traces: Array) -> None:
        """Give the lead-in the gradient that was measured on it, which the prior on f already counts."""
        hydraulics = self.hydraulics
        quiet = np.searchsorted(self.channels[0].x, self.clues.marks.quiet_until)
        excess = hydraulics.steady_head(point, 0.0) - hydraulics.steady_head(point, 1.0) - drop.gradient
        for row, index in enumerate(hydraulics.sensors):
            if index in drop.sensors:
                name = f"position{index + 1}"
                moved = point[name] - self.clues.known[name]
                shift = excess * (point[name] - drop.centre) + drop.gradient * moved
                traces[:, row, :quiet] += np.reshape(shift, (-1, 1))

    def _filter(self, signal: Conditioned, traces: Array) -> Array:
        if (boundary := self.hydraulics.boundary) is None:
            return signal.filter(traces)
        return np.delete(signal.filter(np.insert(traces, boundary, 0.0, axis=1)), boundary, axis=1)

    def guesses(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        return self.clues.guesses(rng, count, {p.name: p for p in self.parameters if p.free})

    def aliases(self, point: Point) -> dict[str, Array]:
        return valve_aliases(self.hydraulics, point)

    def rehearsals(self) -> list[Forward]:
        """Thinned windows on a coarse grid. A short one has too few cycles to lock on to the wrong one."""
        clues, times = self.clues, self.channels[0].x
        first = int(np.searchsorted(times, clues.marks.quiet_until - clues.period / 2))
        first = 0 if any(channel.zeroed_on for channel in self.channels) else first
        stages: list[Forward] = []
        pulse = min((clues.first_pulse_end - clues.marks.onset) / clues.period, 30)
        last, periods = 0, 1.0
        while last < len(times):
            last = int(np.searchsorted(times, clues.first_pulse_end + periods * clues.period, side="right"))
            # A last stage that adds little is merged into this one.
            last = len(times) if last > 0.75 * len(times) else max(last, min(first + 20, len(times)))
            channels = []
            for channel in self.channels:
                x, measured = thin(
                    times[first:last], channel.measured[first:last], 120 + int(24 * (periods + pulse))
                )
                quiet = channel.zeroed_on and max(1, int(np.searchsorted(x, times[channel.zeroed_on - 1])))
                channels.append(replace(channel, x=x, measured=measured, zeroed_on=quiet))
            reaches = min(self.reaches, _REHEARSAL_REACHES)
            stages.append(replace(self, channels=tuple(channels), reaches=reaches, signal=None))
            periods *= 3
        return stages

    def on_grid_for(self, point: Point) -> "Transient":
        return replace(self, reaches=self.hydraulics.reaches(point, self._duration(point), 32, _USUAL_WORK))

    def finer(self) -> "Transient | None":
        return replace(self, reaches=2 * self.reaches) if self.reaches < MOST_REACHES else None

    @property
    def grid(self) -> dict[str, Any]:
        return {"reaches": self.reaches, "chosen": self.case.model.reaches is None}

    def affordable(self, point: Point) -> bool:
        return self.hydraulics.work(point, self.reaches, self._duration(point)) < _USUAL_WORK

    def derived(self, point: Point) -> dict[str, Values]:
        hydraulics, liquid = self.hydraulics, self.hydraulics.liquid
        found = {"a": hydraulics.speed(point), "f": hydraulics.friction_factor(point)}
        if self.case.model.friction == "brunone":
            found["k"] = brunone_coefficient(hydraulics.reynolds(point))
        if (
            "a" in point
            and "thickness" in point
            and liquid.bulk_modulus
            and not self.case.pipe.backfill_modulus
        ):
            wall = (point["diameter"], point["thickness"], hydraulics.constraint(point))
            found["E0"] = implied_modulus(point["a"], *wall, liquid.bulk_modulus, liquid.density)
        return {name: value for name, value in found.items() if name not in point}

    def curves(self, point: Point, best: Point) -> dict[str, Curves]:
        hydraulics = self.hydraulics
        valve = hydraulics.valve.manoeuvre(best, hydraulics.travel)
        closing = float(np.max(valve.times)) or self.clues.period / 100
        margin = 0.0 if hydraulics.travel else 0.25
        times = valve.t0 + closing * np.linspace(-margin, 1 + margin, 151)
        found = {"valve": Curves(times, opening(hydraulics.valve.manoeuvre(point, hydraulics.travel), times))}
        if hydraulics.elements:
            times = np.geomspace(self.clues.period / 100, self.clues.duration, 100)
            terms = (
                (np.reshape(point[J], (-1, 1)), np.reshape(point[tau], (-1, 1)))
                for J, tau in hydraulics.elements
            )
            found["creep"] = Curves(times, np.asarray(sum(-J * np.expm1(-times / tau) for J, tau in terms)))
        return found

    def cautions(self, best: Point) -> Iterator[Caution]:
        fitted = self.split(self.predict(best)[0])
        yield from (Caution(*warning) for warning in material_warnings(self.case).items())
        yield from self.hydraulics.friction_cautions(best)
        if self.unobserved:
            yield Caution(
                "unidentifiable",
                f"No sensor has a known zero, so the record does not show {' or '.join(self.unobserved)}, which is "
                "reported as unknown. Cavitation cannot be checked, and the valve law may be off. Give the steady "
                "head as measured, like H0 = { value = ..., sd = ... }, or remove one sensor's offset.",
            )
        else:
            yield from diagnosis.cavitation(self.record, self.scheme, best, fitted)
        yield from diagnosis.clipping(self.record, fitted)
        yield from diagnosis.speed_mismatch(self.record, best, fitted)

    def noise_floor(self, best: Point) -> list[float]:
        fitted = zip(self.hydraulics.sensors, self.split(self.predict(best)[0]), strict=True)
        return [diagnosis.noise_of(self.record, index, best, trace) for index, trace in fitted]

    def details(self, best: Point) -> dict[str, Any]:
        hydraulics = self.hydraulics
        errors = peak_errors(self.record, self.split(self.predict(best)[0]))
        return ({"peak_errors": errors} if errors else {}) | {
            "constraint": float(hydraulics.constraint(best)),
            "reynolds": float(hydraulics.reynolds(best)),
            "period": 4 * float(best["length"] / hydraulics.speed(best)),
            "liquid": {key: math.nan if n is None else n for key, n in vars(hydraulics.liquid).items()},
        }
