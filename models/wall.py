"""Stiffness of a pipe's bore, and the wave speed that follows from it.

Equation numbers are those of Yang Kailin (2025), doi:10.13243/j.cnki.slx.20240460. All values are SI,
and every formula broadcasts over parameter sets.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from models.common import Values

# The support coefficient c as a function of Poisson's ratio (eq. 28).
SUPPORTS: dict[str, Callable[[Values], Values]] = {
    "upstream": lambda poisson: 1 - poisson / 2,
    "anchored": lambda poisson: 1 - poisson**2,
    "joints": lambda poisson: 1.0,
}
THIN_WALL = 25  # the least D/e of a thin layer
BACKFILL_COEFFICIENT = 2.5  # the empirical cs of eq. 60
STEEL_MODULUS = 150e9  # Pa; eq. 3 treats steel apart, and no concrete or grout comes near this


@dataclass(frozen=True)
class Layer:
    """One ring of a wall. A thickness of `math.inf` is the rock around a tunnel."""

    thickness: Values
    modulus: Values
    poisson: Values

    @property
    def is_rock(self) -> bool:
        return bool(np.all(np.isinf(self.thickness)))


@dataclass(frozen=True)
class Wall:
    """A bore of the given diameter inside layers listed from the inside out."""

    diameter: Values
    layers: tuple[Layer, ...]
    support: str = "anchored"
    backfill_modulus: Values | None = None

    def __post_init__(self) -> None:
        if self.support not in SUPPORTS:
            raise ValueError(f'The support "{self.support}" is not one of {", ".join(SUPPORTS)}.')
        if not self.layers:
            raise ValueError("A wall needs at least one layer.")
        if any(layer.is_rock for layer in self.layers[:-1]):
            raise ValueError("Only the outermost layer can be rock (thickness = inf).")
        if self.layers[-1].is_rock and self.backfill_modulus is not None:
            raise ValueError("A wall ends in rock (thickness = inf) or in backfill, not in both.")


def _rings(wall: Wall) -> Iterator[tuple[Layer, Values, Values]]:
    """Each layer but rock, with its thickness over its inner radius and its support coefficient."""
    radius = wall.diameter / 2
    for layer in wall.layers:
        if not layer.is_rock:
            yield layer, layer.thickness / radius, SUPPORTS[wall.support](layer.poisson)
            radius = radius + layer.thickness


def _ground(wall: Wall) -> Values:
    """Stiffness of a hole in the rock (eqs 33, 42) or the backfill (eq. 60); zero in the open air."""
    outermost = wall.layers[-1]
    if outermost.is_rock:
        return outermost.modulus / (2 * (1 + outermost.poisson))
    return 0.0 if wall.backfill_modulus is None else wall.backfill_modulus / (2 * BACKFILL_COEFFICIENT)


def _exact(wall: Wall) -> Values:
    """Eqs 41 to 48: each ring rests on the stiffness of all that lies outside it."""
    stiffness = _ground(wall)
    for layer, ratio, c in reversed(list(_rings(wall))):
        b1 = 2 * c / (layer.modulus * ratio * (2 + ratio))
        b4 = b1 * (1 + ratio) ** 2
        shear = (1 + layer.poisson) / layer.modulus
        b2, b3 = b4 - shear, b1 + shear
        w = 2 * stiffness * b1 / (1 + 2 * stiffness * b2)  # the share of the pressure that is passed on
        stiffness = 1 / (2 * (b3 - b4 * w))
    return stiffness


def _thin(wall: Wall) -> Values:
    """Eqs 56, 58 and 60."""
    return _ground(wall) + sum(layer.modulus * ratio / c for layer, ratio, c in _rings(wall)) / 2


def _log(wall: Wall) -> Values:
    """Eqs 63 to 65."""
    return _ground(wall) + sum(layer.modulus * np.log1p(ratio) / c for layer, ratio, c in _rings(wall)) / 2


def _single_wall(wall: Wall) -> Values:
    """Eq. 31, the thick-wall formula."""
    (layer,) = wall.layers
    alpha = constraint_coefficient(wall.diameter, layer.thickness, layer.poisson, wall.support)
    return layer.thickness * layer.modulus / (alpha * wall.diameter)


def _korteweg(wall: Wall) -> Values:
    """Eq. 1, which knows no support."""
    (layer,) = wall.layers
    return layer.thickness * layer.modulus / wall.diameter


def _lined_tunnel(wall: Wall) -> Values:
    """Eq. 3: the steel liner and reinforcement are plain hoops; concrete and grout are in plane strain."""
    return _ground(wall) + sum(
        np.where(layer.modulus >= STEEL_MODULUS, ratio, np.log1p(ratio) / (1 - layer.poisson**2))
        * (layer.modulus / 2)
        for layer, ratio, _ in _rings(wall)
    )


def _lined_buried(wall: Wall) -> Values:
    """Eq. 6, as eq. 68 reads it: every layer is given the bore's diameter and the first layer's c."""
    c = SUPPORTS[wall.support](wall.layers[0].poisson)
    return _ground(wall) + sum(layer.thickness * layer.modulus for layer in wall.layers) / (wall.diameter * c)


METHODS: dict[str, Callable[[Wall], Values]] = {
    "exact": _exact,
    "thin": _thin,
    "log": _log,
    "single-wall": _single_wall,
    "tunnel": _ground,
    "korteweg": _korteweg,
    "lined-tunnel": _lined_tunnel,
    "lined-buried": _lined_buried,
}


def applicable_methods(wall: Wall) -> list[str]:
    """The three general methods, then the comparison formulas that were made for this kind of wall."""
    lined = len(wall.layers) > 1
    if wall.layers[-1].is_rock:
        special = ["lined-tunnel" if lined else "tunnel"]
    elif wall.backfill_modulus is not None:
        special = ["lined-buried"] if lined else []
    else:
        special = [] if lined else ["single-wall", "korteweg"]
    return ["exact", "thin", "log", *special]


def out_of_range(wall: Wall, method: str) -> str | None:
    """A sentence if `method` assumes thin layers and the wall, in any parameter set, has a thick one."""
    if method in ("exact", "single-wall", "tunnel"):
        return None
    ratios = [float(np.max(ratio)) for _, ratio, _ in _rings(wall)]
    thickest = max(ratios, default=0.0)
    if thickest * THIN_WALL <= 2 * (1 + 1e-12):  # rounding must not reject D/e = 25 itself
        return None
    place = f"layer {ratios.index(thickest) + 1}" if len(wall.layers) > 1 else "the wall"
    return (
        f'"{method}" assumes thin layers (D/e of at least {THIN_WALL}), '
        f'but {place} has D/e = {2 / thickest:.3g}. Use "exact".'
    )


def bore_stiffness(wall: Wall, method: str = "exact") -> Values:
    """Kc in Pa: the rise in pressure for a unit relative growth of the bore's area (eq. 11)."""
    if method not in (methods := applicable_methods(wall)):
        raise ValueError(f'"{method}" is not a method for this wall. Choose from: {", ".join(methods)}.')
    return METHODS[method](wall)


def wave_speed(stiffness: Values, bulk_modulus: Values, density: Values) -> Values:
    """The wave speed in m/s (eq. 12), from Kc and K in Pa and the density in kg/m³."""
    return np.sqrt(bulk_modulus / density / (1 + bulk_modulus / stiffness))


def constraint_coefficient(diameter: Values, thickness: Values, poisson: Values, support: str) -> Values:
    """α of a single wall of any thickness, such that Kc = eE/(αD): the bracket of eq. 31."""
    c = SUPPORTS[support](poisson)
    return 2 * thickness / diameter * (1 + poisson) + c * diameter / (diameter + thickness)


def implied_modulus(
    a: Values, diameter: Values, thickness: Values, constraint: Values, bulk_modulus: Values, density: Values
) -> Values:
    """The modulus in Pa that gives a single wall the wave speed `a`: eq. 31 solved for E.

    NaN where `a` reaches the liquid's own speed of sound, which no wall can give.
    """
    compliance = 1 / (density * a**2) - 1 / bulk_modulus
    return constraint * diameter / thickness / np.where(compliance > 0, compliance, np.nan)
