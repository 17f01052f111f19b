"""The free edges of a sheet, as stretches from one corner to the next."""

import numpy as np

from casm_solver.shell.cleanup import pieces
from casm_solver.shell.folds import WIDEST_BEND
from casm_solver.shell.mesh import Mesh, dot, first_largest

_CORNER = 2 * np.arccos(0.95)  # the turn from which `Mesh.is_corner` holds


class Outline:
    """The sides of a mesh that no second cell shares, those round its holes included.

    `nodes`, `ends`, `lengths`, `outward` and `stretch` have an entry for each side. `stretch` is a number that all
    sides between the same two corners share.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.nodes, self.outward = mesh.boundary
        self.ends = mesh.points[self.nodes]
        self.lengths = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        # Sides and nodes as one graph, in which a corner joins nothing.
        sides, end = np.nonzero(~self._corners(mesh)[self.nodes])
        count = len(self.nodes)
        links = np.column_stack([sides, count + self.nodes[sides, end]])
        self.stretch = pieces(links, count + len(mesh.points))[:count]

    def nearest(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point of each side that is nearest to `point`, and its distance."""
        start, along = self.ends[:, 0], self.ends[:, 1] - self.ends[:, 0]
        feet = start + np.clip(dot(point - start, along) / self.lengths**2, 0, 1)[:, None] * along
        return feet, np.linalg.norm(feet - point, axis=1)

    def _corners(self, mesh: Mesh) -> np.ndarray:
        """For each node, whether it is a sharp corner or the middle of a rounded one."""
        turns = 2 * np.arccos(np.minimum(np.linalg.norm(mesh.off_sheet, axis=1), 1))
        shortest = np.full(len(mesh.points), np.inf)
        np.minimum.at(shortest, self.nodes, self.lengths[:, None])
        is_rounded = ~mesh.is_corner & (turns > shortest / WIDEST_BEND)
        is_short = self.lengths < 2 * WIDEST_BEND * turns[self.nodes].min(axis=1)
        in_an_arc = is_rounded[self.nodes].all(axis=1) & is_short
        arc_of, corners = pieces(self.nodes[in_an_arc], len(mesh.points)), mesh.is_corner.copy()
        for arc in np.flatnonzero(np.bincount(arc_of, turns * is_rounded) > _CORNER):
            nodes = np.flatnonzero(arc_of == arc)
            middle = np.average(mesh.points[nodes], axis=0, weights=turns[nodes])
            corners[nodes[first_largest(-np.linalg.norm(mesh.points[nodes] - middle, axis=1), 1e-6)]] = True
        return corners
