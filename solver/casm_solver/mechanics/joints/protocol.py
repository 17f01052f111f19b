"""What the process needs to know of a joint, whatever its kind.

A joint is made in three moves. Its tool closes, and acts on the sheets through its `grips`. The joint then freezes the
motions between the sheets as they are. Last, the tool opens.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from casm_solver.mechanics.rows import Rows
from casm_solver.mechanics.sheet import Sheet
from casm_solver.study.joints import PointJoint


@dataclass(frozen=True)
class Grip:
    """A motion that the closed tool acts on: Σ factor × (a sheet's motion along the axis) + constant, in mm.

    The tool keeps it at zero, unless it `only_pushes` or exerts a given `force`.
    """

    name: str
    factors: Mapping[str, float]  # by part
    constant: float = 0.0
    only_pushes: bool = False  # it keeps the motion from being negative
    force: float | None = None  # N
    follows_tool: bool = False  # the tool's position error moves it

    @property
    def holds(self) -> bool:
        """Whether it keeps its motion at zero."""
        return not self.only_pushes and self.force is None

    @property
    def is_gap(self) -> bool:
        """Whether it acts between two sheets, and not between a sheet and the station."""
        return len(self.factors) == 2


@dataclass(frozen=True)
class Interface:
    """Where two neighbouring sheets of a joint touch."""

    lower: str
    upper: str
    centre: np.ndarray
    gap: float = 0.0  # between their faces in the nominal model, mm


@dataclass(frozen=True)
class PlacedJoint:
    """A joint on the meshes, with its rows."""

    joint: PointJoint
    point: np.ndarray
    axis: np.ndarray
    interfaces: tuple[Interface, ...]
    frozen: np.ndarray  # six rows for each interface
    grips: Mapping[int, Grip]  # by row

    @cached_property
    def holding(self) -> np.ndarray:
        """The rows that the closed tool keeps at zero."""
        return np.array([row for row, grip in self.grips.items() if grip.holds], int)

    @cached_property
    def pushing(self) -> np.ndarray:
        """The rows that cannot be negative while the tool is closed."""
        return np.array([row for row, grip in self.grips.items() if grip.only_pushes], int)

    @cached_property
    def at_tool(self) -> np.ndarray:
        """The rows that the tool's position error moves."""
        return np.array([row for row, grip in self.grips.items() if grip.follows_tool], int)

    @property
    def floats(self) -> bool:
        """Whether the tool only closes gaps. It then hands its force to the joint, and nothing moves when it opens."""
        return all(grip.holds and grip.is_gap for grip in self.grips.values())


class JointKind(Protocol):
    """The mechanics of one kind of joint. `stack.Stack` does most of the work for a joint at a point."""

    def __call__(self, joint: Any, sheets: Mapping[str, Sheet], rows: Rows, warnings: list[str]) -> PlacedJoint:
        """Adds the joint's rows to `rows`. StudyError if it does not fit the sheets."""
