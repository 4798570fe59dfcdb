"""Steady turbulent flow in a pipe with a fixed, permeable bed of sediment.

The model and the equation numbers are those of Wang Dongmei and Zhang Shilin (2005), "Research on water
velocity in filling up section of horizontal pipe". All values are SI and broadcast over parameter sets.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.common import Array, G, Values

KARMAN = 0.4
# The power of the shear that weights the boundary's pull on the point of highest velocity. As printed, a
# rough bed attracts that point. In the paper's own results and in real flows it repels it.
SHEAR_POWERS = {"corrected": -1.0, "printed": 1.0}
CORNER_BLEND = 0.05  # of the bed's half-width, on either side of a corner
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class Bed:
    """A pipe, its flow and its bed. Results are NaN for a bed that fills the bore."""

    diameter: Values  # m
    roughness: Values  # m, of the wall
    viscosity: Values  # m²/s, kinematic
    Q0: Values  # m³/s, above zero, seepage included
    bed_depth: Values = 0.0  # m
    grain: Values = 0.0  # m; also the bed's roughness
    permeability: Values = 0.0  # m/s, Darcy's k
    shear_power: Values = SHEAR_POWERS["corrected"]


@dataclass(frozen=True)
class _Flow:
    """The open section, with lengths in radii from the pipe's centre, and the mean flow through it."""

    floor: Array  # height of the bed's surface
    half_width: Array  # of the bed's surface
    arc: Array  # angle from the crown to the bed
    area: Array
    U: Array  # m/s
    reynolds: Array
    wall: Array  # friction velocity, m/s
    bed: Array  # friction velocity, m/s
    gradient: Array


def gradient(bed: Bed) -> Values:
    """The head lost per length of pipe (eq. 4)."""
    return _flow(bed).gradient


def reynolds(bed: Bed) -> Values:
    """The open section's Reynolds number. The model is for turbulent flow, above about 4000."""
    return _flow(bed).reynolds


def seepage_reynolds(bed: Bed) -> Values:
    """The Reynolds number of the flow between the grains, u·d/ν, which says if Darcy's law holds (§3.2)."""
    return bed.permeability * gradient(bed) * bed.grain / bed.viscosity


def shears(bed: Bed, density: Values) -> tuple[Values, Values]:
    """The shear stress on the wall and on the bed, in Pa (eqs 1 and 2)."""
    flow = _flow(bed)
    return density * flow.wall**2, density * flow.bed**2


def u_max_offset(bed: Bed) -> Values:
    """How far the point of highest velocity lies above the pipe's centre, in m."""
    return _peak_height(_flow(bed), bed.shear_power) * bed.diameter / 2


def u_max(bed: Bed) -> Values:
    """The highest velocity, in m/s."""
    flow = _flow(bed)
    return _peak_velocity(flow, _peak_height(flow, bed.shear_power), bed.permeability * flow.gradient)


def velocity(bed: Bed, y: ArrayLike, z: ArrayLike) -> Array:
    """The velocity in m/s (eqs 5 and 6) at points `y` across and `z` above the pipe's centre, in m.

    The result's shape is the parameter sets' followed by the points'. It is NaN outside the pipe.
    """
    flow = _flow(bed)
    peak, seepage = _peak_height(flow, bed.shear_power), bed.permeability * flow.gradient
    y, z = np.broadcast_arrays(y, z)
    per_set = (bed.diameter / 2, flow.floor, flow.half_width, flow.wall, flow.bed, peak, seepage)
    radius, floor, half_width, u_wall, u_bed, peak, seepage, fastest = (
        np.reshape(x, np.shape(x) + (1,) * y.ndim) for x in (*per_set, _peak_velocity(flow, peak, seepage))
    )
    across, up = np.abs(y) / radius, z / radius - peak
    # r/l on the ray to the bed's plane and on that to the circle. The nearer boundary has the larger.
    to_bed = up / (floor - peak)
    to_wall = (peak * up + np.sqrt(up**2 + (1 - peak**2) * across**2)) / (1 - peak**2)
    defect = -np.log(np.maximum(1 - np.maximum(to_bed, to_wall), 1e-300)) / KARMAN

    # u* jumps on the rays to the bed's corners. A narrow blend spares a fit that jump.
    beyond_corner = across / np.maximum(to_bed * half_width, 1e-12) - 1
    share = np.clip(0.5 + beyond_corner / (2 * CORNER_BLEND), 0, 1)
    share = np.where(to_bed * half_width > 0, share**2 * (3 - 2 * share), 1)
    u = share * np.maximum(fastest - u_wall * defect, 0)
    u += (1 - share) * np.maximum(fastest - u_bed * defect, seepage)
    u = np.where((to_bed >= 1) & (half_width > 0), seepage, u)
    return np.where(to_wall > 1 + 1e-9, np.nan, u)


