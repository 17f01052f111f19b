"""Solves a step with large displacements, and finds the samples in which a sheet snaps through or buckles.

Most samples go to their equilibrium at once. Where a sheet yields much more than the linear model says, the way there
can decide where it ends. Such a sample is solved again in increments, as the tools close and the loads rise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from casm_solver.mechanics.deformed import Deformed
from casm_solver.mechanics.descent import Descent, Start, lengths
from casm_solver.mechanics.rows import joined
from casm_solver.mechanics.step import State

NO_SNAP = -1
_INCREMENTS = 8
_JUMP = 4.0  # a sheet snaps in an increment that bends it this many times as far as the linear model does
_ROUGH = 0.005  # of the thickness: the tolerance on the way


@dataclass(frozen=True)
class Equilibrium:
    """Where a step has ended."""

    state: State
    snaps: np.ndarray  # (parts, samples): the node that has jumped furthest, or NO_SNAP


def settle(descent: Descent, parts: Sequence[Deformed], start: Start, tolerance: float) -> Equilibrium:
    """Moves the `parts` to the equilibrium of the `descent`'s step, with no node more than `tolerance` mm off."""
    count = start.guess.shape[1]
    loads = [linear.part.loads @ descent.step.plan.load_factors[:, None] for linear in descent.models]
    before = [part.of(np.arange(count)) for part in parts]
    state = descent.solve(parts, loads, start, tolerance)
    snaps, yields = np.full((len(parts), count), NO_SNAP), np.zeros(count, bool)
    for linear, part, earlier, expected in zip(descent.models, parts, before, descent.predicted, strict=True):
        moved = linear.bending(part.moved - earlier.moved)
        is_further = moved - expected > np.maximum(linear.thickness, expected) / 2
        yields |= (is_further & (moved > moved.max(axis=0) / 2)).any(axis=0)
    if len(samples := np.flatnonzero(yields)):
        again = [part.of(samples) for part in before]
        shares = [expected.max(axis=0)[samples] / _INCREMENTS for expected in descent.predicted]
        start = Start(start.free_values[:, samples], start.guess[:, samples], start.offsets[:, samples])
        found = _in_increments(descent, again, loads, start, tolerance, shares)
        for part, own in zip(parts, again, strict=True):
            part.put(samples, own)
        for key in ("forces", "values", "gaps"):
            getattr(state, key)[:, samples] = getattr(found.state, key)
        state, snaps[:, samples] = replace(state, rocks=state.rocks or found.state.rocks), found.snaps
    return Equilibrium(state, snaps)


def _in_increments(
    descent: Descent,
    parts: Sequence[Deformed],
    loads: Sequence[np.ndarray],
    start: Start,
    tolerance: float,
    expected: Sequence[np.ndarray],
) -> Equilibrium:
    """Closes the step's tools, opens those of the step before and changes the loads, all in equal increments.

    `expected` is how far the linear model bends each part in an increment.
    """
    plan, values, first_loads = descent.step.plan, start.free_values.copy(), []
    for linear, part in zip(descent.models, parts, strict=True):
        values[linear.part.rows] += linear.part.ports @ part.moved
        opens = ~np.isin(linear.part.rows, joined(plan.holding, plan.pushing))
        first_loads.append(part.loads + linear.part.ports.T @ (part.forces * opens[:, None]))
    to_close = np.zeros_like(values)
    to_close[plan.holding], to_close[plan.pushing] = values[plan.holding], np.minimum(values[plan.pushing], 0)

    snaps = np.full((len(parts), values.shape[1]), NO_SNAP)
    rough = max(_ROUGH * min(linear.thickness for linear in descent.models), tolerance)
    for left in np.arange(_INCREMENTS)[::-1] / _INCREMENTS:
        now = [load + left * (first - load) for first, load in zip(first_loads, loads, strict=True)]
        before = [part.moved.copy() for part in parts]
        partly = replace(start, free_values=start.free_values - left * to_close)
        state = descent.solve(parts, now, partly, rough if left else tolerance)
        start = replace(start, guess=state.forces)
        for number, (linear, part) in enumerate(zip(descent.models, parts, strict=True)):
            move = part.moved - before[number]
            jumps = linear.bending(move).max(axis=0) > np.maximum(_JUMP * expected[number], linear.thickness / 10)
            snaps[number] = np.where(jumps & (snaps[number] == NO_SNAP), lengths(move).argmax(axis=0), snaps[number])
    return Equilibrium(state, snaps)
