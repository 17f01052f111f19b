"""The stiffness matrix of a free sheet, its rigid modes, and its factorisation."""

from collections.abc import Callable

import numpy as np
import scipy.linalg
from scipy import sparse

from casm_solver.base import cache
from casm_solver.shell import element
from casm_solver.shell.cholesky import Cholesky
from casm_solver.shell.mesh import Mesh, unknowns_of

_CHUNK = 4000  # cells at a time, to bound the memory
_WORTH_CACHING = 400  # nodes


def cross_matrix(vectors: np.ndarray) -> np.ndarray:
    """The matrices A (..., 3, 3) with A b = a × b, for each a of `vectors`."""
    return np.cross(np.eye(3), vectors[..., None, :])


def assemble(mesh: Mesh, section: element.Section) -> sparse.csr_matrix:
    """The stiffness matrix (6n, 6n) of the free sheet. It is singular, since nothing holds the sheet."""
    return assemble_cells(mesh, lambda cells, quad: element.stiffness(mesh.corners[cells], quad, section))


def assemble_cells(mesh: Mesh, matrices: Callable[[np.ndarray, bool], np.ndarray]) -> sparse.csr_matrix:
    """Sums the cells' matrices (m, 24, 24). `matrices` gives them for the numbers of some cells of one shape."""
    size = 6 * len(mesh.points)
    total = sparse.csr_matrix((size, size))
    for quad in (False, True):
        of_shape = np.flatnonzero(mesh.is_quad == quad)
        for start in range(0, len(of_shape), _CHUNK):
            cells = of_shape[start : start + _CHUNK]
            unknowns = unknowns_of(mesh.cells[cells]).reshape(-1, 24).astype(np.int32)
            rows, columns = np.repeat(unknowns, 24, axis=1).ravel(), np.tile(unknowns, 24).ravel()
            total += sparse.csr_matrix((matrices(cells, quad).ravel(), (rows, columns)), shape=total.shape)
    return total


def rigid_modes(points: np.ndarray, centre: np.ndarray, radius: float) -> np.ndarray:
    """The six rigid motions (6n, 6): unit translations, then rotations about `centre` that move by 1 at `radius`."""
    modes = np.zeros((len(points), 6, 6))
    modes[:, :3, :3] = np.eye(3)
    modes[:, :3, 3:] = -cross_matrix(points - centre) / radius
    modes[:, 3:, 3:] = np.eye(3) / radius
    return modes.reshape(-1, 6)


def extent(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The centre of the points, and the distance from it to the farthest."""
    centre = points.mean(axis=0)
    return centre, float(np.linalg.norm(points - centre, axis=1).max())


def factorise(mesh: Mesh, section: element.Section) -> Cholesky:
    """The factor of a sheet's stiffness, for loads in equilibrium. A large sheet's is kept in the disk cache."""

    def factor() -> Cholesky:
        return on_springs(assemble(mesh, section), mesh, section)

    if len(mesh.points) < _WORTH_CACHING or cache.folder() is None:
        return factor()
    key = cache.key(mesh.points, mesh.cells, section)
    return Cholesky.from_arrays(cache.remembered("factor", key, lambda: factor().arrays()))


def on_springs(matrix: sparse.csr_matrix, mesh: Mesh, section: element.Section) -> Cholesky:
    """Factorises the stiffness `matrix` of a free sheet on six springs.

    They hold it determinately, so a load in equilibrium does not strain them.
    """
    translations = rigid_modes(mesh.points, *extent(mesh.points)).reshape(-1, 6, 6)[:, :3].reshape(-1, 6)
    held = scipy.linalg.qr(translations.T, mode="r", pivoting=True)[1][:6]
    held = 6 * (held // 3) + held % 3
    springs = sparse.csr_matrix((np.full(6, section.young * section.thickness), (held, held)), shape=matrix.shape)
    return Cholesky(matrix + springs, mesh)