def _flow(bed: Bed) -> _Flow:
    radius = bed.diameter / 2
    # The flow reaches one grain below the top of the bed.
    floor = np.maximum(bed.bed_depth - bed.grain, 0) / radius - 1
    floor = np.where(floor < 1, floor, np.nan)
    arc, half_width = np.arccos(floor), np.sqrt(1 - floor**2)
    area = arc - floor * half_width
    hydraulic_diameter = 2 * radius * area / (arc + half_width)

    U = no_seepage = bed.Q0 / (area * radius**2)
    for _ in range(3):  # the friction factors hardly feel the flow that seepage takes
        Re = U * hydraulic_diameter / bed.viscosity
        wall, rough = (_colebrook(Re, k / hydraulic_diameter) for k in (bed.roughness, bed.grain))
        resistance = 2 * (arc * wall**2 + half_width * rough**2) / (G * area * radius)  # j/U²
        leak = bed.permeability * resistance * (np.pi - area) / area
        U = 2 * no_seepage / (1 + np.sqrt(1 + 4 * leak * no_seepage))  # the root of U + leak·U²
    return _Flow(floor, half_width, arc, area, U, Re, wall * U, rough * U, resistance * U**2)


def _colebrook(Re: Array, relative_roughness: Array) -> Array:
    """u*/U = √(λ/8) from Colebrook-White, in closed form because `fluids` takes one number at a time."""
    from scipy.special import wrightomega

    b = 2.51 / Re * 2 / np.log(10)
    omega = wrightomega(relative_roughness / (3.7 * b) - np.log(b))
    return -1 / (2 * np.log10(b * omega) * np.sqrt(8))


def _peak_height(flow: _Flow, power: Values) -> Array:
    """The height in radii at which the boundary integral of distance times shear^`power` is least.

    The integral is convex, so Newton's method finds it. The bed's part is exact, the wall's by quadrature.
    """
    angles = flow.arc[..., None] * (1 + _NODES) / 2
    cos, sin2 = np.cos(angles), np.sin(angles) ** 2
    wall, bed, width = flow.arc / 2, (flow.bed / flow.wall) ** (2 * power), flow.half_width
    clearance = (1 - flow.floor) / 2
    for _ in range(30):
        rise = (flow.floor + clearance)[..., None] - cos
        distance = np.sqrt(rise**2 + sin2)
        spread = np.arcsinh(width / clearance)
        slope = wall * (rise / distance @ _WEIGHTS) + bed * clearance * spread
        curvature = wall * (sin2 / distance**3 @ _WEIGHTS)
        curvature += bed * (spread - width / np.hypot(width, clearance))
        step = slope / curvature
        clearance = np.maximum(clearance - step, clearance / 4)  # a full step could land inside the bed
        if not np.any(np.abs(step) > 1e-9):
            break
    return flow.floor + clearance


def _peak_velocity(flow: _Flow, peak: Array, seepage: Array) -> Array:
    """The u_max at which the field's mean over the open section is U."""
    to_bed = flow.half_width * (peak - flow.floor) / flow.area  # share of the area whose rays meet the bed
    sectors = ((1 - to_bed, flow.wall / KARMAN, 0.0), (to_bed, flow.bed / KARMAN, seepage))
    # The pure log law has a mean defect of 1.5 u*/κ. Newton's method adds the effect of its cut-off.
    fastest = flow.U + 1.5 * sum(share * scale for share, scale, _ in sectors)
    for _ in range(3):
        mean, slope = 0.0, 0.0
        for share, scale, least in sectors:
            cut = np.exp(-np.maximum(fastest - least, 0) / scale)  # 1 − r/l where the law falls to `least`
            mean += share * (np.maximum(fastest, least) - scale * (1.5 - 2 * cut + cut**2 / 2))
            slope += share * (1 - cut) ** 2
        fastest = fastest - (mean - flow.U) / slope
    return fastest
