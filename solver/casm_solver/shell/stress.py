"""Stresses from displacements."""

import numpy as np
from scipy.spatial import cKDTree

from casm_solver.shell import shapes
from casm_solver.shell.element import Section
from casm_solver.shell.mesh import Mesh, unit

_CELLS_AT_ONCE = 256


def von_mises(mesh: Mesh, section: Section, at_corners: np.ndarray) -> np.ndarray:
    """The von Mises stress in MPa at each cell's centre, on its worse face, from elastic displacements (m, 4, 6)."""
    by_natural = shapes.linear_gradient(shapes.centre(mesh.is_quad), mesh.is_quad).transpose(0, 2, 1)
    tangents = by_natural @ mesh.corners
    first = unit(tangents[:, 0])
    axes = np.stack([first, np.cross(mesh.cell_normals, first)], axis=2)
    gradients = np.linalg.solve(tangents @ axes, by_natural)
    tilt = np.cross(at_corners[..., 3:], mesh.cell_normals[:, None])
    worst = np.zeros(len(mesh.cells))
    for height in (-section.thickness / 2, section.thickness / 2):
        slopes = gradients @ (at_corners[..., :3] + height * tilt) @ axes
        x, y, shear = section.plane_stress @ [slopes[:, 0, 0], slopes[:, 1, 1], slopes[:, 0, 1] + slopes[:, 1, 0]]
        worst = np.maximum(worst, np.sqrt(x**2 - x * y + y**2 + 3 * shear**2))
    return worst


def highest_average(mesh: Mesh, stresses: np.ndarray, radius: float) -> tuple[float, int]:
    """The highest mean of the cells' `stresses` over the sheet within `radius` of a cell, and that cell.

    Under a point force the stress has no bound: it grows as ln(1/r) in bending and as 1/r in the sheet's plane. Its
    mean over an area has one, and so converges as the mesh is refined.
    """
    centres, sizes = mesh.cell_centres, np.sqrt(mesh.cell_areas)
    tree, best, place = cKDTree(centres), 0.0, 0
    falling = np.argsort(-stresses, kind="stable")
    for start in range(0, len(falling), _CELLS_AT_ONCE):
        cells = falling[start : start + _CELLS_AT_ONCE]
        if stresses[cells[0]] <= best:  # the highest mean lies round a cell that is at least as high
            break
        pairs = cKDTree(centres[cells]).sparse_distance_matrix(tree, 2 * radius, output_type="ndarray")
        own, near = pairs["i"], pairs["j"]
        # A cell on the circle counts in part, so that the mean does not jump with the mesh.
        weights = mesh.cell_areas[near] * np.clip(0.5 + (radius - pairs["v"]) / sizes[near], 0, 1)
        means = np.bincount(own, weights * stresses[near]) / np.bincount(own, weights)
        if means.max() > best:
            best, place = float(means.max()), int(cells[means.argmax()])
    return best, place
