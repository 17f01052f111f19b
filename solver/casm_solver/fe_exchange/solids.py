"""A sheet as one layer of quadratic solids, which is what CalculiX makes of its own S8R and S6 shells.

The surface has a node at each corner and mid-side. Each gives a node on either face, and a corner one between them.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from casm_solver.base.errors import StudyError, triple
from casm_solver.fe_exchange import slivers
from casm_solver.mechanics.sheet import Sheet
from casm_solver.shell import shapes
from casm_solver.shell.mesh import dot, unit

_TWO, _THREE = (np.polynomial.legendre.leggauss(count)[0] for count in (2, 3))
# (r, s, height from -1 to 1) of the integration points of each of CalculiX's types.
_POINTS = {
    "C3D20R": [((1 + r) / 2, (1 + s) / 2, z) for z, s, r in product(_TWO, repeat=3)],
    "C3D20": [((1 + r) / 2, (1 + s) / 2, z) for z, s, r in product(_THREE, repeat=3)],
    "C3D15": [(r / 6, s / 6, z) for z in _THREE for r, s in ((1, 1), (4, 1), (1, 4))],
}
_SLIVER = 0.125  # of the thickness: a shorter edge may be removed
# The columns of a cell's corners and of its mid-sides, for a quad and for a triangle.
_COLUMNS = {True: ([0, 1, 2, 3], [4, 5, 6, 7]), False: ([0, 1, 2], [4, 5, 7])}
LOWER, UPPER, EDGE = 1, 2, 3  # CalculiX's numbers of a solid's faces; the other edges follow

Faces = set[tuple[int, int]]  # cells, each with the number of a face


def _quadratic(corners: np.ndarray, edges: np.ndarray, axis: int) -> np.ndarray:
    return np.concatenate([corners - (edges + np.roll(edges, 1, axis)) / 2, edges], axis)


def weights(natural: np.ndarray, quad: np.ndarray | bool) -> np.ndarray:
    """The quadratic shape functions (..., 8) at natural coordinates: of a cell's corners, then of its mid-sides."""
    return _quadratic(shapes.linear(natural, quad), shapes.bubble(natural, quad), -1)


def slopes(natural: np.ndarray, quad: np.ndarray | bool) -> np.ndarray:
    """The derivatives (..., 8, 2) of `weights` by the natural coordinates."""
    return _quadratic(shapes.linear_gradient(natural, quad), shapes.bubble_gradient(natural, quad), -2)


