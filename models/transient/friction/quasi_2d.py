"""The quasi-2D model (Wang 2023, §2.2.3): axial velocity on rings, with a five-region eddy viscosity.

The eddy viscosity is that of the steady flow. The rings' tridiagonal system is then the same at every node
and step, so it is diagonalised once and its modes are integrated exactly, as the terms of a convolution.
Lengths are in radii, viscosity in ν and time in θ = 4νt/D².
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from models.common import Array, Values
from models.compiling import inner
from models.transient.friction.convolution import CONVOLUTION, pack
from models.transient.friction.factors import LAMINAR_LIMIT, laminar_factor
from models.transient.friction.model import Friction

RINGS = 25
_SLICES = 32  # of a ring, for integrating the steady profile
_CA, _CB, _KAPPA, _CM, _CC = 0.19, 0.011, 0.41, 0.077, 0.06


class Section(NamedTuple):
    """The rings, from the axis out. The velocity is steady · V + Σ shapes[k] · (V − e_k/c_k)."""

    radius: float  # R in wall units, and 0 if laminar
    edges: Array
    conductance: Array  # of each outer face
    steady: Array
    steady_rate: float  # λ
    strengths: Array  # c
    rates: Array  # n
    shapes: Array  # (modes, rings)


def core_viscosity(y: Array) -> Array:
    """The eddy viscosity of the two outer regions over νR, at y radii from the wall (eqs 2-54 and 2-55)."""
    limit = 2 * _CM / _KAPPA * (1 + np.sqrt(1 - _CC / _CM))
    return np.where(y <= limit, _KAPPA * y * (1 - _KAPPA * y / (4 * _CM)), _CC)


@inner
def total_viscosity(y: Any, core: Any, R: float) -> Any:
    """The five regions' viscosity over ν (eqs 2-51 to 2-55). Each one ends where it meets the next."""
    return np.maximum(np.minimum(np.maximum(_CA * y * R, _CB * (y * R) * (y * R)), core * R), 1.0)


def eddy_viscosity(y: Array, R: float) -> Array:
    """Total viscosity over ν, at y wall units from the wall of a pipe of radius R."""
    return total_viscosity(y / R, core_viscosity(y / R), R)


@lru_cache(maxsize=256)
def section(reynolds: float) -> Section:
    """The rings and their modes for a steady flow."""
    radius = np.exp(np.interp(np.log(reynolds), *_wall_radii())) if reynolds >= LAMINAR_LIMIT else 0.0
    edges, flow = _steady_flow(radius)
    areas = np.diff(edges**2)
    steady_rate = 1 / float(areas @ flow)
    steady = flow * steady_rate
    # Each face passes the shear that drives all within it, so the steady state is exact on few rings.
    conductance = edges[1:] ** 2 / -np.diff(flow, append=0.0)
    jumps = np.eye(RINGS) - np.eye(RINGS, k=1)
    # The modes carry no net flow, which the characteristics already account for.
    root = np.sqrt(areas)
    basis = np.linalg.qr(root[:, None], mode="complete")[0][:, 1:] / root[:, None]
    shear = np.sqrt(conductance)[:, None] * (jumps @ basis)
    rates, vectors = np.linalg.eigh(shear.T @ shear)
    modes = (basis @ vectors).T
    shares = modes @ (areas * steady)
    return Section(
        radius, edges, conductance, steady, steady_rate, shares**2, rates, -shares[:, None] * modes
    )


def _steady_flow(R: float) -> tuple[Array, Array]:
    """The rings' edges and mean velocities under a unit gradient. R is in wall units, and 0 if laminar."""
    wall = 3 / (R + 1000)  # rings thin down geometrically to about this distance from the wall
    r = 1 - wall * np.expm1(np.linspace(1, 0, RINGS * _SLICES + 1) * np.log1p(1 / wall))
    r[0] = 0.0
    areas = np.diff(r**2)
    falls = areas / 4 / (eddy_viscosity(R * (1 - (r[1:] + r[:-1]) / 2), R) if R else 1.0)
    u = np.cumsum(falls[::-1])[::-1] - falls / 2
    return r[::_SLICES], np.average(u.reshape(RINGS, -1), axis=1, weights=areas.reshape(RINGS, -1))


@cache
def _wall_radii() -> tuple[Array, Array]:
    """A table of ln Re and ln R, with R the radius in wall units."""
    radii = np.geomspace(50, 1e7, 120)
    flows = [np.diff(edges**2) @ flow for edges, flow in map(_steady_flow, radii)]
    return np.log(4 * radii**2 * flows), np.log(radii)


def sections(reynolds: Values) -> list[Section]:
    """The rings of each set."""
    # A set that is not finite is refused by the kernel, whatever it is given here.
    return [section(value) for value in np.nan_to_num(np.ravel(reynolds), nan=1.0, posinf=1.0).tolist()]


def _factor(reynolds: Values, relative_roughness: Values) -> Values:
    rates = np.reshape([rings.steady_rate for rings in sections(reynolds)], np.shape(reynolds))
    return rates / 8 * laminar_factor(reynolds, relative_roughness)


def _constants(reynolds: Array, step: Array, reaches: int) -> Array:
    terms = [(rings.steady_rate, rings.strengths, rings.rates) for rings in sections(reynolds)]
    return pack(reynolds, *map(np.array, zip(*terms, strict=True)))


QUASI_2D = Friction(CONVOLUTION, cost=6.0, factor=_factor, constants=_constants)
