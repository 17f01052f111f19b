"""The sampling error of the RMS over the surface, from a few nodes that each sample can afford to read."""

import numpy as np
from scipy import sparse

from casm_solver.analysis.intervals import Figures, with_intervals
from casm_solver.analysis.statistics import RunningMoments
from casm_solver.base.parallel import Work, in_order
from casm_solver.process.model import Model
from casm_solver.process.outcome import Outcome
from casm_solver.process.readers import reader

_PROBES = 24  # on each part


class Probes:
    """Gathers the deviation at a few nodes of each part, sample by sample."""

    def __init__(self, model: Model, work: Work) -> None:
        self._readers = dict(in_order(lambda name: (name, _reader(model, name)), model.parts, work.jobs))
        areas = np.repeat([part.sheet.mesh.node_areas.sum() for part in model.parts.values()], _PROBES)
        self._weights, self.moments = areas / areas.sum(), RunningMoments()

    def add(self, outcome: Outcome, replicates: np.ndarray) -> None:
        """Reads the nodes in a batch of samples. `replicates` numbers each sample's replicate."""
        values = [matrix[:, :1] + matrix[:, 1:] @ outcome.parts[name] for name, matrix in self._readers.items()]
        self.moments.add(np.vstack(values), replicates)

    def errors(self) -> Figures | None:
        """Half the width of the intervals of the RMS of "mean" and of "six_sigma". None if the samples are too few."""
        views = list(self.moments.views())
        sixes = with_intervals({"rms": 6 * np.sqrt(self._weights @ np.maximum(x.covariance, 0))} for x in views)
        if not sixes["intervals"]:
            return None
        # An RMS errs by no more than the RMS of its terms' errors, which also holds where the true mean is zero.
        means = with_intervals(dict(enumerate(x.mean)) for x in views)  # type: ignore[arg-type]
        halves = np.diff(list(means["intervals"].values()))[:, 0] / 2
        return {
            "mean": float(np.sqrt(self._weights @ halves**2)),
            "six_sigma": float(sixes["intervals"]["rms"][1] - sixes["rms"]),
        }


def _reader(model: Model, name: str) -> np.ndarray:
    """The matrix that gives a part's deviation along the normal, at nodes that stand for equal areas.

    Its first column is a constant, and the others act on `Outcome.parts[name]`.
    """
    mesh = model.parts[name].sheet.mesh
    marks = (np.arange(_PROBES) + np.arange(_PROBES) * 0.618034 % 1) / _PROBES
    nodes = np.searchsorted(np.cumsum(mesh.node_areas), marks * mesh.node_areas.sum())
    places = np.repeat(np.arange(_PROBES), 3), (6 * nodes[:, None] + np.arange(3)).ravel()
    ports = sparse.csr_matrix((mesh.node_normals[nodes].ravel(), places), shape=(_PROBES, 6 * len(mesh.points)))
    return reader(model.parts[name], model.shapes(name), ports)
