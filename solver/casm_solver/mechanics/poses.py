"""The poses that play leaves to parts without any change of strain, and a pose drawn evenly from them.

They form a convex set, since each pin stays in its clearance and no gap closes past zero. A Gibbs sampler draws from
it: along each of some directions in turn, it goes to a random point of the chord through the set.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from casm_solver.mechanics.clearances import Clearances

# The set is widened by these shares of the play, so that it has an inside even where a part is wedged.
_RIM_MARGIN = 1e-6
GAP_MARGIN = 1e-5
_CENTRING_SWEEPS = 5
_SWEEPS = 16


@dataclass(frozen=True)
class Gaps:
    """The gaps that a change of pose may close, in units of half the largest play."""

    widths: np.ndarray  # (samples, gaps), at the present offsets
    rates: np.ndarray  # (samples or 1, gaps, rows): their change for a unit of each offset
    pressed: np.ndarray  # (samples, gaps): a force keeps these from opening


class Poses:
    """The poses that fit, for a batch of samples.

    `offsets` are one such pose for each sample, and `motions` (rows, k) the orthonormal changes of the offsets with
    which the parts move as rigid bodies.
    """

    def __init__(self, clearances: Clearances, motions: np.ndarray, offsets: np.ndarray, gaps: Gaps) -> None:
        self._clearances, self._motions, self._offsets = clearances, motions, offsets
        self._rates = gaps.rates @ motions
        self._to_close = np.maximum(gaps.widths, 0) * ~gaps.pressed + GAP_MARGIN
        self._to_open = np.where(gaps.pressed, GAP_MARGIN, np.inf)

    def draw(self, drawn: np.ndarray, seed: int, follow: bool) -> np.ndarray:
        """The offsets of an evenly drawn pose for each sample.

        All chance comes from the offsets that were `drawn` for each pin by itself. If they are zero, the pose is a
        central one. With `follow`, the pose leans the way they do, so that a pin's share in a KPC can be told. The set
        must then not depend on them.
        """
        normals, size = self._clearances.as_normal(drawn), self._motions.shape[1]
        for _ in range(_CENTRING_SWEEPS):
            self._sweep(self._directions(), [np.full((len(drawn), size), 0.5)])
        # The late digits of sums of uniform numbers serve as further uniform numbers.
        factors = np.random.default_rng(seed).integers(100, 10_000, (_SWEEPS, drawn.shape[1], size))
        uniforms = (0.5 + (ndtr(normals) - 0.5) @ factors) % 1
        if follow:
            uniforms[-1] = ndtr(normals @ self._motions)
        self._sweep(self._directions(), uniforms)
        return self._clearances.clipped(self._offsets)

    def _to_rims(self) -> np.ndarray:
        return np.maximum(1 + 2 * _RIM_MARGIN - self._clearances.sums(self._offsets**2), 1e-3 * _RIM_MARGIN)

    def _directions(self) -> np.ndarray:
        """Directions (samples, k, k) near the motions, in which the set is about round: those of Dikin's ellipsoid."""
        rims = self._motions.T @ self._clearances.outwards(self._offsets) * (2 / self._to_rims()[:, None])
        bending = 2 / self._to_rims()[:, self._clearances.pin_of, None] * self._motions
        walls = self._rates / np.minimum(self._to_close, self._to_open)[..., None]
        barrier = self._motions.T @ bending + rims @ rims.transpose(0, 2, 1) + walls.transpose(0, 2, 1) @ walls
        values, axes = np.linalg.eigh(barrier)
        return axes / np.sqrt(np.maximum(values, 1))[:, None] @ axes.transpose(0, 2, 1)

    def _sweep(self, directions: np.ndarray, uniforms: Iterable[np.ndarray]) -> None:
        """Moves along each direction in turn, to that share of its chord which `uniforms` (samples, k) give."""
        moves, rates = directions @ self._motions.T, directions @ self._rates.transpose(0, 2, 1)
        for shares in uniforms:
            for number, share in enumerate(shares.T):
                move, rate = moves[:, number], rates[:, number]
                back, forth = self._chord(move, rate)
                travel = (share * (back + forth) - back)[:, None]
                self._offsets = self._offsets + travel * move
                self._to_close = np.maximum(self._to_close + travel * rate, 1e-3 * GAP_MARGIN)
                self._to_open = np.maximum(self._to_open - travel * rate, 1e-3 * GAP_MARGIN)

    def _chord(self, move: np.ndarray, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many times `move` each sample can go back and forth. `rate` is what one `move` does to the gaps."""
        room, along = self._to_rims(), self._clearances.sums(self._offsets * move)
        root = np.sqrt(along**2 + self._clearances.sums(move**2) * room)
        closing, opening = rate / self._to_close, rate / self._to_open
        # These are the inverses of the travels, so that nothing divides by zero where a limit is never met.
        back = np.hstack([(root - along) / room, closing, -opening]).max(axis=1)
        forth = np.hstack([(root + along) / room, -closing, opening]).max(axis=1)
        return 1 / back, 1 / forth
