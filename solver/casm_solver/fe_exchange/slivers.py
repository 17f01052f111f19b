"""Removes slivers from a mesh. They do no harm to shells, but a solid that stands on one turns inside out."""

import numpy as np

from casm_solver.shell.cleanup import pieces
from casm_solver.shell.mesh import Mesh
from casm_solver.shell.shapes import NEXT


def short_edges(mesh: Mesh, cells: np.ndarray, length: float) -> np.ndarray:
    """The two nodes (k, 2) of each edge of these cells that is shorter than `length`."""
    ends = np.stack([mesh.cells[cells], mesh.cells[cells][:, NEXT]], -1).reshape(-1, 2)
    lengths = np.linalg.norm(mesh.points[ends[:, 0]] - mesh.points[ends[:, 1]], axis=1)
    return ends[(ends[:, 0] != ends[:, 1]) & (lengths < length)]


def collapsed(mesh: Mesh, edges: np.ndarray) -> tuple[Mesh, np.ndarray]:
    """The mesh in which each of these edges (k, 2) has shrunk to one of its nodes, and the old number of each node.

    A quadrilateral on such an edge becomes a triangle, and a triangle vanishes.
    """
    _, first, group = np.unique(pieces(edges, len(mesh.points)), return_index=True, return_inverse=True)
    remaining = [list(dict.fromkeys(cell)) for cell in first[group][mesh.cells].tolist()]
    cells = np.array([cell + cell[-1:] * (4 - len(cell)) for cell in remaining if len(cell) > 2], int)
    nodes, numbers = np.unique(cells, return_inverse=True)
    shortfall = np.broadcast_to(mesh.shortfall, len(mesh.points))
    return Mesh(mesh.points[nodes], numbers.reshape(-1, 4), shortfall[nodes]), nodes
