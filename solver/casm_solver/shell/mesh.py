"""A mid-surface mesh and what follows from its geometry alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from casm_solver.shell.shapes import NEXT

_SECOND, _THIRD = np.array([1, 2, 0]), np.array([2, 0, 1])


def unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors scaled to length 1 along the last axis. A zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The dot products of two arrays of vectors, along the last axis."""
    return np.einsum("...i,...i->...", first, second)


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """numpy's `cross` for vectors in space, without the checks that make it slow on small arrays."""
    return first[..., _SECOND] * second[..., _THIRD] - first[..., _THIRD] * second[..., _SECOND]


def first_largest(values: np.ndarray, tie: float) -> int:
    """The place of the first value within `tie` of the largest.

    Unlike argmax, it does not depend on rounding errors, so a study gives the same result wherever it lies in space.
    """
    return int(np.argmax(values >= values.max() - tie))


def unknowns_of(nodes: np.ndarray) -> np.ndarray:
    """The places of these nodes' unknowns in a vector that has six for each node, as one flat array."""
    return (6 * nodes[..., None] + np.arange(6)).ravel()


def area_vectors(corners: np.ndarray) -> np.ndarray:
    """Area times unit normal, (m, 3), from corners (m, 4, 3)."""
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


def corner_areas(corners: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Twice the area of the triangle at each corner, (m, 4), seen along `normals`; negative at a reflex corner."""
    sides = corners[:, NEXT] - corners
    return dot(np.cross(np.roll(sides, 1, axis=1), sides), normals[:, None])


@dataclass(frozen=True, eq=False)
class Mesh:
    """A shell mesh of triangles and quadrilaterals, with n nodes and m cells. Its arrays must not be changed."""

    points: np.ndarray  # (n, 3), mm
    cells: np.ndarray  # (m, 4); a triangle repeats its last node
    # How far along its normal a node stays short of the mid-surface, where a tight radius stopped the offset.
    shortfall: np.ndarray | float = 0.0

    @cached_property
    def is_quad(self) -> np.ndarray:
        """For each cell (m,), whether it is a quadrilateral and not a triangle."""
        return self.cells[:, 2] != self.cells[:, 3]

    @property
    def triangles(self) -> np.ndarray:
        """The nodes (t, 3) of the triangular cells."""
        return self.cells[~self.is_quad, :3]

    @property
    def quads(self) -> np.ndarray:
        """The nodes (q, 4) of the quadrilateral cells."""
        return self.cells[self.is_quad]

    @cached_property
    def corners(self) -> np.ndarray:
        """The coordinates of each cell's corners, (m, 4, 3)."""
        return self.points[self.cells]

    @cached_property
    def cell_centres(self) -> np.ndarray:
        """The mean of each cell's three or four corners, (m, 3)."""
        return np.where(self.is_quad[:, None], self.corners.mean(axis=1), self.corners[:, :3].mean(axis=1))

    @cached_property
    def cell_areas(self) -> np.ndarray:
        """The area of each cell (m,), in mm²."""
        return np.linalg.norm(area_vectors(self.corners), axis=1)

    @cached_property
    def cell_normals(self) -> np.ndarray:
        """The unit normal of each cell (m, 3), by the right-hand rule round its corners."""
        return unit(area_vectors(self.corners))

    @cached_property
    def corner_shares(self) -> np.ndarray:
        """Each corner's share of its cell's area, ∫ N dA, (m, 4). Such weights keep the cell's centre of gravity."""
        areas = self.cell_areas[:, None]
        on_quads = areas / 6 + corner_areas(self.corners, self.cell_normals) / 12
        return np.where(self.is_quad[:, None], on_quads, areas * [1 / 3, 1 / 3, 1 / 3, 0])

    def gather(self, at_corners: np.ndarray) -> np.ndarray:
        """Sums values (m, 4, ...) at the nodes."""
        total = np.zeros((len(self.points), *at_corners.shape[2:]))
        np.add.at(total, self.cells, at_corners)
        return total

    @cached_property
    def node_areas(self) -> np.ndarray:
        """The area that each node stands for (n,), in mm². Their sum is the area of the mesh."""
        return self.gather(self.corner_shares)

    def _corner_frames(self) -> tuple[np.ndarray, np.ndarray]:
        """The angle (m, 4) and the unit normal (m, 4, 3) at each corner. A triangle's fourth angle is 0."""
        cells, quad = self.cells, self.is_quad[:, None]
        ahead = self.points[np.where(quad, cells[:, NEXT], cells[:, [1, 2, 0, 3]])] - self.corners
        behind = self.points[np.where(quad, cells[:, [3, 0, 1, 2]], cells[:, [2, 0, 1, 3]])] - self.corners
        across = np.cross(ahead, behind)
        return np.arctan2(np.linalg.norm(across, axis=2), dot(ahead, behind)), unit(across)

    @property
    def corner_angles(self) -> np.ndarray:
        """The angle of each cell at its corners, (m, 4)."""
        return self._corner_frames()[0]

    @cached_property
    def node_normals(self) -> np.ndarray:
        """The mean normal round each node, by corner angle, so that it does not depend on how faces were split."""
        angles, normals = self._corner_frames()
        return unit(self.gather(angles[..., None] * normals))

    @cached_property
    def edge_numbers(self) -> np.ndarray:
        """A number for each cell's edges, (m, 4), equal where cells share an edge."""
        ends = np.sort(np.stack([self.cells, self.cells[:, NEXT]], -1), axis=-1).astype(np.int64)
        return np.unique(ends[..., 0] * len(self.points) + ends[..., 1], return_inverse=True)[1].reshape(-1, 4)

    @cached_property
    def cells_at_edge(self) -> np.ndarray:
        """How many cells share each cell's edges, (m, 4); 0 for the edge that a triangle lacks."""
        return np.where(self.cells == self.cells[:, NEXT], 0, np.bincount(self.edge_numbers.ravel())[self.edge_numbers])

    def shared_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The edges between exactly two cells: both cells (e, 2), and the edge's place 0 to 3 in each (e, 2)."""
        cell, edge = np.nonzero(self.cells_at_edge == 2)
        order = np.argsort(self.edge_numbers[cell, edge], kind="stable").reshape(-1, 2)
        return cell[order], edge[order]

    @cached_property
    def boundary(self) -> tuple[np.ndarray, np.ndarray]:
        """The free edges: their two nodes (b, 2), and the unit vector (b, 3) that leaves the sheet across each."""
        cell, edge = np.nonzero(self.cells_at_edge == 1)
        ends = np.column_stack([self.cells[cell, edge], self.cells[cell, (edge + 1) % 4]])
        return ends, unit(np.cross(self.points[ends[:, 1]] - self.points[ends[:, 0]], self.cell_normals[cell]))

    @cached_property
    def off_sheet(self) -> np.ndarray:
        """The direction that leads off the sheet at each node (n, 3): zero inside, and short at a corner.

        It is the mean of the vectors that `boundary` gives for the node's free edges.
        """
        ends, leaving = self.boundary
        total = np.zeros_like(self.points)
        np.add.at(total, ends, leaving[:, None] / 2)
        return total

    @cached_property
    def is_corner(self) -> np.ndarray:
        """For each node, whether the outline turns sharply there."""
        straightness = np.linalg.norm(self.off_sheet, axis=1)
        return (straightness > 0) & (straightness < 0.95)
