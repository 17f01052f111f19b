"""Each source's share of a KPC's variance and of its mean. A magnitude shares out the variance of its vector."""

import numpy as np

from casm_solver.analysis.intervals import Figures
from casm_solver.analysis.statistics import NO_SCATTER, RunningMoments, Sums
from casm_solver.base.errors import StudyError
from casm_solver.process.model import Model
from casm_solver.process.outcome import measured
from casm_solver.process.simulation import Simulator

_FITTED = 600  # patterns, unless there are more sources; each replicate keeps a square matrix of them


def shares(model: Model, variances: np.ndarray, unexplained: float = 0.0) -> Figures:
    """A KPC's keys "contributors" and "unexplained": each source's share of the variance, largest first.

    `variances` holds what each variable causes, and `unexplained` the variance that none explains alone.
    """
    by_name: dict[str, float] = {}
    for source, span in model.spans:
        if source.count:
            by_name[source.name] = by_name.get(source.name, 0.0) + max(float(variances[span].sum()), 0.0)
    total = sum(by_name.values()) + unexplained
    if not total > NO_SCATTER**2:
        return {"contributors": dict.fromkeys(by_name), "unexplained": None}
    ranked = sorted(by_name, key=lambda name: -by_name[name])
    return {"contributors": {name: by_name[name] / total for name in ranked}, "unexplained": float(unexplained / total)}


class Regression:
    """Finds the contributors of a process that is not linear, by fitting a plane through the samples.

    What the plane misses comes from contact: kinks, and interactions of the sources.
    """

    def __init__(self, model: Model, samples: int) -> None:
        self._model = model
        # With few samples, only each source's first and largest patterns are fitted.
        rank = np.concatenate([np.empty(0), *(np.arange(source.count) for source in model.sources)])
        needed = np.count_nonzero(rank == 0)
        order = np.argsort(rank, kind="stable")
        self._fitted = np.sort(order[model.kept[order]][: min(samples // 3, max(_FITTED, needed))])
        self._enough = needed <= len(self._fitted) and samples >= 30
        self.moments = RunningMoments(joint=True)
        sizes = {placed.kpc.name: len(placed.rows) for placed in model.kpcs}
        ends = np.cumsum([len(self._fitted), *sizes.values()])
        self._rows = {name: slice(start, end) for name, start, end in zip(sizes, ends, ends[1:], strict=False)}

    def add(self, draws: np.ndarray, kpcs: dict[str, np.ndarray], replicates: np.ndarray) -> None:
        """Adds a batch of samples: their draws, and the rows of each KPC."""
        if kpcs:
            self.moments.add(np.vstack([draws[self._fitted], *(kpcs[name] for name in self._rows)]), replicates)

    def views(self) -> list[dict[str, Figures]]:
        """Each KPC's shares in each of the jackknife's views."""
        return [self._shares(sums) for sums in self.moments.views()] if self._rows else []

    def _shares(self, sums: Sums) -> dict[str, Figures]:
        size, covariance = len(self._fitted), sums.covariance
        if not self._enough:
            return {name: shares(self._model, np.zeros(self._model.variables)) for name in self._rows}
        # The ridge is for a table with nearly as many parts as samples, not all of which are drawn.
        inverse = np.linalg.inv(covariance[:size, :size] + 1e-10 * np.eye(size))
        drawn = inverse.diagonal() < 1e6
        found = {}
        for name, rows in self._rows.items():
            slopes = covariance[rows, :size] @ inverse
            missed = max(np.trace(covariance[rows, rows]) - np.sum(slopes * covariance[rows, :size]), 0)
            missed *= (sums.count - 1) / (sums.count - 1 - size)
            # Noise adds to every squared slope, and would favour a source for having many patterns.
            variances = np.zeros(self._model.variables)
            variances[self._fitted] = (slopes**2).sum(axis=0) - drawn * missed * inverse.diagonal() / (sums.count - 1)
            found[name] = shares(self._model, variances, missed)
        return found


def mean_shifts(process: Simulator, means: dict[str, float]) -> tuple[Figures, int]:
    """Splits each KPC's mean, in mm, by giving one source at a time its mean. Also returns the solves this took."""
    model = process.model
    shifted = [source for source in model.sources if source.mean.any()]
    shares_of_means = np.zeros((len(model.sources), 1 + len(shifted)))
    shares_of_means[[source.mean.any() for source in model.sources], 1:] = np.eye(len(shifted))
    try:
        figures = process.simulate(np.zeros((model.variables, 1 + len(shifted))), shares_of_means).figures
    except StudyError:  # rests may hold a part only with all their errors together
        return dict.fromkeys(means), 0
    found: Figures = {}
    for name, key in model.final_keys.items():
        nominal, *alone = measured(figures[key]).tolist()
        shifts = {source.name: value - nominal for source, value in zip(shifted, alone, strict=True)}
        found[name] = {
            "nominal": nominal,
            "contributors": dict(sorted(shifts.items(), key=lambda item: -abs(item[1]))),
            "unexplained": means[name] - nominal - sum(shifts.values()),
        }
    return found, 1 + len(shifted)
