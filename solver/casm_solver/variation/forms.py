"""Bow, twist and natural modes: shapes for a part that nobody has measured. Each is (nodes, 6, k) for amplitude 1."""

import numpy as np

from casm_solver.base.errors import StudyError
from casm_solver.mechanics.sheet import Sheet, frame
from casm_solver.shell.creases import Creases
from casm_solver.shell.mesh import Mesh, dot, unit
from casm_solver.study.values import Point
from casm_solver.variation.shape import fixed_signs


def _axes(mesh: Mesh, along: Point | None, direction: Point | None = None) -> np.ndarray:
    """The part's own axes (3, 3): along its length, across it, and its normal."""
    arms = mesh.points - np.average(mesh.points, axis=0, weights=mesh.node_areas)
    spreads, axes = np.linalg.eigh(arms.T @ (mesh.node_areas[:, None] * arms))
    if along is None and spreads[2] < 1.05 * spreads[1]:
        raise StudyError('the part is as wide as it is long. Give its axis as "along".')
    # The length points to the end whose nodes come later, which stays so when the part is turned.
    length = axes[:, 2] * fixed_signs(arms @ axes[:, 2:]) if along is None else unit(np.array(along))
    facing = mesh.cell_areas @ mesh.cell_normals
    if direction is not None:
        normal = unit(np.array(direction))
    elif np.linalg.norm(np.cross(facing, length)) > 0.1 * mesh.cell_areas.sum():
        normal = unit(facing)
    else:  # a tube faces every way
        normal = axes[:, 0] * fixed_signs(arms @ axes[:, :1])
    if np.linalg.norm(np.cross(normal, length)) < 0.5:
        raise StudyError('"along" must lie across the way the part deviates. Correct it, or "direction".')
    return frame(unit(normal - (normal @ length) * length) if direction is None else normal, length)


def _nodal(mesh: Mesh, axes: np.ndarray, moves: list, gradients: list[list]) -> np.ndarray:
    """The nodes' six unknowns (nodes, 6, 1) from a displacement field and its gradient, both given along `axes`.

    The rotations are those of the sheet's normal.
    """
    moved = np.stack(np.broadcast_arrays(*moves), -1) @ axes
    entries = np.broadcast_arrays(moved[:, 0], *(entry for row in gradients for entry in row))[1:]
    gradient, creases = axes.T @ np.stack(entries, -1).reshape(-1, 3, 3) @ axes, Creases(mesh)
    turned = creases.rotations(_turns(gradient[creases.nodes], creases.normals), _turns(gradient, mesh.node_normals))
    return np.hstack([moved[..., None], turned])


def _turns(gradients: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The rotations (k, 3, 1) of pieces of sheet with these normals, under these gradients of the displacement."""
    spin = (gradients - gradients.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / 2
    tilt = np.cross(np.einsum("ni,nij->nj", normals, gradients), normals)
    return (tilt + dot(spin, normals)[:, None] * normals)[..., None]


def _from_middle(mesh: Mesh, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    places = mesh.points @ axes.T
    low, high = places.min(axis=0), places.max(axis=0)
    return (places - (low + high) / 2).T, high - low


def bow(mesh: Mesh, along: Point | None, direction: Point | None) -> np.ndarray:
    """The part bent into an arc whose middle stands 1 above its ends. Cross sections stay square to the arc."""
    axes = _axes(mesh, along, direction)
    (x, _, z), (length, _, _) = _from_middle(mesh, axes)
    curvature = 8 / length**2
    moves = [curvature * x * z, 0, 1 - curvature * x**2 / 2]
    return _nodal(mesh, axes, moves, [[curvature * z, 0, curvature * x], [0, 0, 0], [-curvature * x, 0, 0]])


def twist(mesh: Mesh, along: Point | None) -> np.ndarray:
    """A right-handed twist that lifts one corner 1 above the plane of the other three."""
    axes = _axes(mesh, along)
    (x, y, z), (length, width, _) = _from_middle(mesh, axes)
    rate = 1 / (length * width)
    gradients = [[0, 0, 0], [-rate * z, 0, -rate * x], [rate * y, rate * x, 0]]
    return _nodal(mesh, axes, [0, -rate * x * z, rate * x * y], gradients)


def natural_modes(sheet: Sheet, count: int) -> np.ndarray:
    """The lowest modes of the free part, each scaled to a largest displacement of 1, by subspace iteration."""
    mesh = sheet.mesh
    if count > len(mesh.points) // 10:
        raise StudyError(f"a mesh of {len(mesh.points)} nodes cannot show {count} modes. Ask for fewer, or refine it.")
    root_mass = np.sqrt(np.outer(mesh.node_areas, [1, 1, 1, 0, 0, 0])).reshape(-1, 1)
    rigid = np.linalg.qr(root_mass * sheet.rigid_modes)
    basis = root_mass * np.random.default_rng(0).standard_normal((len(root_mass), 2 * count + 8))
    for _ in range(200):
        basis = np.linalg.qr(basis - rigid[0] @ (rigid[0].T @ basis))[0]
        shapes = sheet.factor.solve(root_mass * basis)
        shapes -= sheet.rigid_modes @ np.linalg.solve(rigid[1], rigid[0].T @ (root_mass * shapes))
        softness, mixes = np.linalg.eigh(basis.T @ (root_mass * shapes))
        softness, mixes = softness[::-1], mixes[:, ::-1]
        shapes = shapes @ mixes / softness
        missed, basis = (root_mass * shapes - basis @ mixes)[:, :count], root_mass * shapes
        if np.linalg.norm(missed, axis=0).max() < 1e-7:
            modes = shapes[:, :count].reshape(-1, 6, count)
            signs = fixed_signs(np.einsum("ni,nik->nk", mesh.node_normals, modes[:, :3]))
            return modes * signs / np.linalg.norm(modes[:, :3], axis=1).max(axis=0)
    raise StudyError("its natural modes did not converge. Ask for fewer.")
