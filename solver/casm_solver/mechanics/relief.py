"""The offsets of pins at which a step stores the least energy.

The energy is convex in the offsets, and its gradient is minus the pins' forces. It is quadratic as long as the same
points touch. So Newton's method finds the least, with `Step.solve` for the forces and a line search for the kinks.
"""

import numpy as np

from casm_solver.base.errors import StudyError
from casm_solver.mechanics import condense
from casm_solver.mechanics.clearances import Clearances
from casm_solver.mechanics.step import State, Step

_ROUNDS = 300
_DAMPING = 1e-8  # of the largest stiffness; it keeps a part where it is along a motion that nothing resists
_SOFT = 1e-3  # N/mm of the springs that stand in for the supports of a loose part
_SHORTEST = 1e-10  # mm; a shorter move is lost in the tolerance of contact


class Relief:
    """Moves pins within their `clearances` until no move lowers the energy of `step`.

    `idle` (rows, k) are the orthonormal moves of the pins, in mm, that cannot strain anything. `loose` are the parts'
    rigid motions that no holding row stops. `carried` are forces on the pins that are not to move the parts, in N.
    """

    def __init__(
        self, step: Step, clearances: Clearances, idle: np.ndarray, loose: np.ndarray, carried: np.ndarray
    ) -> None:
        self._step, self._clearances, self._carried = step, clearances, carried
        # From forces on the pins' rows to the gradient by the offsets.
        self._scaling = (np.eye(len(idle)) - idle @ idle.T) * clearances.radii
        holding, parts = step.plan.holding, step.parts
        modes = condense.modes(parts, holding)
        system = np.block([[condense.flexibility(parts, holding, holding), modes], [modes.T, -_SOFT * loose @ loose.T]])
        self._inverse = np.linalg.inv(system)
        self._places = np.array([np.flatnonzero(holding == row)[0] for row in clearances.rows])
        stiffness = self._inverse[np.ix_(self._places, self._places)]
        values, axes = np.linalg.eigh(self._scaling.T @ stiffness @ self._scaling)
        self._stiffness = axes * np.maximum(values, 0) @ axes.T
        self._rigid = min(part.sheet.rigid_flexibility for part in parts)

    def solve(self, centred: np.ndarray, guess: np.ndarray, offsets: np.ndarray) -> State:
        """Solves the step with the pins at `offsets`. `centred` is y₀ with each pin in the middle of its clearance."""
        return self._step.solve(self._with_offsets(centred, offsets), guess)

    def misfit(self, centred: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """The forces on the pins (samples, rows) without contact and load cases, which are linear in y₀."""
        holding = self._step.plan.holding
        return -(self._inverse[self._places, : len(holding)] @ self._with_offsets(centred, offsets)[holding]).T

    def _with_offsets(self, centred: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        free_values = centred.copy()
        free_values[self._clearances.rows] += (offsets * self._clearances.radii).T
        return free_values

    def relieve(self, centred: np.ndarray, offsets: np.ndarray, state: State) -> tuple[np.ndarray, State]:
        """Goes from `offsets` and their `state` to the least energy nearby, and returns both as they are there."""
        radii, forces = self._clearances.radii, state.forces.copy()
        left = np.flatnonzero(~self._is_relieved(offsets, forces, 1e-8, 1e-6))
        if not len(left):
            return offsets, state
        # Each sample tries its offsets plus a move. `descents` is the energy's slope along that move, at its start.
        offsets, moves, descents = offsets.copy(), np.zeros_like(offsets), np.zeros(len(offsets))
        for _ in range(_ROUNDS):
            gradients, hessians = self._gradients(forces[:, left]), self._hessians(forces[:, left])
            slopes = (gradients * moves[left]).sum(axis=1)
            too_far = slopes > 0.1 * np.abs(descents[left])

            back = left[too_far]
            curvatures = np.einsum("si,sij,sj->s", moves[back], hessians[too_far], moves[back])
            shares = 1 - slopes[too_far] / curvatures
            shares = np.where(shares > 0, shares, 0.3)
            moves[back], descents[back] = moves[back] * shares[:, None], descents[back] * shares

            on, gradients = left[~too_far], gradients[~too_far]
            offsets[on] += moves[on]
            moves[on] = self._clearances.least(offsets[on], gradients, hessians[~too_far]) - offsets[on]
            descents[on] = (gradients * moves[on]).sum(axis=1)

            left = left[np.abs(moves[left] * radii).max(axis=1) > _SHORTEST]
            if len(left):
                forces[:, left] = self.solve(centred[:, left], forces[:, left], offsets[left] + moves[left]).forces
                done = self._is_relieved(offsets[left] + moves[left], forces[:, left], 1e-8, 1e-6)
                offsets[left[done]] += moves[left[done]]
                left = left[~done]
            if not len(left):
                break
        state = self.solve(centred, forces, offsets)
        if not self._is_relieved(offsets, state.forces, 1e-3, 0.1)[left].all():
            raise StudyError(
                "the pins found no place in their play. Look for tools that press sheets through each other, or set "
                "the play of all pins but one hole and one slot to 0."
            )
        return offsets, state

    def _gradients(self, forces: np.ndarray) -> np.ndarray:
        return (self._carried - forces[self._clearances.rows].T) @ self._scaling

    def _is_relieved(self, offsets: np.ndarray, forces: np.ndarray, share: float, newtons: float) -> np.ndarray:
        """Whether the force that still moves any pin is below `newtons` plus a `share` of the largest force."""
        moving = self._clearances.unborne(offsets, self._gradients(forces)) / self._clearances.radii
        return np.abs(moving).max(axis=1) < newtons + share * np.abs(forces).max(axis=0)

    def _hessians(self, forces: np.ndarray) -> np.ndarray:
        """The stiffness against the offsets (samples, rows, rows), while the points that touch stay in touch."""
        plan, parts = self._step.plan, self._step.parts
        hessians = np.repeat(self._stiffness[None], forces.shape[1], axis=0)
        rows = plan.pushing[(forces[plan.pushing] > 0).any(axis=1)]
        if len(rows):
            coupling = np.hstack([condense.flexibility(parts, rows, plan.holding), condense.modes(parts, rows)])
            reactions = coupling @ self._inverse
            flexibility = condense.flexibility(parts, rows, rows) - reactions @ coupling.T
            flexibility[np.diag_indices(len(rows))] += self._rigid
            rates = reactions[:, self._places] @ self._scaling
            for hessian, touching in zip(hessians, forces[rows].T > 0, strict=True):
                own = np.flatnonzero(touching)
                hessian += rates[own].T @ np.linalg.solve(flexibility[own[:, None], own], rates[own])
        damping = _DAMPING * np.maximum(np.abs(hessians).max(axis=(1, 2)), self._clearances.radii.max() ** 2)
        return hessians + damping[:, None, None] * np.eye(len(self._stiffness))
