"""Large displacements with small strains: each shell element deforms within a frame that turns with it.

The frame's first axis follows the cell's first diagonal, and its normal is square to both diagonals. Eighteen
*strains* describe the cell in that frame, and no rigid motion changes them, however large:

    0        the length of the first diagonal
    1, 2     the second diagonal
    3 to 5   the sum of the corners with alternating signs, which holds the cell's taper and warp
    6 to 17  the rotation of each corner

The linear element's stiffness acts on them. An array of strains, or of the stresses that work on them, is
(cells, 18, samples). Inside this file the components come first, so that numpy's loops run over cells and samples.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from casm_solver.shell import element
from casm_solver.shell.mesh import Mesh, unit

_AT_ONCE = 4096  # cells × samples, so that the work stays in the processor's cache
_MOST_DISTORTION = 0.1
_SPANS = np.array([[-1.0, 0, 1, 0], [0, -1, 0, 1], [1, -1, 1, -1]])  # both diagonals and the taper, from the corners


@dataclass(frozen=True)
class Pose:
    """Where the nodes of a sheet are and how they have turned, in each sample."""

    points: np.ndarray  # (3, nodes, samples)
    turns: np.ndarray  # (4, nodes, samples), unit quaternions
    evening: np.ndarray  # (3, 3 spans, cells, samples): added to the spans; see `deviating`

    @classmethod
    def deviating(cls, mesh: Mesh, deviations: np.ndarray) -> "Pose":
        """The pose of a sheet that deviates from its mesh by small translations and rotations (6n, samples).

        A deviation along the nodes' normals can turn a sliver over, or close a tight bend. That is an effect of the
        mesh and not of the part, so a cell's distortion is cut down to a small share of its width.
        """
        at_corners = deviations.reshape(len(mesh.points), 6, -1)[mesh.cells].transpose(2, 1, 0, 3)
        spans, turn = np.einsum("vc,mci->ivm", _SPANS, mesh.corners)[..., None], at_corners[3:].mean(axis=1)
        distortion = np.einsum("vc,ic...->iv...", _SPANS, at_corners[:3]) - _cross(turn[:, None], spans)
        widths = mesh.cell_areas[:, None] / np.sqrt(_dot(spans, spans)).max(axis=0)
        excess = np.sqrt(_dot(distortion, distortion)).max(axis=0) / (_MOST_DISTORTION * widths)
        turns = np.zeros((4, len(mesh.points), deviations.shape[1]))
        turns[0] = 1
        return cls(mesh.points.T[..., None], turns, distortion * (1 / np.maximum(excess, 1) - 1)).moved(deviations)

    def moved(self, step: np.ndarray) -> "Pose":
        """The pose after a step (6n, samples) of translations and small rotations."""
        moves, spins = np.split(np.ascontiguousarray(step.reshape(-1, 6, step.shape[1]).transpose(1, 0, 2)), 2)
        half, real, vector = spins / 2, self.turns[0], self.turns[1:]
        turns = self.turns + np.concatenate([-_dot(half, vector)[None], real * half + _cross(half, vector)])
        return Pose(self.points + moves, turns / np.sqrt(_dot(turns, turns)), self.evening)

    def of(self, samples: np.ndarray) -> "Pose":
        """The pose of these samples alone."""
        return Pose(
            self.points.take(samples, axis=2), self.turns.take(samples, axis=2), self.evening.take(samples, axis=3)
        )

    def angles_from(self, other: "Pose") -> np.ndarray:
        """By how many radians each node has turned against `other`, (nodes, samples)."""
        return 2 * np.arccos(np.minimum(np.abs(_dot(self.turns, other.turns)), 1))

    def rotations(self) -> np.ndarray:
        """The nodes' rotation matrices, (3, 3, nodes, samples)."""
        real, vector = self.turns[0], self.turns[1:]
        matrices = 2 * vector[:, None] * vector
        skew, diagonal = 2 * real * vector, 2 * real**2 - 1
        for axis, (row, column) in enumerate(((2, 1), (0, 2), (1, 0))):
            matrices[axis, axis] += diagonal
            matrices[row, column] += skew[axis]
            matrices[column, row] -= skew[axis]
        return matrices


