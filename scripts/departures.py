"""Random synthetic rigs that differ from their case in ordinary ways, for the audit's script and its tests."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import signal
from synthetic import ar1, white

import calib
from models.common import ATMOSPHERE_HEAD, G

RECORD_GRID = 256


@dataclass
class Rig:
    """`case` is what the user writes, `real` what makes the record, and `sensing` what the sensors then do to it."""

    rng: np.random.Generator
    case: calib.Case
    real: calib.Case
    fitted: list[str]
    duration: float
    rate: float
    sensing: list[Callable[[pd.DataFrame], pd.DataFrame]] = field(default_factory=list)

    def __getitem__(self, name: str) -> float:
        return self.real.settings()[name].value

    def between(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def off_by(self, low: float, high: float) -> float:
        return float(self.rng.choice([-1, 1])) * self.between(low, high)

    @property
    def period(self) -> float:
        return 4 * self["length"] / self["a"]

    @property
    def surge(self) -> float:
        return self["a"] * self["Q0"] / (G * np.pi / 4 * self["diameter"] ** 2)

    def change(self, **tables: object) -> None:
        self.real = self.real.replace(**tables)

    def add(self, kind: str, **sizes: float) -> None:
        device = {"name": kind, "kind": kind, "position": self["length"] * self.rng.uniform(0.2, 0.9)} | sizes
        self.change(devices=[*self.real.to_dict().get("devices", []), device])

    def distort(self, how: Callable[[np.ndarray, np.ndarray], np.ndarray], column: str | None = None) -> None:
        """`how` takes the times and one sensor's heads."""
        name = column or str(self.rng.choice([sensor.column for sensor in self.case.sensors]))
        self.sensing.append(
            lambda record: record.assign(**{name: how(record.index.to_numpy(), record[name].to_numpy())})
        )

    def record(self) -> pd.DataFrame:
        """With no noise. The sensors act on samples that are eight times as dense."""
        with warnings.catch_warnings(action="ignore"):
            dense = calib.simulate(
                self.real.replace(model={"reaches": RECORD_GRID}), duration=self.duration, rate=8 * self.rate
            )
        for distortion in self.sensing:
            dense = distortion(dense)
        return dense.iloc[::8]


def sound_rig(seed: int) -> Rig:
    """Two of three are plastic. The closure takes from a twentieth of a period to a whole one."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    plastic = rng.random() < 2 / 3
    length, bore, speed = between(25, 300), between(0.02, 0.1), between(0.3, 1.5)
    a = between(300, 520) if plastic else between(1000, 1350)
    period, thickness, surge = 4 * length / a, bore / between(6, 16), a * speed / G
    fitted = {"a": a, "t0": period * rng.uniform(0.4, 1.2), "TF": period * between(0.05, 1)}
    f = rng.uniform(0.018, 0.035)
    held = {
        "Q0": speed * np.pi / 4 * bore**2,
        "H0": surge * between(1.1, 2.5) + f * length / bore * speed**2 / (2 * G),
        "f": f,
    }
    valve = str(rng.choice(["linear", "two-stage"]))
    if valve == "two-stage":
        fitted |= {"TC": fitted["TF"] * rng.uniform(0.25, 0.6), "C1": rng.uniform(0.1, 0.35)}
    if plastic:
        give, tau = thickness / (998 * a**2 * bore), period * between(0.02, 0.15)
        fitted |= {"J1": give * between(0.1, 0.3), "J2": give * between(0.3, 0.7)}
        held |= {"tau1": tau, "tau2": 5 * tau}
    places = [rng.choice([1.0, rng.uniform(0.9, 1)]), rng.uniform(0.3, 0.7)][: rng.integers(1, 3)]
    case = calib.Case(
        title=f"Synthetic rig {seed}",
        pipe={
            "length": length,
            "diameter": bore,
            "thickness": thickness,
            "poisson": 0.45 if plastic else 0.3,
        },
        fluid={"temperature": "20 degC"},
        model={"valve": valve, "friction": "auto"},
        parameters=fitted | held,
        sensors=[{"column": f"p{n}", "position": length * x, "unit": "m"} for n, x in enumerate(places, 1)],
    )
    duration = fitted["t0"] + fitted["TF"] + period * between(4, 10)
    return Rig(rng, case, case, list(fitted), duration, between(1000, 2000) / duration)


def friction(rig: Rig) -> None:
    rig.case = rig.case.replace(model={"friction": "steady"})


def flow(rig: Rig) -> None:
    rig.change(parameters={"Q0": rig["Q0"] * (1 + rig.off_by(0.015, 0.06))})


def length(rig: Rig) -> None:
    """The error lies at the inlet's end or, if there is room, beyond the last sensor."""
    old, more = rig["length"], rig["length"] * rig.off_by(0.005, 0.03)
    sensors = rig.real.to_dict()["sensors"]
    stay = rig.rng.random() < 0.5 and all(s["position"] == old or s["position"] < old + more for s in sensors)
    moved = [s | {"position": s["position"] + more * (s["position"] == old or not stay)} for s in sensors]
    rig.change(pipe={"length": old + more}, sensors=moved)


def gain(rig: Rig) -> None:
    factor = 1 + rig.off_by(0.01, 0.05)
    rig.distort(lambda _, heads: factor * heads)


