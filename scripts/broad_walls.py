"""Synthetic records of walls with broad retardation spectra, from the exact Laplace-domain solution.

They share no code with the fit: the truth is a sum of some fifty elements, solved by tests/exact.py.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.optimize import newton

import calib

sys.path.append(str(Path(__file__).resolve().parents[1]))
from tests.exact import FRICTION, exact_heads

DENSITY, VISCOSITY, BULK_MODULUS, CONSTRAINT = 998.2, 1e-6, 2.2e9, 1.0
GAS_CONSTANT, REFERENCE = 8.314462618, 293.15
TIMES = np.geomspace(1e-4, 1e4, 49)
# The compliance in a decade of τ, 1/GPa.
SPECTRA = {
    "even": lambda tau: 0.16 + 0 * tau,
    "power": lambda tau: 0.3 * tau**0.25,
    "hump": lambda tau: 0.35 * np.exp(-(np.log10(tau / 0.2) ** 2) / 2),
    "two humps": lambda tau: sum(
        size * np.exp(-2 * np.log10(tau / peak) ** 2) for size, peak in ((0.15, 0.02), (0.3, 1.5))
    ),
    "stiff": lambda tau: 0.03 * tau**0.1,
}
# Length, bore, wall, closing time, duration and rate.
RIGS = {"short": (35.1, 0.02, 0.003, 0.04, 3.0, 500), "long": (271.7, 0.0506, 0.0062, 0.13, 20.0, 75)}


@dataclass(frozen=True)
class Truth:
    """A wall on a rig. `shift` multiplies every retardation time, and `elastic` is 1/E0."""

    spectrum: str = "even"
    rig: str = "short"
    friction: str = "none"
    shift: float = 1.0
    elastic: float = 0.6e-9

    @property
    def creep(self) -> list[tuple[float, float]]:
        weights = 1e-9 * SPECTRA[self.spectrum](TIMES) * np.log10(TIMES[1] / TIMES[0])
        return list(zip(weights, TIMES * self.shift, strict=True))

    def compliance(self, s):
        return self.elastic + sum(J / (1 + s * tau) for J, tau in self.creep)

    def slowness(self, s):
        """Squared."""
        _, bore, wall, *_ = RIGS[self.rig]
        return DENSITY * (1 / BULK_MODULUS + CONSTRAINT * bore / wall * self.compliance(s))

    @property
    def pipe(self) -> SimpleNamespace:
        length, bore, wall, closing, *_ = RIGS[self.rig]
        valve = SimpleNamespace(
            t0=3 * closing, times=np.array([0, closing]), openings=np.array([1.0, 0.0]), exponent=1, leak=0
        )
        a = (DENSITY * (1 / BULK_MODULUS + CONSTRAINT * bore / wall * self.elastic)) ** -0.5
        return SimpleNamespace(
            length=length, diameter=bore, thickness=wall, constraint=CONSTRAINT, density=DENSITY, a=a, f=0.0,
            viscosity=VISCOSITY, Q0=0.5 * np.pi / 4 * bore**2, H0=45.0, rise=0.0, reflection=1.0, valve=valve,
            positions=(length, length / 2), creep=self.creep,
        )  # fmt: skip

    def roots(self, count: int) -> np.ndarray:
        """The resonances s, from γL = i(2n − 1)π/2."""
        pipe, angles = self.pipe, 1j * np.pi * (np.arange(count) + 0.5)

        def excess(s: complex, angle: complex) -> complex:
            return s * np.sqrt(self.slowness(s) * FRICTION[self.friction](pipe, s)) * pipe.length - angle

        return np.array([newton(excess, x * pipe.a / pipe.length, args=(x,), tol=1e-12) for x in angles])

    def record(self) -> pd.DataFrame:
        *_, duration, rate = RIGS[self.rig]
        times = np.arange(duration * rate + 1) / rate
        frame = pd.DataFrame(exact_heads(self.pipe, times, self.friction, 2**15).T, times, ["h1", "h2"])
        frame.index.name, frame.attrs = "time", {"synthetic": True}
        return frame

    def case(
        self, record: pd.DataFrame, creep: str | tuple[float, ...], kelvin: float | None = None
    ) -> calib.Case:
        """To fit, with a kind of broad wall or with elements at held times."""
        pipe, times = self.pipe, () if isinstance(creep, str) else creep
        wall = {
            f"{key}{k}": value for k, t in enumerate(times, 1) for key, value in (("J", "fit"), ("tau", t))
        }
        sizes = {key: getattr(pipe, key) for key in ("length", "diameter", "thickness", "constraint")}
        fluid = {"density": DENSITY, "kinematic_viscosity": VISCOSITY, "bulk_modulus": BULK_MODULUS}
        held = {"Q0": pipe.Q0, "H0": pipe.H0} | ({} if self.friction == "none" else {"f": 0})
        return calib.Case(
            title=f"Synthetic {self.spectrum} wall" + (f" at {kelvin:g} K" if kelvin else ""),
            pipe=sizes | ({"creep": creep} if isinstance(creep, str) else {}),
            fluid=fluid | {"temperature": kelvin},
            model={"friction": self.friction, "closure": "flow"},
            parameters=held | {"a": "fit", "TF": "fit"} | wall,
            record={"data": record},
            sensors=[
                {"column": c, "position": x, "unit": "m"} for c, x in zip(record, pipe.positions, strict=True)
            ],
        )

    def judged(self, result: calib.Result) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For J′ and J″ at the first two resonances, (2, 2): the relative error, the band's relative
        half-width, and whether the band holds the truth. NaN and False beyond the resolved frequencies."""
        frequencies = self.roots(2).imag / (2 * np.pi)
        true = self.compliance(2j * np.pi * frequencies)
        value, low, high = (
            np.array([np.interp(frequencies, c.x, getattr(c, key), np.nan, np.nan) for c in curves])
            / [true.real, -true.imag]
            for curves in [[result.curves["storage"], result.curves["loss"]]]
            for key in ("value", "low", "high")
        )
        return value - 1, (high - low) / 2, (low <= 1) & (high >= 1)


def arrhenius(energy: float, kelvin: float) -> float:
    """The factor on every retardation time, for an activation energy in J/mol."""
    return float(np.exp(energy / GAS_CONSTANT * (1 / kelvin - 1 / REFERENCE)))
