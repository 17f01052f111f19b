"""Moves a solid out of another that it overlaps in the nominal model.

In CASM, sheets that overlap count as touching, but CalculiX would press them apart.
"""

import numpy as np

from casm_solver.fe_exchange.solids import EDGE, UPPER, Faces, Solid, slopes, weights
from casm_solver.shell import shapes
from casm_solver.shell.mesh import dot, unit

_SQUARE = np.array([(r, s) for r in np.linspace(0, 1, 7) for s in np.linspace(0, 1, 7)])
_TRIANGLE = _SQUARE * np.column_stack([1 - _SQUARE[:, 1], np.ones(len(_SQUARE))])
_ROUNDS = 6
_TOUCHING = 1e-5  # mm of overlap that may remain


def separate(slave: Solid, slave_faces: Faces, master: Solid, master_faces: Faces) -> float:
    """Moves the nodes of the slave's faces out of the master's. Returns the deepest overlap of a node."""
    side = 1 if next(iter(master_faces))[1] == UPPER else -1
    cells, faces = np.array(sorted(slave_faces)).T
    nodes = slave.cells[cells]
    if faces[0] >= EDGE:
        edges = faces - EDGE + (~slave.mesh.is_quad[cells] & (faces == EDGE + 2))
        nodes = np.take_along_axis(nodes, np.column_stack([edges, np.take(shapes.NEXT, edges), edges + 4]), axis=1)
    nodes = np.unique(nodes)
    depths, away, _ = _overlaps(slave, slave.middle[nodes], slave.halves[nodes], master, side)
    slave.middle[nodes] += depths[:, None] * away
    if faces[0] < EDGE:
        _separate_between_nodes(slave, cells, master, side)
    return float(depths.max())


def _separate_between_nodes(slave: Solid, cells: np.ndarray, master: Solid, side: int) -> None:
    """Moves the nodes of these cells further, where two curved meshes still cut through each other between them."""
    for _ in range(_ROUNDS):
        quad, nodes = slave.mesh.is_quad[cells, None], slave.cells[cells]
        shares = weights(np.where(quad[..., None], _SQUARE, _TRIANGLE), quad)  # (cells, points, nodes)
        middle, halves = ((shares @ x[nodes]).reshape(-1, 3) for x in (slave.middle, slave.halves))
        depths, away, over = _overlaps(slave, middle, halves, master, side)
        depths = np.where(over & (depths > _TOUCHING), depths, 0).reshape(len(cells), -1, 1)
        if not depths.any():
            return
        # The least motions of a cell's nodes, none of them inwards, that move each of its points by its depth.
        pulling = np.maximum(shares, 0)
        needed = depths * pulling / (pulling**2).sum(axis=2, keepdims=True)
        motions, directions = np.zeros(len(slave.middle)), np.zeros_like(slave.middle)
        np.maximum.at(motions, nodes, needed.max(axis=1))
        np.add.at(directions, nodes, needed.transpose(0, 2, 1) @ away.reshape(len(cells), -1, 3))
        slave.middle += motions[:, None] * unit(directions)
        cells = cells[motions[nodes].any(axis=1)]


def _overlaps(
    slave: Solid, middle: np.ndarray, halves: np.ndarray, master: Solid, side: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How deep the slave reaches into one side of the master, at some points of its own mid-surface.

    Returns the depths, the directions that lead out, and whether each point lies over the master and not beside it.
    """
    projected = master.sheet.projector.project(middle)
    points = middle - np.sign(side * dot(halves, projected.normals))[:, None] * halves  # on the nearer face
    quad, natural = master.mesh.is_quad[projected.cells], projected.natural
    face = (master.middle + side * master.halves)[master.cells[projected.cells]]
    for _ in range(4):  # Gauss and Newton's steps, from the nearest point of the facet to that of the curved face
        offsets = points - np.einsum("kn,kni->ki", weights(natural, quad), face)
        tangents = np.einsum("kna,kni->kai", slopes(natural, quad), face)
        steps = np.linalg.solve(tangents @ tangents.transpose(0, 2, 1), tangents @ offsets[..., None])
        natural = np.clip(natural + steps[..., 0], -0.25, 1.25)
    away = side * unit(np.cross(tangents[:, 0], tangents[:, 1]))
    depths = -dot(offsets, away)
    stack = (slave.sheet.part.thickness + master.sheet.part.thickness) / 2
    # A face that has folded over, inside a tight radius, has no way out.
    is_sound = side * dot(away, projected.normals) > 0.5
    return np.where(is_sound & (depths > 1e-9) & (depths < stack), depths, 0), away, projected.overhang < 1e-3