def offset(rig: Rig) -> None:
    shift = rig.surge * rig.off_by(0.005, 0.04)
    rig.distort(lambda _, heads: heads + shift)


def lag(rig: Rig) -> None:
    """A late clock where there are two sensors, or else a slow sensor."""
    time = rig.period * rig.between(0.003, 0.02)
    if len(rig.case.sensors) > 1 and rig.rng.random() < 0.5:
        rig.distort(lambda times, heads: np.interp(times - time, times, heads))
    else:
        rig.distort(lambda times, heads: heads[0] + signal.lsim(([1], [time, 1]), heads - heads[0], times)[1])


def valve(rig: Rig) -> None:
    """Another shape, seepage or a bounce."""
    kind, linear = rig.rng.integers(3), rig.real.model.valve == "linear"
    if kind == 0 or (kind == 1 and not linear):
        rig.change(parameters={"leak": rig.between(0.003, 0.03)})
    elif kind == 1:
        rig.change(
            model={"valve": "bounce"},
            parameters={"rebound": rig.between(0.02, 0.15), "TB": rig["TF"] * rig.between(0.4, 2)},
        )
    else:
        rig.change(model={"valve": "power"}, parameters={"m": rig.between(1.4, 3), "TC": None, "C1": None})


def inlet(rig: Rig) -> None:
    if rig.rng.random() < 0.3:
        rig.change(model={"upstream": "pump"}, parameters={"reflection": 1 - rig.between(0.01, 0.1)})
        return
    shutoff, time = rig.surge * rig.between(0.02, 0.3), rig.period * rig.between(0.5, 10)
    volume = 1.2 * (rig["H0"] + ATMOSPHERE_HEAD) * time * rig["Q0"] / shutoff
    rig.change(model={"upstream": "vessel"}, parameters={"air_volume": volume, "shutoff": shutoff})


def leak(rig: Rig) -> None:
    rig.add("leak", area=rig["Q0"] * rig.between(0.02, 0.1) / np.sqrt(2 * G * rig["H0"]))


def air(rig: Rig) -> None:
    compliance = G * np.pi / 4 * rig["diameter"] ** 2 * rig["length"] / rig["a"] ** 2
    rig.add("air", volume=1.2 * (rig["H0"] + ATMOSPHERE_HEAD) * compliance * rig.between(0.005, 0.04))


def creep(rig: Rig) -> None:
    """A third element, faster or slower than the two. A metal pipe gets the friction's departure."""
    if "J2" not in rig.fitted:
        return friction(rig)
    time = rig["tau2"] * rig.between(3, 8) if rig.rng.random() < 0.7 else rig["tau1"] / rig.between(3, 8)
    rig.change(parameters={"J3": rig["J2"] * rig.between(0.1, 0.5), "tau3": time})


def blockage(rig: Rig) -> None:
    velocity = rig["Q0"] / (np.pi / 4 * rig["diameter"] ** 2)
    rig.add("loss", K=2 * G * rig.surge * rig.between(0.01, 0.05) / velocity**2)


def dead_end(rig: Rig) -> None:
    rig.add(
        "branch",
        length=rig["length"] * rig.between(0.05, 0.3),
        diameter=rig["diameter"] * rig.between(0.15, 0.3),
        a=rig["a"],
    )


def ringing(rig: Rig) -> None:
    """The pipe sways on its supports, and a sensor feels that."""
    frequency, size = 2 * np.pi / rig.period * rig.between(4, 12), rig.between(0.02, 0.06)
    mode = ([size * frequency, 0], [1, 0.1 * frequency, frequency**2])
    rig.distort(lambda times, heads: heads + signal.lsim(mode, heads - heads[0], times)[1])


def bent_scale(rig: Rig) -> None:
    """A sensor that is not linear."""
    curvature = rig.off_by(0.01, 0.04) / rig.surge
    rig.distort(lambda _, heads: heads + curvature * (heads - heads[0]) ** 2)


# By the cause that the audit should name.
KNOWN = {
    kind.__name__: kind
    for kind in (friction, flow, length, gain, offset, lag, valve, inlet, leak, air, creep)
}
UNKNOWN = {kind.__name__: kind for kind in (blockage, dead_end, ringing, bent_scale)}


def correlated(rng: np.random.Generator, times: np.ndarray, sensors: int) -> np.ndarray:
    return 0.5 * white(rng, times, sensors) + 0.87 * ar1(rng, times, sensors, 0.8)


def departed_rig(seed: int) -> tuple[Rig, list[str]]:
    """Of ten rigs, two are sound, five have one known departure, one has two, and two have an unknown one."""
    rig, turn = sound_rig(seed), seed % 10
    known = list(KNOWN)
    if turn < 2:
        names = []
    elif turn < 7:
        names = [known[(seed // 10 * 5 + turn) % len(known)]]
    else:
        names = list(
            rig.rng.choice(known, 2, replace=False) if turn == 7 else rig.rng.choice(list(UNKNOWN), 1)
        )
    for name in names:
        (KNOWN | UNKNOWN)[name](rig)
    return rig, ["friction" if name == "creep" and "J2" not in rig.fitted else str(name) for name in names]