@dataclass(frozen=True)
class _Cells:
    """Some cells in their own frames. Each array ends in (cells, samples)."""

    axes: np.ndarray  # (3 axes, 3)
    spans: np.ndarray  # (3 spans, 3), along the axes
    firsts: np.ndarray  # (3, 4 corners): the nominal first axis as each corner has turned it, along the axes
    normals: np.ndarray  # the same for the nominal normal

    def strains(self) -> np.ndarray:
        (first, second, taper), sines = self.spans, self.normals[:2]
        tilts = sines * (1 + _dot(sines, sines) / 6)  # the arcsine, to third order
        drilling = self.firsts[1] + sines[0] * sines[1] / 2  # less what a tilt alone does to the first axis
        return np.concatenate([first[:1], second[:2], taper, -tilts[1], tilts[0], drilling])

    def forces(self, stresses: np.ndarray) -> np.ndarray:
        """The forces and moments (6, 4 corners) along the global axes that do the work of the `stresses`."""
        (first, second, taper), normals, firsts = self.spans, self.normals, self.firsts
        about_x, about_y, about_z = np.split(stresses[6:], 3)
        # The chain rule, from the rotations of `strains` to the sines of the tilts.
        growth, along = 1 + _dot(normals[:2], normals[:2]) / 6, (about_y * normals[0] - about_x * normals[1]) / 3
        about_x = growth * about_x - along * normals[1] - about_z * normals[0] / 2
        about_y = growth * about_y + along * normals[0] + about_z * normals[1] / 2
        local = np.empty((3, 7, *stresses.shape[1:]))  # a force on each span, then a moment on each corner
        local[0, 3:] = normals[2] * about_x - firsts[2] * about_z
        local[1, 3:] = normals[2] * about_y
        local[2, 3:] = firsts[0] * about_z - normals[0] * about_x - normals[1] * about_y
        # The frame turns with the diagonals, so forces across them carry whatever moment is left.
        left = local[:, 3:].sum(axis=1) + _cross(taper, stresses[3:6])
        left[2] += second[0] * stresses[2] - second[1] * stresses[1]
        twist = left[0] / second[1]
        local[:, 0] = stresses[0], -left[2] / first[0], (left[1] + twist * second[0]) / first[0]
        local[:, 1] = stresses[1], stresses[2], -twist
        local[:, 2] = stresses[3:6]
        turned = np.einsum("ai...,av...->iv...", self.axes, local)
        on_corners = _SPANS.T @ turned[:, :3].reshape(3, 3, -1)
        return np.concatenate([on_corners.reshape(turned[:, 3:].shape), turned[:, 3:]])


