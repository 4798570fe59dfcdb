"""The roots of a line's characteristic function: in s for a known wall, and in the wall for a known s."""

from collections.abc import Callable, Collection

import numpy as np

from models.common import Array
from models.creep import Complex
from models.frequency.line import LinearLine

# The scan starts at this share of the elastic quarter-wave frequency, since creep and air lower the resonances.
_LOWEST = 0.02
_SCAN_POINTS = 120  # for each resonance that is wanted
_FASTEST, _SLOWEST, _SPEED_POINTS = 3000.0, 20.0, 600  # m/s
_SECANT_STEPS, _FIRST_STEP, _CONVERGED, _SAME_ROOT = 30, 1e-4, 1e-11, 1e-6


def resonances(line: LinearLine, count: int) -> Complex:
    """Up to `count` of the lowest, as s = −decay + iω in 1/s. One that is overdamped is left out."""
    quarter_wave = np.pi / (2 * float(line.line.transit))
    scan = quarter_wave * np.geomspace(_LOWEST, 2 * count + 2, _SCAN_POINTS * (count + 1))
    roots = _roots_near(line.characteristic, 1j * scan)
    roots = roots[roots.imag > np.abs(roots.real)]
    return roots[np.argsort(roots.imag)][:count]


def walls_that_ring_at(line: LinearLine, pipes: Collection[int], s: complex, near: Complex = None) -> Complex:
    """Each squared slowness of these pipes that makes s a resonance, the stiffest first; or the one `near` a guess."""

    def mismatch(slowness: Complex) -> Complex:
        return line.with_walls(dict.fromkeys(pipes, slowness)).characteristic(s)

    if near is not None:
        return _polished(mismatch, np.atleast_1d(near))
    # Along this ray the wall's loss accounts for all of the decay.
    scan = (1j * abs(s) / s / np.geomspace(_FASTEST, _SLOWEST, _SPEED_POINTS)) ** 2
    roots = _roots_near(mismatch, scan)
    return np.sort_complex(roots[roots.real > 0])


def _roots_near(function: Callable[[Complex], Complex], path: Complex) -> Complex:
    """The distinct roots to which the dips of |function| along a path lead."""
    with np.errstate(all="ignore"):
        size: Array = np.abs(function(path))
    roots = _polished(function, path[1:-1][(size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:])])
    repeated = np.tril(np.abs(roots[:, None] - roots) < _SAME_ROOT * np.abs(roots), -1).any(axis=1)
    return roots[~repeated]


def _polished(function: Callable[[Complex], Complex], starts: Complex) -> Complex:
    """By the secant method from all starts at once. Those that do not converge are left out."""
    with np.errstate(all="ignore"):
        before, roots = starts * (1 + _FIRST_STEP), starts + 0j
        earlier, moving = function(before), np.ones(len(starts), bool)
        for _ in range(_SECANT_STEPS):
            value = function(roots)
            step = np.where(moving, value * (roots - before) / (value - earlier), 0)
            before, earlier, roots = roots, value, roots - step
            if not (moving := np.abs(step) > _CONVERGED * np.abs(roots)).any():
                break
    return roots[~moving & np.isfinite(roots)]
