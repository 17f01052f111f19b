"""A source of variation: uncorrelated variables z of mean 0 and variance 1, and what they do to the rows."""

from dataclasses import dataclass

import numpy as np

from casm_solver.variation.laws import Law
from casm_solver.variation.shape import Shape
from casm_solver.variation.zone import ZoneUse


@dataclass(frozen=True)
class Source:
    """One variation, tool error or play, as it changes the start values y₀ of some rows: by mean + effects z."""

    name: str  # of the variation, locator or weld; a pin's error and its play share one
    kind: str  # a variation's, or "error" or "play"
    rows: np.ndarray
    mean: np.ndarray  # its share of y₀ in those rows
    effects: np.ndarray  # (rows, variables): y₀ for a unit of each variable
    law: Law
    part: str | None = None  # whose shape it changes
    shape: Shape | None = None
    dropped: int = 0  # its last variables, which the study leaves out
    zone: ZoneUse | None = None  # of a random field
    notes: tuple[str, ...] = ()  # the warnings of a variation that has no shape to hold them

    @property
    def count(self) -> int:
        """The number of its variables, with the dropped ones."""
        return self.effects.shape[1]

    @property
    def is_tool(self) -> bool:
        """Whether it is a tool's error or a pin's play, and not a deviation of a part."""
        return self.kind in ("error", "play")