class Corotated:
    """The elements of one sheet, for displacements and rotations of any size."""

    def __init__(self, mesh: Mesh, section: element.Section) -> None:
        self.mesh = mesh
        first = unit(mesh.corners[:, 2] - mesh.corners[:, 0])
        self.axes = np.stack([first, np.cross(mesh.cell_normals, first), mesh.cell_normals], axis=1)  # nominal
        self.stiffness = np.empty((len(mesh.cells), 18, 18))  # gives the stresses from the strains
        for quad in (False, True):
            of_shape = np.flatnonzero(mesh.is_quad == quad)
            for start in range(0, len(of_shape), _AT_ONCE // 4):
                cells = of_shape[start : start + _AT_ONCE // 4]
                moves = _corner_moves(self.axes[cells])
                linear = element.stiffness(mesh.corners[cells], quad, section)
                self.stiffness[cells] = moves.transpose(0, 2, 1) @ linear @ moves
        count = mesh.cells.size
        self._to_nodes = sparse.csr_matrix((np.ones(count), (mesh.cells.ravel(), np.arange(count))))

    def strains(self, pose: Pose) -> np.ndarray:
        """The cells' strains in a pose. Only their difference from those of the unstressed pose is elastic."""
        found = np.empty((len(self.mesh.cells), 18, pose.points.shape[2]))
        for some, cells in self._in_frames(pose, found.shape[2]):
            found[some] = cells.strains().transpose(1, 0, 2)
        return found

    def forces(self, pose: Pose, stresses: np.ndarray) -> np.ndarray:
        """The loads on the nodes (6n, samples) that hold the `stresses` in equilibrium in a pose."""
        return self.on_nodes(self._corner_forces(pose, stresses))

    def gradients(self, pose: Pose) -> np.ndarray:
        """How the strains change with the unknowns of each cell's corners, (cells, 18, 24), in the pose of a sample."""
        units = np.broadcast_to(np.eye(18), self.stiffness.shape)
        return self._corner_forces(pose, units).transpose(0, 2, 1)

    def on_nodes(self, on_corners: np.ndarray) -> np.ndarray:
        """Sums loads on the cells' corners (cells, 24, samples) into loads on the nodes (6n, samples)."""
        samples = on_corners.shape[2]
        return (self._to_nodes @ on_corners.reshape(-1, 6 * samples)).reshape(-1, samples)

    def at_corners(self, step: np.ndarray) -> np.ndarray:
        """Picks each cell's unknowns (cells, 24, samples) from those of the nodes (6n, samples)."""
        samples = step.shape[1]
        return step.reshape(-1, 6 * samples).take(self.mesh.cells, axis=0).reshape(-1, 24, samples)

    def deformation(self, strains: np.ndarray) -> np.ndarray:
        """Small displacements of the nominal cells' corners (cells, 4, 6) that have the elastic strains (cells, 18)."""
        return (_corner_moves(self.axes) @ strains[..., None]).reshape(-1, 4, 6)

    def _corner_forces(self, pose: Pose, stresses: np.ndarray) -> np.ndarray:
        found = np.empty((len(stresses), 4, 6, stresses.shape[2]))
        for some, cells in self._in_frames(pose, stresses.shape[2]):
            found[some] = cells.forces(np.ascontiguousarray(stresses[some].transpose(1, 0, 2))).transpose(2, 1, 0, 3)
        return found.reshape(len(found), 24, -1)

    def _in_frames(self, pose: Pose, samples: int) -> Iterator[tuple[slice, _Cells]]:
        rotations, count = pose.rotations(), max(_AT_ONCE // samples, 1)
        for start in range(0, len(self.mesh.cells), count):
            some = slice(start, start + count)
            nodes = self.mesh.cells[some].T
            corners = pose.points.take(nodes, axis=1)
            spans = (_SPANS @ corners.reshape(3, 4, -1)).reshape(3, 3, *corners.shape[2:]) + pose.evening[:, :, some]
            first, normal = _unit(spans[:, 0]), _unit(_cross(spans[:, 0], spans[:, 1]))
            axes = np.stack([first, _cross(normal, first), normal])
            nominal = np.repeat(self.axes[some, ::2].transpose(1, 2, 0)[..., None], corners.shape[3], axis=3)
            turned = np.einsum("ijc...,vj...->vic...", rotations.take(nodes, axis=2), nominal)
            firsts, normals = np.einsum("ai...,vic...->vac...", axes, turned)
            yield some, _Cells(axes, np.einsum("ai...,iv...->va...", axes, spans), firsts, normals)


def _corner_moves(axes: np.ndarray) -> np.ndarray:
    """The matrices (cells, 24, 18) that give small global displacements of the corners from a change of the strains."""
    local = np.zeros((4, 2, 3, 18))
    from_spans = np.linalg.pinv(_SPANS)
    for strain, (span, axis) in enumerate(((0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2))):
        local[:, 0, axis, strain] = from_spans[:, span]
    for axis in range(3):
        local[:, 1, axis, 6 + 4 * axis : 10 + 4 * axis] = np.eye(4)
    return (axes.transpose(0, 2, 1)[:, None] @ local.reshape(8, 3, 18)).reshape(-1, 24, 18)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("i...,i...->...", first, second)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(_dot(vectors, vectors))


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.stack([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
