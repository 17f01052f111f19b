"""Results over a whole part, from the moments of its draws, row forces and rigid motions."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from casm_solver.analysis.surfaces import Surface
from casm_solver.base.parallel import Work
from casm_solver.mechanics.condense import CondensedPart
from casm_solver.process.simulation import Simulator

SHOWN_PATTERNS = 6  # of each variation
_VALUES_AT_ONCE = 20_000_000
_LEADING, _MIXES = 64, 8  # columns of a root that are solved in one round, and mixes that measure the rest
_NEGLIGIBLE = 1e-3  # of a node's variance


def surfaces_of(
    process: Simulator, parts: Collection[str], moments: Mapping[str, tuple[np.ndarray, np.ndarray]], work: Work
) -> dict[str, Surface]:
    """The `surface` of each of `parts`, from their `moments` as `Estimate.parts` holds them."""
    work.progress("Colouring surfaces", 0, len(parts))
    found = work.collect("Colouring surfaces", lambda name: surface(process, name, *moments[name]), parts)
    return dict(zip(parts, found, strict=True))


def surface(process: Simulator, name: str, mean: np.ndarray, root: np.ndarray) -> Surface:
    """Computes the mean and 6σ at every node of a part.

    `mean` and `root` are the mean of `Outcome.parts[name]` and a root of its covariance.
    """
    sheet = process.model.parts[name].sheet
    count, normals = len(sheet.mesh.points), sheet.mesh.node_normals
    patterns, moved, shown = np.zeros((count, 0)), np.zeros((count, 3)), {}
    for source in process.model.sources:
        if source.part == name and source.shape:
            own = np.empty((count, source.count))  # along the normal only
            for nodes, values in source.shape.in_pieces(np.arange(count)):
                moved[nodes] += values[:, :3] @ np.r_[1, mean[patterns.shape[1] :][: source.count]]
                own[nodes] = np.einsum("ni,nik->nk", normals[nodes], values[:, :3, 1:])
            patterns, shown[source.name] = np.hstack([patterns, own]), own[:, :SHOWN_PATTERNS].T.copy()
    start = patterns.shape[1]
    moved += process.displacements(name, mean[start:, None])[..., 0]

    def variance_of(columns: np.ndarray) -> np.ndarray:
        variance, width = np.zeros(count), max(_VALUES_AT_ONCE // (6 * count), 16)
        for first in range(0, columns.shape[1], width):
            some = columns[:, first : first + width]
            elastic = np.einsum("ni,nik->nk", normals, process.displacements(name, some[start:]))
            variance += ((elastic + patterns @ some[:start]) ** 2).sum(axis=1)
        return variance

    if process.model.study.run.method == "monte-carlo" and root.shape[1] > 2 * _LEADING:
        variance = _from_leading(variance_of, _ranked(root, process.model.parts[name], patterns))
    else:
        variance = variance_of(root)
    return Surface(
        points=sheet.mesh.points,
        triangles=sheet.mesh.triangles,
        quads=sheet.mesh.quads,
        normals=normals,
        thickness=sheet.part.thickness,
        mean=(moved * normals).sum(axis=1),
        six_sigma=6 * np.sqrt(variance),
        mean_displacement=moved,
        patterns=shown,
    )


def _ranked(root: np.ndarray, part: CondensedPart, patterns: np.ndarray) -> np.ndarray:
    """Another root of the same covariance, whose first columns move the part's ports and shape most."""
    draws, loading = np.split(root, [patterns.shape[1]])
    forces, motions, rest = part.split(loading)
    corrections = rest[part.loads.shape[1] :]  # those of large displacements, in mm of RMS
    at_ports = (part.flexibility @ forces + part.modes @ motions) / np.sqrt(len(forces))
    moves = np.vstack([at_ports, np.sqrt((patterns**2).mean(axis=0))[:, None] * draws, corrections])
    return root @ np.linalg.eigh(moves.T @ moves)[1][:, ::-1]


def _from_leading(variance_of: Callable[[np.ndarray], np.ndarray], root: np.ndarray) -> np.ndarray:
    """The variance at the nodes. It solves the columns of `root` in turn, until the rest is negligible everywhere.

    Contact forces scatter in hundreds of ways, and most only shift load between neighbours. Random mixes of the
    remaining columns have their variance on average (Hutchinson's estimate), so the rest is measured and added.
    """
    variance, random = variance_of(root[:, :_LEADING]), np.random.default_rng(0)
    for done in range(_LEADING, root.shape[1], _LEADING):
        rest = variance_of(root[:, done:] @ random.standard_normal((root.shape[1] - done, _MIXES))) / _MIXES
        if (rest <= _NEGLIGIBLE * (variance + _NEGLIGIBLE * variance.mean())).all():
            return variance + rest
        variance += variance_of(root[:, done : done + _LEADING])
    return variance
