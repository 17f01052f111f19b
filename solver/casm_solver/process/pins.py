"""Which steps of a process must find a place for their pins, and where the draws put the pins to begin with."""

from collections.abc import Sequence

import numpy as np

from casm_solver.mechanics.play import Offsets, Play, binding_pins
from casm_solver.mechanics.step import Step
from casm_solver.process.model import Model


def plays_of(model: Model, steps: Sequence[Step]) -> dict[Step, Play]:
    """The `Play` of each step in which the drawn offsets of pins could make a force. Most studies have none."""
    plays = {}
    for step in steps:
        if pins := binding_pins(step, model.locators):
            own = [placed for placed in model.joints if placed.joint.station == step.plan.station]
            is_fresh = not any(placed.frozen[0] in step.plan.holding for placed in own)
            plays[step] = Play(step, pins, is_fresh, model.nominal_values)
    return plays


def drawn_offsets(model: Model, draws: np.ndarray) -> Offsets:
    """The offsets of all pins as the `draws` (variables, samples) give them."""
    drawn = np.zeros((len(model.owners), draws.shape[1]))
    for source, span in model.spans:
        if source.kind == "play":
            drawn[source.rows] = source.effects @ draws[span]
    return Offsets(drawn, drawn.copy())
