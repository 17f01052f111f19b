"""How a part's unstressed shape deviates: a mean, and patterns that each have one variable."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from casm_solver.shell.mesh import unknowns_of
from casm_solver.study.scatter import Variation
from casm_solver.variation.laws import sd_of


class Shape:
    """The deviation of one part under one variation, which can be evaluated at any of its nodes."""

    sds: np.ndarray  # of each pattern's amplitude, in the variation's own unit
    notes: tuple[str, ...] = ()  # warnings

    def at(self, nodes: np.ndarray) -> np.ndarray:
        """The deviation at these nodes, (nodes, 6, 1 + patterns): the mean, then each pattern at one standard
        deviation.
        """
        raise NotImplementedError

    @property
    def count(self) -> int:
        """The number of patterns."""
        return len(self.sds)

    def in_pieces(self, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields a few nodes at a time with what `at` gives for them, to bound the memory."""
        for piece in np.array_split(nodes, min(1 + len(nodes) * self.count // 500_000, len(nodes))):
            yield piece, self.at(piece)

    def read_by(self, ports: sparse.csr_matrix) -> np.ndarray:
        """What `ports` (k, 6n) read of the mean and of each pattern, (k, 1 + patterns)."""
        by_column, effects = sparse.csc_matrix(ports), np.zeros((ports.shape[0], 1 + self.count))
        for nodes, values in self.in_pieces(np.unique(ports.indices // 6)):
            effects += by_column[:, unknowns_of(nodes)] @ values.reshape(6 * len(nodes), -1)
        return effects


class NodalShape(Shape):
    """A shape that is stored for all nodes, as (nodes, 6, 1 + patterns)."""

    def __init__(self, values: np.ndarray, sds: np.ndarray) -> None:
        self._values, self.sds = values, sds

    def at(self, nodes: np.ndarray) -> np.ndarray:
        """Looks up the mean and the patterns at these nodes."""
        return self._values[nodes]


def independent_amplitudes(variation: Variation) -> np.ndarray:
    """The amplitudes of a variation's points or modes, (size, 1 + patterns), where they are uncorrelated.

    The first column is the mean. Each value that scatters has a further column, with its standard deviation.
    """
    sds = np.broadcast_to(sd_of(variation), variation.size)
    return np.column_stack([np.broadcast_to(variation.mean or 0.0, variation.size), np.diag(sds)[:, sds > 0]])


def patterns_used(variation: Variation, variances: np.ndarray) -> int:
    """How many of the first patterns `variance_share` and `patterns` leave in the study."""
    enough = np.cumsum(variances) >= (variation.variance_share or np.inf) * max(variances.sum(), 1e-300) * (1 - 1e-12)
    return min(int(enough.argmax()) + 1 if enough.any() else len(variances), variation.patterns or len(variances))


def fixed_signs(columns: np.ndarray) -> np.ndarray:
    """A factor of 1 or −1 for each eigenvector that makes its sign the same on every machine.

    LAPACK leaves the signs to chance, and a seed must draw the same parts everywhere.
    """
    return np.where(np.sqrt(np.arange(2, len(columns) + 2)) @ columns < 0, -1.0, 1.0)
