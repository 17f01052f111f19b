"""Kernel ridge regression: what is known of a few samples, carried over to similar ones."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

_LENGTHS = (0.1, 0.3, 1.0, 3.0)  # in units of the features' RMS distance from their centre
_RIDGES = (1e-8, 1e-5, 1e-3, 1e-1, 10.0)
_PLANE = 10.0  # how much more a plane through the samples may explain than the bumps round them
_BUMPS: tuple[Callable[[np.ndarray], np.ndarray], ...] = (
    lambda distances: np.exp(-(distances**2) / 2),  # for smooth answers
    lambda distances: np.exp(-distances),  # for answers with kinks or jumps
)


class KernelRegression:
    """Predicts any figure of a new sample as a weighted sum of that figure in the known samples.

    `features` (features, known) describe those. The kernel is the one that best predicts the `targets` (targets, known)
    of each known sample from the others.
    """

    def __init__(self, features: np.ndarray, targets: np.ndarray) -> None:
        self._known, count = features, features.shape[1]
        candidates = []
        for bump, length, ridge in product(_BUMPS, _LENGTHS, _RIDGES):
            self._bump, self._length = bump, length
            inverse = np.linalg.inv(self._kernel(features) + ridge * np.eye(count))
            misses = targets @ inverse / inverse.diagonal()
            candidates.append((float((misses**2).sum()), bump, length, inverse))
        _, self._bump, self._length, self._inverse = min(candidates, key=lambda candidate: candidate[0])

    def weights(self, features: np.ndarray) -> np.ndarray:
        """The weights (known, samples) of the known samples for samples with these `features`."""
        return self._inverse @ self._kernel(features)

    def weights_of_others(self) -> np.ndarray:
        """The weights (known, known) that predict each known sample from all the others."""
        return np.eye(len(self._inverse)) - self._inverse / self._inverse.diagonal()

    def nearest(self, features: np.ndarray) -> np.ndarray:
        """The number of the nearest known sample, for each of these."""
        return cdist(self._known.T, features.T).argmin(axis=0)

    def _kernel(self, features: np.ndarray) -> np.ndarray:
        return _PLANE * (1 + self._known.T @ features) + self._bump(cdist(self._known.T, features.T) / self._length)
