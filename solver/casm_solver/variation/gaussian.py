"""A smooth random field with the correlation exp(−(r / length)²), as a few independent patterns."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from casm_solver.base import limits
from casm_solver.base.errors import StudyError
from casm_solver.shell.mesh import dot, first_largest
from casm_solver.variation.shape import fixed_signs

LEFT_OUT = 1e-4  # the share of the largest variance that the patterns may miss at a point
_IMPLIED = 1e-6  # of the largest variance: a zero with less left is implied by the others
_RESOLVED = 1e-6  # the least variance that the zeros may leave, for rounding errors to stay below LEFT_OUT of it
_POINTS_AT_ONCE = 2000


class GaussianField:
    """A Gaussian field that is conditioned to vanish at some points, and scaled to a largest σ of 1.

    The patterns are its principal components, found without a matrix of points × points. Each is a sum of Gaussian
    bumps, centred on the pivots of a Cholesky factor of the correlation. The zeros are the first pivots, and the
    factor's other columns are then a root of the conditioned covariance.
    """

    def __init__(self, points: np.ndarray, weights: np.ndarray, length: float, zeros: np.ndarray | None = None) -> None:
        """The field is good at and between `points` (n, 3), each of which stands for an area or length in `weights`."""
        self._centre, self.length, count = points.mean(axis=0), length, len(points)
        every = points if zeros is None else np.vstack([points, zeros])
        # A very long wave is lost in rounding once its zeros are taken out. A shorter one has nearly its shape.
        while (factor := _Factor(self._scaled(every), count)).largest <= _RESOLVED:
            if self.length < 1e-3 * np.ptp(points, axis=0).max():
                raise StudyError("its datums leave no node free to deviate. Give fewer, or refine the mesh.")
            self.length *= 0.8
        factor.complete()
        self._pivots, columns = self._scaled(every[factor.pivots]), factor.columns
        free = columns[factor.zeros :, :count]
        # Slightly uneven weights part the equal components of a symmetric part, which rounding would mix.
        weights = weights * np.linspace(0.995, 1.005, count) / weights.sum()
        variances, mixes = np.linalg.eigh(free * weights @ free.T)
        mixes = np.pad((mixes * fixed_signs(mixes))[:, ::-1], ((factor.zeros, 0), (0, 0)))
        self.sds = np.sqrt(np.maximum(variances[::-1], 0) / factor.largest)  # each pattern's RMS over the points
        self._heights = solve_triangular(np.triu(columns[:, factor.pivots]), mixes) / np.sqrt(factor.largest)

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        return (points - self._centre) / self.length

    def values(self, points: np.ndarray) -> np.ndarray:
        """Each pattern at any points, (points, patterns)."""
        groups = np.array_split(self._scaled(points), 1 + len(points) // _POINTS_AT_ONCE)
        return np.vstack([np.exp(-cdist(group, self._pivots, "sqeuclidean")) @ self._heights for group in groups])

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """Each pattern's gradient in space, (points, 3, patterns)."""
        apart = self._scaled(points)[:, None] - self._pivots
        slopes = -2 / self.length * apart * np.exp(-dot(apart, apart))[..., None]
        return (slopes.transpose(0, 2, 1).reshape(-1, len(self._pivots)) @ self._heights).reshape(len(points), 3, -1)


def too_many_patterns() -> StudyError:
    """The error for a correlation length that is far too short for its part."""
    return StudyError(
        f"its correlation_length is so short that it needs more than {limits.PROFILE_PATTERNS:,} patterns, the limit. "
        "Give a longer one, in mm."
    )


class _Factor:
    """A pivoted Cholesky factor of the correlation of `points`. Those after the first `count` are the zeros."""

    def __init__(self, points: np.ndarray, count: int) -> None:
        self._points, self._missing, self.pivots = points, np.ones(len(points)), list[int]()
        self._columns = np.empty((min(len(points), 64), len(points)))
        self._at_points, at_zeros = self._missing[:count], self._missing[count:]  # views, which follow the factor
        while at_zeros.max(initial=0) > _IMPLIED * max(self._at_points.max(), _RESOLVED):
            self._add(count + first_largest(at_zeros, 1.37e-3 * at_zeros.max()))
        self.zeros, self.largest = len(self.pivots), float(self._at_points.max())

    @property
    def columns(self) -> np.ndarray:
        """The factor, (pivots, points)."""
        return self._columns[: len(self.pivots)]

    def complete(self) -> None:
        """Adds pivots until hardly any variance is missing."""
        while self._at_points.max() > LEFT_OUT * self.largest:
            self._add(first_largest(self._at_points, 1.37e-3 * self._at_points.max()))

    def _add(self, pivot: int) -> None:
        done = len(self.pivots)
        if done == limits.PROFILE_PATTERNS:
            raise too_many_patterns()
        if done == len(self._columns):
            self._columns = np.vstack([self._columns, np.empty_like(self._columns)])
        apart = self._points - self._points[pivot]
        column = np.exp(-dot(apart, apart)) - self.columns[:, pivot] @ self.columns
        self._columns[done] = column / np.sqrt(column[pivot])
        self._missing -= self._columns[done] ** 2
        self.pivots.append(pivot)
