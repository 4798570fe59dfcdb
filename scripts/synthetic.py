"""Synthetic rigs and noises for the validation scripts and the tests."""

import numpy as np
from scipy import signal

import calib
from models.common import Array, G

FINE_GRID = 512  # reaches: 4 to 16 times what a fit uses
TRUTH = {"a": 413.0, "J1": 1.5e-10, "J2": 5.5e-10, "t0": 0.3, "TC": 0.15, "TF": 0.35, "C1": 0.37}


def lab_rig(**parameters: object) -> calib.Case:
    """The HDPE rig of Wang (2023) with its run 7, and two sensors. A parameter set to None is left out."""
    held = TRUTH | {"tau1": 0.05, "tau2": 0.25, "Q0": "2.1 m^3/h", "Hv": 24.0, "f": 0.04} | parameters
    return calib.Case(
        title="Synthetic HDPE rig",
        pipe={"length": 35.1, "diameter": 0.02, "thickness": 0.003, "poisson": 0.46},
        fluid={"temperature": "24 degC"},
        model={"valve": "two-stage"},
        parameters={name: value for name, value in held.items() if value is not None},
        sensors=[
            {"column": "p2", "position": 17.75, "unit": "m"},
            {"column": "p3", "position": 33.81, "unit": "m"},
        ],
    )


def clean_record(case: calib.Case, duration: float = 3.0, rate: float = 500.0, reaches: int = FINE_GRID):
    return calib.simulate(case.replace(model={"reaches": reaches}), duration=duration, rate=rate)


def to_fit(case: calib.Case, record, names=tuple(TRUTH)) -> calib.Case:
    """The case with this record, and with no word of the values of `names`."""
    return case.replace(record={"data": record}, parameters=dict.fromkeys(names, "fit"))


def white(rng: np.random.Generator, times: Array, sensors: int) -> Array:
    return rng.standard_normal((len(times), sensors))


def ar1(rng: np.random.Generator, times: Array, sensors: int, phi: float = 0.9) -> Array:
    shocks = rng.standard_normal((len(times) + 500, sensors))
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks, axis=0)[500:]


def low_pass(rng: np.random.Generator, times: Array, sensors: int) -> Array:
    """Through a fourth-order Butterworth filter at a twentieth of the sampling rate."""
    shocks = rng.standard_normal((len(times) + 500, sensors))
    return signal.sosfilt(signal.butter(4, 0.1, output="sos"), shocks, axis=0)[500:] / np.sqrt(0.1)


def hum_and_drift(rng: np.random.Generator, times: Array, sensors: int) -> Array:
    """Mains hum that the sensors share, a random walk for each, and white noise, of like sizes."""
    hum = np.sin(2 * np.pi * rng.normal(50, 0.1) * times + rng.uniform(0, 2 * np.pi))
    walk = np.cumsum(rng.standard_normal((len(times), sensors)), axis=0) / np.sqrt(len(times))
    return hum[:, None] + 0.7 * walk + 0.5 * white(rng, times, sensors)


NOISES = {"white": white, "AR(1), φ = 0.9": ar1, "low-pass": low_pass, "hum and drift": hum_and_drift}


def noisy(record, seed: int, noise=white, level: float = 0.01):
    """With noise of `level` times the largest rise in head."""
    rise = (record - record.iloc[0]).to_numpy().max()
    return record + level * rise * noise(
        np.random.default_rng(seed), record.index.to_numpy(), record.shape[1]
    )


def random_rig(seed: int) -> tuple[calib.Case, list[str], float, float]:
    """A case with every value known, the names to fit, and its record's duration and rate."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    length, a, bore, speed = between(20, 300), between(250, 1350), between(0.02, 0.1), between(0.3, 2)
    period, thickness = 4 * length / a, bore / between(6, 16)
    # Half are direct closures, under 2L/a, and half indirect.
    closing = period / 2 * (between(0.08, 0.9) if rng.random() < 0.5 else between(1.1, 10))
    found = {"a": a, "t0": period * rng.uniform(0.1, 2.5), "TF": closing}
    held = {
        "Q0": speed * np.pi / 4 * bore**2,
        "Hv": a * speed / G * between(0.15, 2),
        "f": rng.uniform(0.015, 0.04),
    }
    valve = str(rng.choice(["linear", "two-stage", "two-stage", "power"]))
    if valve == "two-stage":
        found |= {"TC": closing * rng.uniform(0.2, 0.8), "C1": rng.uniform(0.08, 0.7)}
    if valve == "power":
        found["m"] = between(0.6, 3)
    if a < 700:
        give = thickness / (998 * a**2 * bore)
        found |= {"J1": give * between(0.05, 0.4), "J2": give * between(0.1, 0.8)}
        held |= {"tau1": period * between(0.03, 0.2), "tau2": period * between(0.5, 2)}
    places = [rng.uniform(0.8, 1), rng.uniform(0.15, 0.7)][: rng.integers(1, 3)]
    case = calib.Case(
        title=f"Synthetic rig {seed}",
        pipe={"length": length, "diameter": bore, "thickness": thickness, "poisson": 0.4},
        fluid={"temperature": "20 degC"},
        model={"valve": valve},
        parameters=found | held,
        sensors=[{"column": f"p{n}", "position": length * x, "unit": "m"} for n, x in enumerate(places, 1)],
    )
    duration = found["t0"] + closing + period * between(3, 15)
    return case, list(found), duration, between(1000, 4000) / duration
