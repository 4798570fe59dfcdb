"""A test of the residuals against the noise, for a misfit of any kind: the adaptive Neyman test (Fan 1996).

Noise is spread evenly over time. A model's error is not: it lies at the times and frequencies where the model itself
acts. So the whitened residuals are cut into tiles of time and frequency, by cosine transforms of blocks, and the tiles
are ranked by how much the model acts in each. The sum of squares of the first m is χ² with m degrees of freedom if
the model is right, and is tried for several m and several sizes of block.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import binary_dilation, median_filter, uniform_filter1d

from calib.inference.audit.whitened import Projection
from calib.problem.whitener import SLOW, Whitener
from models.common import Array

_BLOCKS = (1, 4, 16, 64)
_SHORTEST_BLOCK, _FEWEST_TILES = 8, 8
_NEIGHBOURS = 3  # frequencies over which the model's action is pooled
_PEAK, _SLOWER = 30, 25  # a peak has so many times the median power of so many cosines before it
# The noise's level is itself known only so well, as a share. That keeps thousands of tiles from finding a fault in it.
_LEVEL_ERROR = 0.06


@dataclass(frozen=True)
class Excess:
    """What the residuals hold beyond the noise.

    Attributes:
        z: Its significance, as a standard normal deviate, but the largest of some thirty.
        misfit: An estimate of it, (n,), in the measurements' unit.
    """

    z: float
    misfit: Array


class Tiling:
    """Each channel in so many blocks. Samples that are left over at its end are ignored."""

    def __init__(self, whiten: Whitener, blocks: int, acting: Array) -> None:
        self.whiten, self.blocks = whiten, blocks
        self.sizes = [(at.stop - at.start) // blocks for at in whiten.places]
        action = [np.mean(part**2, axis=0) for part in self._parts(acting)]
        for part in action:
            part[:] = uniform_filter1d(part, _NEIGHBOURS, axis=1)
            # What is slower than the oscillation cannot be told from drift.
            part[:, : SLOW // blocks] = 0.0
        self.order = np.argsort(-np.concatenate([part.ravel() for part in action]), kind="stable")
        self.oscillating = np.concatenate([np.tile(np.arange(size) > 1, blocks) for size in self.sizes])

    def _parts(self, white: Array) -> list[Array]:
        return [
            dct(
                idct(white[:, at], norm="ortho")[:, : size * self.blocks].reshape(-1, self.blocks, size),
                norm="ortho",
            )
            for at, size in zip(self.whiten.places, self.sizes, strict=True)
        ]

    def tiles(self, white: Array) -> Array:
        """Of whitened rows, in the order of rank."""
        parts = [part.reshape(len(white), -1) for part in self._parts(white)]
        return np.concatenate(parts, axis=1)[:, self.order]

    def samples(self, tiles: Array) -> Array:
        """Rows of measurements that have these first tiles, but for the channels' correlation."""
        unranked = np.zeros((len(tiles), len(self.order)))
        unranked[:, self.order[: tiles.shape[1]]] = tiles
        parts = np.split(unranked, self.blocks * np.cumsum(self.sizes)[:-1], axis=1)
        rows = np.zeros((len(tiles), len(self.whiten.spectrum)))
        for at, part in zip(self.whiten.places, parts, strict=True):
            white = idct(part.reshape(len(tiles), self.blocks, -1), norm="ortho").reshape(part.shape)
            rows[:, at] = dct(white, n=at.stop - at.start, norm="ortho")
        return self.whiten.coloured(rows)


def tilings(whiten: Whitener, actions: Array) -> list[Tiling]:
    """`actions` has a row (n,) for each way in which the model, or an effect, can act."""
    white = whiten(actions)
    white /= np.linalg.norm(white, axis=1, keepdims=True) + 1e-300
    shortest = min(at.stop - at.start for at in whiten.places)
    return [Tiling(whiten, blocks, white) for blocks in _BLOCKS if shortest >= _SHORTEST_BLOCK * blocks]


def leading_shapes(tiling: Tiling, count: int) -> Array:
    """The first tiles that oscillate, as rows of measurements. An estimate of the noise should leave them out."""
    ranks = np.flatnonzero(tiling.oscillating[tiling.order])[:count]
    return tiling.samples(np.eye(ranks[-1] + 1)[ranks])


def peak_shapes(projection: Projection, count: int) -> Array:
    """The cosines that stand far above slower ones, as rows of measurements. Noise does not rise with frequency."""
    places, rows = projection.whiten.places, []
    for at in places:
        power = projection.left[at] ** 2
        slower = median_filter(power, _SLOWER, origin=_SLOWER // 2, mode="reflect")
        heights = uniform_filter1d(power, _NEIGHBOURS) / (slower + 1e-300)
        peaks = (
            np.flatnonzero(binary_dilation(heights > _PEAK, iterations=_NEIGHBOURS)[2 * SLOW :]) + 2 * SLOW
        )
        for peak in peaks[np.argsort(-power[peaks])[: count // len(places) + 1]]:
            rows.append(np.zeros(len(projection.whiten.spectrum)))
            rows[-1][at] = np.cos(np.pi * peak * (np.arange(len(power)) + 0.5) / len(power))
    return np.reshape(rows, (len(rows), len(projection.whiten.spectrum)))


def deviate(squares: Array, dof: Array) -> Array:
    """A χ² as a standard normal deviate, by Wilson and Hilferty's cube root."""
    variance = (2 / dof + _LEVEL_ERROR**2) / 9
    return (np.cbrt(squares / dof) - 1 + variance) / np.sqrt(variance)


def excess(projection: Projection, all_tilings: list[Tiling]) -> Excess:
    count = len(projection.whiten.spectrum)
    rows, found = np.vstack((projection.left, projection.basis.T))[:, :count], []
    for tiling in all_tilings:
        tiles = tiling.tiles(rows)
        counts = _FEWEST_TILES * 2 ** np.arange(int(np.log2(max(tiles.shape[1] / 2 / _FEWEST_TILES, 1))) + 1)
        squares = np.cumsum(tiles[0] ** 2)[counts - 1]
        dof = np.maximum(np.cumsum(1 - np.sum(tiles[1:] ** 2, axis=0))[counts - 1], 1.0)
        z = deviate(squares, dof)
        best = int(np.argmax(z))
        share = np.sqrt(max(1 - dof[best] / max(squares[best], 1e-300), 0.0))
        found.append((float(z[best]), tiling, share * tiles[:1, : counts[best]]))
    z_most, tiling, tiles = max(found, key=lambda one: one[0])
    return Excess(z_most, tiling.samples(tiles)[0])
