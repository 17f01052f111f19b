"""The sampling error of the RMS over the surface, from a few nodes that each sample can afford to read."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from casm_solver.analysis.intervals import Figures, with_intervals
from casm_solver.analysis.statistics import RunningMoments
from casm_solver.base.parallel import Work, in_order
from casm_solver.process.model import Model
from casm_solver.process.outcome import Outcome
from casm_solver.process.readers import reader
from casm_solver.shell.mesh import Mesh

_PROBES = 24  # on each part


class Probes:
    """Gathers the deviation at a few nodes of each part, sample by sample. `bases` are a `CorrectedProcess`'s."""

    def __init__(self, model: Model, work: Work, bases: Mapping[str, np.ndarray] | None = None) -> None:
        self._readers = dict(in_order(lambda name: (name, _reader(model, name)), model.parts, work.jobs))
        for name, basis in (bases or {}).items():
            self._readers[name] = np.hstack([self._readers[name], at_probes(model.parts[name].sheet.mesh, basis)])
        areas = np.repeat([part.sheet.mesh.node_areas.sum() for part in model.parts.values()], _PROBES)
        self.weights, self.moments = areas / areas.sum(), RunningMoments()

    def add(self, outcome: Outcome, replicates: np.ndarray) -> None:
        """Reads the nodes in a batch of samples. `replicates` numbers each sample's replicate."""
        self.moments.add(self.read(outcome), replicates)

    def read(self, outcome: Outcome) -> np.ndarray:
        """The deviation along the normal (probes, samples), part by part in the order of the model."""
        readers = ((matrix, outcome.parts[name]) for name, matrix in self._readers.items() if name in outcome.parts)
        return np.vstack([matrix[:, :1] + matrix[:, 1:] @ values for matrix, values in readers])

    def errors(self) -> Figures | None:
        """Half the width of the intervals of the RMS of "mean" and of "six_sigma". None if the samples are too few."""
        views = list(self.moments.views())
        sixes = with_intervals({"rms": 6 * np.sqrt(self.weights @ np.maximum(x.covariance, 0))} for x in views)
        if not sixes["intervals"]:
            return None
        # An RMS errs by no more than the RMS of its terms' errors, which also holds where the true mean is zero.
        means = with_intervals(dict(enumerate(x.mean)) for x in views)  # type: ignore[arg-type]
        halves = np.diff(list(means["intervals"].values()))[:, 0] / 2
        return {
            "mean": float(np.sqrt(self.weights @ halves**2)),
            "six_sigma": float(sixes["intervals"]["rms"][1] - sixes["rms"]),
        }


def at_probes(mesh: Mesh, moves: np.ndarray) -> np.ndarray:
    """What a part's probes read of the moves (nodes, 3, k) of its nodes, (probes, k)."""
    nodes = _nodes(mesh)
    return np.einsum("ni,nik->nk", mesh.node_normals[nodes], moves[nodes])


def _nodes(mesh: Mesh) -> np.ndarray:
    marks = (np.arange(_PROBES) + np.arange(_PROBES) * 0.618034 % 1) / _PROBES
    return np.searchsorted(np.cumsum(mesh.node_areas), marks * mesh.node_areas.sum())


def _reader(model: Model, name: str) -> np.ndarray:
    """The matrix that gives a part's deviation along the normal, at nodes that stand for equal areas.

    Its first column is a constant, and the others act on `Outcome.parts[name]`.
    """
    mesh = model.parts[name].sheet.mesh
    nodes = _nodes(mesh)
    places = np.repeat(np.arange(_PROBES), 3), (6 * nodes[:, None] + np.arange(3)).ravel()
    ports = sparse.csr_matrix((mesh.node_normals[nodes].ravel(), places), shape=(_PROBES, 6 * len(mesh.points)))
    return reader(model.parts[name], model.shapes(name), ports)
