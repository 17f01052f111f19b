"""Load cases: what acts on the parts besides tools, joints and contact. Gravity is one of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from casm_solver.mechanics.sheet import Sheet
from casm_solver.study.schema import Study
from casm_solver.study.values import Point


class LoadCase(Protocol):
    """Loads that do not depend on how the parts move. Each part is condensed once for each case."""

    def nodal_loads(self, sheet: Sheet) -> np.ndarray:
        """The forces in N and the moments in N mm on the part's nodes, (nodes, 6)."""

    def factor_in(self, station: str) -> float:
        """How much of the loads acts in that station: 0 for none, 1 for all."""


@dataclass(frozen=True)
class Gravity:
    """The parts' own weight, in every station."""

    acceleration: Point  # m/s²

    def __str__(self) -> str:
        return "gravity"

    def nodal_loads(self, sheet: Sheet) -> np.ndarray:
        """The weight of the sheet round each node, in N."""
        masses = sheet.mesh.node_areas * sheet.part.thickness * sheet.part.density * 1e-9
        return np.outer(masses, [*self.acceleration, 0, 0, 0])

    def factor_in(self, station: str) -> float:
        """Gravity acts in full in every station."""
        return 1.0


def unit_warnings(study: Study) -> Iterator[str]:
    """A warning if gravity looks as if it were given in mm/s²."""
    if (size := np.linalg.norm(study.run.gravity or 0)) > 500 * 9.81:
        yield f"gravity is {size:,.0f} m/s², {size / 9.81:,.0f} times the earth's. Give it in m/s²: the earth has 9.81."


def load_cases(study: Study) -> list[LoadCase]:
    """The load cases that the study asks for. This is where a new kind is registered."""
    return [Gravity(study.run.gravity)] if study.run.gravity and any(study.run.gravity) else []
