"""The curved surface that a mesh's facets stand for."""

import numpy as np

from casm_solver.shell.mesh import Mesh, dot, unit
from casm_solver.shell.shapes import NEXT

CREASE = np.sin(np.radians(24))  # facets that meet at more than twice this angle form a sharp bend


def creases(mesh: Mesh) -> np.ndarray:
    """The two nodes (e, 2) of each edge at which the sheet has a sharp bend."""
    cells, edges = mesh.shared_edges()
    sharp = np.linalg.norm(np.subtract(*mesh.cell_normals[cells.T]), axis=1) > 2 * CREASE
    return mesh.cells[cells[sharp, :1], (edges[sharp, :1] + [0, 1]) % 4]


def bulges(mesh: Mesh) -> np.ndarray:
    """How far the true surface stands above the middle of each edge, (m, 4).

    The normals at both ends each suggest an arc. The flatter one counts, so a flat face stays flat up to
    its bend.
    """
    sides = mesh.corners[:, NEXT] - mesh.corners
    lengths = np.maximum(np.linalg.norm(sides, axis=2), 1e-30)
    normals, off_sheet = mesh.node_normals[mesh.cells], mesh.off_sheet[mesh.cells]
    start, end = -dot(normals, sides), dot(normals[:, NEXT], sides)
    rise = np.where(start * end > 0, np.where(np.abs(start) < np.abs(end), start, end), 0.0)
    rise[np.abs(rise) >= CREASE * lengths] = 0
    # A normal on the outline has no facet beyond it and so always looks flat: the inner end decides alone.
    blind_start, blind_end = -dot(off_sheet, sides) > 0.3 * lengths, dot(off_sheet[:, NEXT], sides) > 0.3 * lengths
    carries_on = _bends_like_neighbours(mesh, 2 * np.abs(rise) / lengths**2)
    rise = np.where(blind_end & carries_on & (~blind_start | (np.abs(start) > np.abs(end))), start, rise)
    rise = np.where(blind_start & carries_on[:, NEXT] & (~blind_end | (np.abs(end) > np.abs(start))), end, rise)
    return np.where(np.abs(rise) < CREASE * lengths, rise / 4, 0.0)


def _bends_like_neighbours(mesh: Mesh, edge_curvatures: np.ndarray) -> np.ndarray:
    """For each corner (m, 4), whether the tilt of its normal fits the curvature of the edges that meet there.

    It does on a smooth curve, but not where a flat flange meets its bend.
    """
    known = np.zeros(len(mesh.points))
    for nodes in (mesh.cells, mesh.cells[:, NEXT]):
        np.maximum.at(known, nodes, edge_curvatures)
    normals, flat = mesh.node_normals[mesh.cells], mesh.cell_normals[:, None]
    tilts = normals - dot(normals, flat)[..., None] * flat
    depths = np.ptp(unit(tilts) @ mesh.corners.transpose(0, 2, 1), axis=2)
    suggested, expected = 2 * np.linalg.norm(tilts, axis=2), known[mesh.cells] * depths
    return (suggested > 0.57 * expected) & (suggested < 1.9 * expected)
