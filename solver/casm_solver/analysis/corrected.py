"""A process with small displacements, and what large ones add to each of its samples."""

from collections.abc import Iterator, Mapping

import numpy as np

from casm_solver.analysis.kernel_ridge import KernelRegression
from casm_solver.analysis.pilot import Differences, Pilot, differences, effect_sizes, keys_of, side_by_side
from casm_solver.analysis.probes import Probes, at_probes
from casm_solver.process.outcome import Key, Outcome

_NEGLIGIBLE = 1e-5  # mm


class CorrectedProcess:
    """A `Simulator` with large displacements.

    The samples of the `pilot` are known. It solves each other one too if `solves_all`. Otherwise it weighs the known
    differences by how like theirs the sample's draws and small displacements are. The same weights serve KPCs, forces
    and surfaces, so these agree. Each part's loading in an Outcome ends in its coefficients of `bases`.
    """

    is_linear = False

    def __init__(self, pilot: Pilot, probes: Probes, solves_all: bool) -> None:
        self.large, self.small, self.model = pilot.large, pilot.large.small, pilot.model
        self.solves_all, self._probes, self._sizes = solves_all, probes, effect_sizes(self.model)
        # For each part, shapes (nodes, 3, k) that span the pilot's differences. Each has an RMS of 1 mm.
        self.bases = {name: _basis(moved) for name, moved in pilot.differences.moved.items()}
        self._known = self._in_bases(pilot.differences)
        self._numbers = {key: number for number, key in enumerate(keys_of(pilot.draws))}
        groups = list(self._descriptions(pilot.draws, pilot.small))
        self._centres = [group.mean(axis=1, keepdims=True) for group in groups]
        self._scales = [max(np.sqrt(len(groups) * group.var(axis=1).sum()), _NEGLIGIBLE) for group in groups]
        targets = zip(self._kpcs_and_probes(pilot.differences), self._scales[1:], strict=True)
        self.regression = KernelRegression(
            self._features(pilot.draws, pilot.small), np.vstack([values / scale for values, scale in targets])
        )

    def simulate(self, draws: np.ndarray, means: np.ndarray | None = None) -> Outcome:
        """Assembles a batch of samples, as `Process.simulate` does. With `means`, each is solved in full."""
        outcome = self.small.simulate(draws, means)
        if means is not None:
            found = self._in_bases(differences(self.large, draws, outcome, means))
        else:
            numbers = np.array([self._numbers.get(key, -1) for key in keys_of(draws)])
            found = self._solved(draws, outcome, numbers) if self.solves_all else self._learnt(draws, outcome, numbers)
        outcome.figures = {key: rows + found.figures[key] for key, rows in outcome.figures.items()}
        outcome.parts = {name: np.vstack([loading, found.moved[name]]) for name, loading in outcome.parts.items()}
        outcome.warnings = outcome.warnings + found.warnings
        outcome.snaps = found.counted_snaps(self.small)
        return outcome

    def kpc_rows(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """The rows of each KPC in a batch of samples."""
        figures = self.simulate(draws).figures
        return {name: figures[key] for name, key in self.model.final_keys.items()}

    def displacements(self, name: str, loading: np.ndarray) -> np.ndarray:
        """How a part's nodes move, (nodes, 3, k), for k columns of its loading in `Outcome.parts`."""
        loading, coefficients = np.split(loading, [len(loading) - self.bases[name].shape[2]])
        return self.small.displacements(name, loading) + np.tensordot(self.bases[name], coefficients, 1)

    def _learnt(self, draws: np.ndarray, small: Outcome, numbers: np.ndarray) -> Differences:
        features, known = self._features(draws, small), np.flatnonzero(numbers >= 0)
        weights, nearest = self.regression.weights(features), self.regression.nearest(features)
        weights[:, known], nearest[known] = np.eye(len(weights))[:, numbers[known]], numbers[known]
        return _mixed(self._known, weights, nearest)

    def _solved(self, draws: np.ndarray, small: Outcome, numbers: np.ndarray) -> Differences:
        found, count = [self._known], next(iter(self._known.snaps.values())).shape[1]
        if len(new := np.flatnonzero(numbers < 0)):
            figures = {key: rows[:, new] for key, rows in small.figures.items()}
            own = Outcome(figures, {name: loading[:, new] for name, loading in small.parts.items()})
            found.append(self._in_bases(differences(self.large, draws[:, new], own)))
            numbers[new] = count + np.arange(len(new))
        return _mixed(side_by_side(found), np.eye(count + len(new))[:, numbers], numbers)

    def _in_bases(self, found: Differences) -> Differences:
        """The differences with each part's coefficients (k, samples) in place of its moves."""
        moved = {name: np.tensordot(basis, found.moved[name], ((0, 1), (0, 1))) for name, basis in self.bases.items()}
        moved = {name: sums.astype(float) / len(self.bases[name]) for name, sums in moved.items()}
        return Differences(found.figures, moved, found.snaps, found.warnings)

    def _descriptions(self, draws: np.ndarray, small: Outcome) -> Iterator[np.ndarray]:
        """Three groups of features, in mm: the draws, the KPCs and the surfaces."""
        yield draws * self._sizes
        yield _kpc_rows(small.figures)
        yield self._probes.read(small)

    def _features(self, draws: np.ndarray, small: Outcome) -> np.ndarray:
        groups = zip(self._descriptions(draws, small), self._centres, self._scales, strict=True)
        return np.vstack([(group - centre) / scale for group, centre, scale in groups])

    def _kpcs_and_probes(self, found: Differences) -> tuple[np.ndarray, np.ndarray]:
        probes = np.vstack([at_probes(self.model.parts[name].sheet.mesh, own) for name, own in found.moved.items()])
        return _kpc_rows(found.figures), probes


def _kpc_rows(figures: Mapping[Key, np.ndarray]) -> np.ndarray:
    """The rows of every KPC in every station, one below the other."""
    no_rows = np.empty((0, next(iter(figures.values())).shape[1]))
    return np.vstack([no_rows, *(rows for key, rows in figures.items() if key[0] == "kpc")])


def _mixed(known: Differences, weights: np.ndarray, nearest: np.ndarray) -> Differences:
    """Weighted sums of `known` differences. Each snaps if its `nearest` known sample does."""
    figures = {key: rows @ weights for key, rows in known.figures.items()}
    moved = {name: coefficients @ weights for name, coefficients in known.moved.items()}
    return Differences(figures, moved, {name: own[:, nearest] for name, own in known.snaps.items()}, known.warnings)


def _basis(moved: np.ndarray) -> np.ndarray:
    """The principal shapes of moves (nodes, 3, samples), down to those that move no sample noticeably."""
    columns = moved.reshape(-1, moved.shape[2]).astype(float)
    squares, mixes = np.linalg.eigh(columns.T @ columns / len(moved))
    matters = squares > max(_NEGLIGIBLE**2, 1e-12 * squares[-1])
    return (columns @ (mixes[:, matters] / np.sqrt(squares[matters]))).reshape(len(moved), 3, -1).astype(np.float32)