class Solid:
    """One part's solid mesh. `first_node` and `first_element` count those of the solids before it in the deck.

    `shell` is the study's sheet, and `sheet` is that without any slivers.
    """

    def __init__(self, sheet: Sheet, first_node: int, first_element: int, notes: list[str]) -> None:
        self.shell, self.first_node, self.first_element = sheet, first_node, first_element
        self._stand_on(sheet)
        self._shell_nodes = np.arange(len(sheet.mesh.points))  # for each corner, its node in the study's mesh
        self._remove_slivers(notes)
        if (ribs := self.mesh.cells_at_edge > 2).any():
            raise StudyError(
                f"{sheet.part} branches at {triple(self.mesh.corners[ribs][0])}, which one layer of solids cannot "
                "follow. Make the rib a part of its own."
            )
        self._thin_tight_radii(notes)

    def _stand_on(self, sheet: Sheet) -> None:
        """Builds the solid on this sheet's mesh."""
        self.sheet = sheet
        mesh = self.mesh = sheet.mesh
        real = mesh.cells_at_edge > 0
        _, first, numbers = np.unique(mesh.edge_numbers[real], return_index=True, return_inverse=True)
        self._ends = np.stack([mesh.cells, mesh.cells[:, shapes.NEXT]], -1)[real][first]
        self.cells = np.hstack([mesh.cells, mesh.cells])  # the edge that a triangle lacks has no weight
        self.cells[:, 4:][real] = len(mesh.points) + numbers
        self.middle = self._spread(mesh.points)
        # Mid-sides go onto the smooth surface that the facets stand for, but stay as short of it as their corners do.
        projected = sheet.projector.project(self.middle[len(mesh.points) :])
        short = np.broadcast_to(mesh.shortfall, len(mesh.points))[self._ends].mean(axis=1)
        rise = np.r_[np.zeros(len(mesh.points)), -projected.height - short]
        self.middle[len(mesh.points) :] += rise[len(mesh.points) :, None] * projected.normals
        flat = np.abs(rise[self.cells]).max(axis=1) < 1e-4 * sheet.part.thickness
        self.halves = self._halves(flat)  # from the mid-surface to the upper face

    def _remove_slivers(self, notes: list[str]) -> None:
        """Shrinks very short edges to a point, where their cells would branch or turn inside out."""
        faulty = self._folded() | (self.mesh.cells_at_edge > 2).any(axis=1)
        length = _SLIVER * self.sheet.part.thickness
        if len(edges := slivers.short_edges(self.mesh, faulty, length)):
            notes.append(
                f"{self.sheet.part} has slivers, such as at {triple(self.mesh.points[edges[0, 0]])}. In the deck, "
                f"their edges of less than {length:.2g} mm have shrunk to a point."
            )
            mesh, self._shell_nodes = slivers.collapsed(self.mesh, edges)
            self._stand_on(Sheet(self.sheet.part, mesh))

    @property
    def node_count(self) -> int:
        """How many nodes the solid has in the deck."""
        return 2 * len(self.middle) + len(self.mesh.points)

    @property
    def points(self) -> np.ndarray:
        """The positions of its nodes: the lower face, the upper face, and then the corners of the mid-surface."""
        return self._layers(self.middle, self.halves)

    def _types(self) -> Iterator[tuple[str, bool, np.ndarray]]:
        """Each type of element in use, whether it stands on a quad, and its cells.

        A single row of bricks with reduced integration bends without any force (hourglassing), so it gets the full one.
        """
        quad, free = self.mesh.is_quad, self.mesh.cells_at_edge == 1
        single = quad & (free[:, :2] & free[:, 2:]).any(axis=1)
        for kind, chosen in (("C3D20R", quad & ~single), ("C3D20", single), ("C3D15", ~quad)):
            if chosen.any():
                yield kind, bool(quad[chosen][0]), np.flatnonzero(chosen)

    def _spread(self, at_corners: np.ndarray) -> np.ndarray:
        """Extends values at the corners to the mid-sides, as the mean of each edge's ends."""
        return np.vstack([at_corners, at_corners[self._ends].mean(axis=1)])

    def _layers(self, middle: np.ndarray, halves: np.ndarray) -> np.ndarray:
        return np.vstack([middle - halves, middle + halves, middle[: len(self.mesh.points)]])

    def _halves(self, flat: np.ndarray) -> np.ndarray:
        """The vector from the mid-surface to the upper face at each node, mitred to keep the thickness at bends.

        The `flat` cells keep flat faces up to their bend, or else perfect flanges would press on each other.
        """
        mesh, nodes = self.mesh, self.cells.ravel()

        def mitred(normals: np.ndarray, below: float) -> np.ndarray:
            cosines = dot(normals[self.cells], mesh.cell_normals[:, None]).ravel()
            mean = np.bincount(nodes, cosines) / np.bincount(nodes)
            mean = np.where(mean < below, mean, 1)
            in_flat = np.repeat(flat, self.cells.shape[1])
            flats = np.bincount(nodes, in_flat)
            np.divide(np.bincount(nodes, cosines * in_flat), flats, out=mean, where=flats > 0)
            return normals / np.maximum(mean, 0.5)[:, None]

        corners = mitred(self._spread(mesh.node_normals), 0.95)[: len(mesh.points)]
        sides = mitred(self._spread(corners), np.inf)[len(mesh.points) :]
        return np.vstack([corners, sides]) * self.sheet.part.thickness / 2

    def _thin_tight_radii(self, notes: list[str]) -> None:
        """Thins the sheet where an inner radius near zero would turn an element inside out."""
        thinned = np.zeros(len(self.middle), bool)
        for _ in range(25):
            if not (folded := self._folded()).any():
                break
            nodes = np.unique(self.cells[folded])
            thinned[nodes], self.halves[nodes] = True, 0.8 * self.halves[nodes]
            sides = nodes[nodes >= len(self.mesh.points)]
            self.middle[sides] = (self.middle + self._spread(self.middle[: len(self.mesh.points)]))[sides] / 2
        else:
            where = triple(self.mesh.corners[folded][0].mean(axis=0))
            raise StudyError(f"{self.sheet.part}: its element at {where} is too distorted for a solid. Remesh there.")
        if thinned.any():
            notes.append(
                f"{self.sheet.part} is thinner in the deck at {thinned.sum()} of {len(thinned)} nodes, such as "
                f"{triple(self.middle[thinned][0])}, where a radius is too tight for its thickness."
            )

    def _folded(self) -> np.ndarray:
        """For each cell, whether its element is inside out somewhere, or nearly so."""
        folded = np.zeros(len(self.cells), bool)
        for cells, volumes in self._volumes():
            folded[cells] = volumes.min(axis=1) < 0.05 * np.abs(volumes).mean(axis=1)
        return folded

    def _volumes(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each type of element: its cells, and the Jacobians (cells, integration points)."""
        middle, halves = self.middle, self.halves
        for kind, quad, cells in self._types():
            points = np.array(_POINTS[kind])
            natural, height = points[:, :2], points[:, 2, None, None]
            gradient = slopes(natural, quad)
            along, across = (np.einsum("pna,cni->cpai", gradient, x[self.cells[cells]]) for x in (middle, halves))
            through = np.einsum("pn,cni->cpi", weights(natural, quad), halves[self.cells[cells]])
            yield cells, np.linalg.det(np.concatenate([along + height * across, through[:, :, None]], axis=2))

    def elements(self) -> Iterator[tuple[str, np.ndarray]]:
        """Each type with its rows: the element's number, then its nodes."""
        count = len(self.middle)
        for kind, quad, cells in self._types():
            a, b = (self.cells[cells][:, columns] for columns in _COLUMNS[quad])
            nodes = np.hstack([a, a + count, b, b + count, a + 2 * count])
            yield kind, np.column_stack([cells + self.first_element, nodes + self.first_node]) + 1

    def moved(self, shape: np.ndarray) -> np.ndarray:
        """The solid's nodal deviations, from the translations and rotations (nodes, 6) of the study's mesh."""
        shape = shape[self._shell_nodes]
        middle, turns = self._spread(shape[:, :3]), self._spread(shape[:, 3:])
        start, end = self._ends.T
        normals = unit(self.halves[len(shape) :])
        bulge = np.cross(shape[start, 3:] - shape[end, 3:], self.middle[end] - self.middle[start]) / 8  # Hermite's
        middle[len(shape) :] += dot(bulge, normals)[:, None] * normals
        # To first order, a turn would thicken the sheet, which stiff contact feels.
        turned = unit(self.halves + np.cross(turns, self.halves)) * np.linalg.norm(self.halves, axis=1, keepdims=True)
        return self._layers(middle, turned - self.halves)
