"""Heights above a sheet's true surface, with a bound on their error. Gaps between sheets are measured with them.

A gap is a small difference of two heights, and a stiff shell answers a false gap of 0.03 mm with 1,000 N. So the
surface is fitted to the nodes round each cell, which is closer than the arcs of `curvature`, and tells its own error.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from casm_solver.shell import shapes
from casm_solver.shell.cleanup import pieces
from casm_solver.shell.curvature import CREASE, bulges
from casm_solver.shell.folds import WIDEST_BEND
from casm_solver.shell.mesh import Mesh, cross, dot, unit
from casm_solver.shell.projection import Projection, is_off_crease

_ROUNDING = 1e-3  # mm to which a mesh file's coordinates are trusted
_COPLANAR = 3e-3  # mm by which a cell may leave its neighbour's plane
_NARROWER = 2.471  # times, a bend's cells than its flange's; the odd factor avoids ties on regular meshes
_UNSEEN_CURVATURE = 1 / 200  # 1/mm; the most that is suspected across a curved strip that is one element wide
_ENOUGH_NODES, _MOST_RINGS = 26, 4  # round a cell, for its fit
_POWERS = np.array([(degree - k, k) for degree in range(4) for k in range(degree + 1)])  # of x and y in a cubic
_QUADRIC = 6  # the first terms of the cubic
_RIDGE = np.array([0, 0, 1e-10, 1e-7])[_POWERS.sum(axis=1)] + 1e-14  # terms that the nodes leave open become zero


@dataclass(frozen=True)
class Heights:
    """How some points lie to a surface; one entry for each in every array."""

    height: np.ndarray  # along the normal, mm
    normals: np.ndarray
    change: np.ndarray  # of the height, from that of the projection
    error: np.ndarray  # mm by which the height may be off, since the mesh shows the surface at its nodes only


class FittedSurface:
    """The surface through a mesh's nodes. `offset` is how far they were moved from a skin to the mid-surface, in mm."""

    def __init__(self, mesh: Mesh, offset: float = 0.0) -> None:
        self._mesh, self._offset = mesh, abs(offset)
        cells, edges = mesh.shared_edges()
        ends = mesh.cells[cells[:, :1], np.column_stack([edges[:, 0], (edges[:, 0] + 1) % 4])]
        lengths = np.linalg.norm(mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]], axis=1)
        narrow, wide = np.sort((mesh.cell_areas * np.where(mesh.is_quad, 1, 2))[cells], axis=1).T / lengths
        turns = np.linalg.norm(np.subtract(*mesh.cell_normals[cells.T]), axis=1)  # 2 sin of half the angle
        coplanar = turns * wide < _COPLANAR
        self._is_flat = _flat_cells(mesh, cells[coplanar], ends[~coplanar])
        # A fit must not reach past a crease, nor past the line where a bend starts and the curvature jumps.
        starts_bend = (turns * WIDEST_BEND > narrow) & (wide > _NARROWER * narrow)
        smooth = (turns < 2 * CREASE) & ~starts_bend & ~self._is_flat[cells].any(axis=1)
        self._fans = _fans(mesh, cells[smooth], ends[smooth])
        self._nodes = _incidence(mesh.cells)
        # At each node, the normal of the flat face that it belongs to, or zero.
        self._flat_normals = unit(self._nodes.T @ (mesh.cell_normals * self._is_flat[:, None]))

    def heights(self, points: np.ndarray, projection: Projection) -> Heights:
        """The heights of `points` (k, 3), given their `projection` onto the mesh."""
        mesh, cells = self._mesh, projection.cells
        weights, nodes = shapes.linear(projection.natural, mesh.is_quad[cells]), mesh.cells[cells]
        away, flat = points - projection.points, self._is_flat[cells]
        normals, (lift, error, unseen) = mesh.cell_normals[cells], np.zeros((3, len(cells)))
        if not flat.all():
            normals[~flat], (lift[~flat], error[~flat], unseen[~flat]) = self._fit(projection[~flat], weights[~flat])
        height = dot(away, normals) - lift - dot(weights, np.broadcast_to(mesh.shortfall, len(mesh.points))[nodes])
        # Where no cubic follows the nodes, the projection's own arcs are the better guess.
        arcs = self._highest_arcs(cells)
        is_fitted = (error <= arcs) & ~is_off_crease(away, normals, projection.overhang)
        of_arcs = 2 * arcs * np.minimum(4 * (1 - weights.max(axis=1)), 1) * ~flat
        # An offset moves each node along its mean normal, which beside a bend is not the face's.
        cosines = dot(mesh.node_normals[nodes], mesh.cell_normals[cells, None])
        of_offset = self._offset * dot(weights, np.where(cosines > 0.95, 1 - cosines, 0))
        height = np.where(is_fitted, height, projection.height)
        return Heights(
            height,
            np.where(is_fitted[:, None], normals, projection.normals),
            height - projection.height,
            np.where(is_fitted, error, of_arcs) + unseen + of_offset + _ROUNDING,
        )

    def _highest_arcs(self, cells: np.ndarray) -> np.ndarray:
        """The highest arc that the normal at any corner suggests over an edge of each cell, in mm."""
        corners, normals = self._mesh.corners[cells], self._mesh.node_normals[self._mesh.cells[cells]]
        sides = corners[:, shapes.NEXT] - corners
        rises = np.abs([dot(normals, sides), dot(normals[:, shapes.NEXT], sides)])
        return np.where(rises < CREASE * np.linalg.norm(sides, axis=2), rises / 4, 0).max(axis=(0, 2))

    def _fit(self, projection: Projection, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fitted surface's normal at each projected point, and three lengths (3, k).

        They are its height above the facet, the error of the fit, and the error from what no node shows.
        """
        mesh, cells = self._mesh, projection.cells
        nodes, used = self._nodes_round(cells)
        along, normals = mesh.corners[cells, 1] - mesh.corners[cells, 0], mesh.cell_normals[cells]
        across = unit(cross(normals, along))
        axes = np.stack([cross(across, normals), across, normals], axis=1)
        around, corners = (
            (points - projection.points[:, None]) @ axes.transpose(0, 2, 1)
            for points in (mesh.points[nodes], mesh.corners[cells])
        )
        size = (np.linalg.norm(around, axis=2) * used).max(axis=1)
        around, corners = around / size[:, None, None], corners / size[:, None, None]
        trust = used / (1 + 30 * dot(around, around) ** 2)  # near nodes count most
        quadric, cubic = (_LeastSquares(around, trust, corners, weights, count) for count in (_QUADRIC, len(_POWERS)))
        curvature = quadric.largest_curvature()
        (lift, slopes, misfit), (rough_lift, _, rough_misfit) = cubic.fit(curvature), quadric.fit(curvature)
        # A cubic can follow four rows of nodes, or an outline, whatever lies between them. The quadric cannot.
        on_outline = mesh.off_sheet[mesh.cells[cells]].any(axis=(1, 2))
        error = misfit + np.abs(lift - rough_lift) / 3 + rough_misfit * np.where(on_outline, 1, 1 / 3)
        unseen = 1.5 * np.minimum(np.abs(curvature), size * _UNSEEN_CURVATURE) * cubic.missed_sag()
        tilted = unit(np.concatenate([-slopes, np.ones((len(cells), 5, 1))], axis=2))
        # A kink against a flat face shows that the curve starts somewhere inside the cell.
        kinks = np.linalg.norm(cross(tilted[:, 1:] @ axes, self._flat_normals[mesh.cells[cells]]), axis=2)
        unseen += (np.where(kinks < CREASE, kinks, 0) * np.linalg.norm(corners, axis=2) * weights).sum(axis=1)
        return (tilted @ axes)[:, 0], size * np.array([lift * tilted[:, 0, 2], error, unseen])

    def _nodes_round(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes (k, j) of the smooth surface round each cell, and which of the j places are used."""
        reached = self._fans[cells] @ self._fans.T
        for ring in range(2, _MOST_RINGS + 1):
            grows = (ring == 2) | ((reached @ self._nodes).getnnz(axis=1) < _ENOUGH_NODES)
            reached = reached + sparse.diags(1.0 * grows) @ reached @ self._fans @ self._fans.T
        found = sparse.csr_matrix(reached @ self._nodes)
        used = np.arange(found.getnnz(axis=1).max()) < found.getnnz(axis=1)[:, None]
        nodes = np.zeros(used.shape, int)
        nodes[used] = found.indices
        return nodes, used


class _LeastSquares:
    """Fits of z = p(x, y) + κ z² / 2 to the points `around` (k, j, 3), each round its own origin.

    The polynomial p has `count` terms. With its largest curvature for κ, spheres and cylinders fit exactly.
    Each misfit counts times its `trust`. The origin lies on a facet, whose `corners` have those `weights` there.
    """

    def __init__(
        self, around: np.ndarray, trust: np.ndarray, corners: np.ndarray, weights: np.ndarray, count: int
    ) -> None:
        self._terms = _monomials(around)[..., :count] * trust[..., None]
        self._z, self._half_squares = around[..., 2] * trust, around[..., 2] ** 2 / 2 * trust
        self._weights, places = weights, np.concatenate([0 * corners[:, :1], corners], axis=1)  # the origin first
        self._at_places = _monomials(places)[..., :count]
        self._gradients = np.stack([_monomials(places, by)[..., :count] for by in ((1, 0), (0, 1))], axis=2)
        transposed = self._terms.transpose(0, 2, 1)
        self._solver = np.linalg.solve(transposed @ self._terms + np.diag(_RIDGE[:count]), transposed)
        # The height of each term above the facet, and what each node's z adds to that of the fit.
        self._term_lifts = self._at_places[:, 0] - np.einsum("kc,kct->kt", weights, self._at_places[:, 1:])
        self._gains = np.einsum("kt,ktj->kj", self._term_lifts, self._solver)

    def _coefficients(self, values: np.ndarray) -> np.ndarray:
        return dot(self._solver, values[:, None])

    def largest_curvature(self) -> np.ndarray:
        """The κ that equals the largest curvature of the p that is fitted with it."""
        of_z, of_square = (
            self._coefficients(values)[:, [[3, 4], [4, 5]]] * [[2, 1], [1, 2]]
            for values in (self._z, self._half_squares)
        )
        curvatures, directions = np.linalg.eigh(of_z)
        each, largest = np.arange(len(curvatures)), np.abs(curvatures).argmax(axis=1)
        along = directions[each, :, largest]
        return curvatures[each, largest] / np.maximum(1 + np.einsum("ka,kab,kb->k", along, of_square, along), 0.5)

    def fit(self, curvature: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The fit's height above the origin, its slopes (k, 5, 2), and what the misfits can add up to in that height.

        The slopes are those at the origin and at the four corners.
        """
        wanted = self._z - curvature[:, None] * self._half_squares
        p = self._coefficients(wanted)
        values = dot(self._at_places, p[:, None])
        roots = np.sqrt(np.maximum(1 - 2 * curvature[:, None] * values, 0.25))
        z = 2 * values / (1 + roots)
        misfit = np.abs(dot(self._terms, p[:, None]) - wanted).max(axis=1) * (1 + np.abs(self._gains).sum(axis=1))
        return z[:, 0] - dot(self._weights, z[:, 1:]), dot(self._gradients, p[:, None, None]) / roots[..., None], misfit

    def missed_sag(self) -> np.ndarray:
        """How far the fit to a bowl of curvature 1 would be off. It is zero unless the nodes lie in two rows."""
        bowl, lift = ((values[..., 3] + values[..., 5]) / 2 for values in (self._terms, self._term_lifts))
        return np.abs(dot(self._gains, bowl) - lift)


def _monomials(points: np.ndarray, by: tuple[int, int] = (0, 0)) -> np.ndarray:
    """The terms (..., 10) of a cubic in the points' x and y. With `by` = (1, 0) or (0, 1), their derivatives."""
    powers, left = np.cumprod([np.ones_like(points), points, points, points], axis=0), np.maximum(_POWERS - by, 0)
    return np.moveaxis(powers[left[:, 0], ..., 0] * powers[left[:, 1], ..., 1], 0, -1) * (_POWERS**by).prod(axis=1)


def _flat_cells(mesh: Mesh, coplanar: np.ndarray, bent: np.ndarray) -> np.ndarray:
    """Whether each cell lies in a flat face, and is not just a facet of a curve.

    `coplanar` are the pairs of neighbours that lie in one plane, and `bent` the nodes of all other shared edges.
    """
    plane = pieces(coplanar, len(mesh.cells))
    on_outline, is_bent = (np.isin(mesh.cells, nodes) for nodes in (mesh.boundary[0], bent))
    has_inner_node = np.bincount(plane, (~on_outline & ~is_bent).any(axis=1)) > 0
    # A flange that is one element wide has no inner node, but it runs along the outline and gets no arcs.
    is_straight = on_outline.any(axis=1) & (np.abs(bulges(mesh)).max(axis=1) < _ROUNDING)
    is_flange = (np.bincount(plane, ~is_straight) == 0) & (np.bincount(plane, 1 + mesh.is_quad) >= 4)
    return (has_inner_node | is_flange)[plane]


def _fans(mesh: Mesh, cells: np.ndarray, ends: np.ndarray) -> sparse.csr_matrix:
    """Which fans each cell belongs to. A fan is the cells round a node that the given edges connect."""
    places = (mesh.cells[cells][:, None] == ends[:, :, None, None]).argmax(axis=3)  # (edges, ends, cells)
    fans = pieces((4 * cells[:, None] + places).reshape(-1, 2), mesh.cells.size)
    return _incidence(fans.reshape(-1, 4))


def _incidence(members: np.ndarray) -> sparse.csr_matrix:
    """A matrix with a row for each cell, which is positive in the columns of its four `members`."""
    return sparse.csr_matrix((np.ones(members.size), (np.arange(members.size) // 4, members.ravel())))
