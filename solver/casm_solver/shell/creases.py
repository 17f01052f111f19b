"""Sharp bends, where one node belongs to faces with different normals and must move for all of them."""

import numpy as np

from casm_solver.shell.mesh import Mesh, dot

_SHARP = np.radians(12.5)  # between a facet and its node's normal; no mesh of a smooth curve is coarser
_SLIGHT = np.radians(1)  # a crease that leans less changes a distance by under 0.02%
_LONGEST_MITRE = 4.0  # reached at a bend of 151°; that of a closed hem would have no end
_RIDGE = 1e-2  # keeps a fit at its first guess in the directions that no face decides


class Creases:
    """The nodes of a mesh that lie on sharp bends.

    `nodes` and `normals` have an entry for each corner of a facet at such a node: the node, and the facet's normal.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        cells, corners = np.nonzero(_on_a_crease(mesh)[mesh.cells])
        self.nodes, self.normals = mesh.cells[cells, corners], mesh.cell_normals[cells]
        self._creased, self._place = np.unique(self.nodes, return_inverse=True)
        self._weights = mesh.corner_angles[cells, corners]  # so it does not matter how a face was split

    def mitres(self) -> np.ndarray:
        """How each node moves (n, 3) when every face moves by 1 along its own normal.

        That is the normal itself, except on a crease: at a right angle the node goes √2 along the bisector.
        """
        across = self.normals[:, :, None] * self.normals[:, None]
        mitres = self._fit(across, self.normals[..., None], self._mesh.node_normals[..., None])[..., 0]
        return mitres / np.maximum(np.linalg.norm(mitres, axis=1, keepdims=True) / _LONGEST_MITRE, 1)

    def rotations(self, of_facets: np.ndarray, of_nodes: np.ndarray) -> np.ndarray:
        """The rotations `of_nodes` (n, 3, k), with those on creases fitted to the tilts of the facets round them.

        `of_facets` (corners, 3, k) has the rotation that each facet asks for. Its turn about its own normal is free.
        """
        return self._fit(np.eye(3) - self.normals[:, :, None] * self.normals[:, None], of_facets, of_nodes)

    def _fit(self, projectors: np.ndarray, wanted: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """`guess`, changed on the creases so that each facet sees what it wants through its projector."""
        weighted = self._weights[:, None, None] * projectors
        matrices = np.zeros((len(self._creased), 3, 3))
        np.add.at(matrices, self._place, weighted)
        fitted = guess.copy()
        for _ in range(3):  # each round takes out what the ridge held back in the one before
            missing = np.zeros((len(self._creased), *guess.shape[1:]))
            np.add.at(missing, self._place, weighted @ (wanted - fitted[self.nodes]))
            fitted[self._creased] += np.linalg.solve(matrices + _RIDGE * np.eye(3), missing)
        return fitted


def _on_a_crease(mesh: Mesh) -> np.ndarray:
    """For each node, whether the sheet folds there: sharply, or by any angle between faces that are much flatter."""
    at_corners = np.arccos(np.clip(dot(mesh.node_normals[mesh.cells], mesh.cell_normals[:, None]), -1, 1))
    leans, beside = np.zeros((2, len(mesh.points)))
    np.maximum.at(leans, mesh.cells, at_corners)
    np.maximum.at(beside, mesh.cells, leans[mesh.cells].min(axis=1, keepdims=True))
    return (leans > _SHARP) | (leans > np.maximum(4 * beside, _SLIGHT))
