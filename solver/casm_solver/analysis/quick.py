"""The quick N-2-1 estimate of Yu and Yang: rigid areas in locating order, and weld springback by stiffness ratios."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from casm_solver.analysis.quick_areas import SAME_SPOT, RigidAreas
from casm_solver.analysis.quick_scope import check_held, check_process, primary_direction, refusal, row_directions
from casm_solver.base.errors import StudyError, quoted
from casm_solver.mechanics import condense
from casm_solver.mechanics.joints.protocol import PlacedJoint
from casm_solver.mechanics.ports import point_attachment
from casm_solver.mechanics.rows import joined
from casm_solver.mechanics.sheet import frame
from casm_solver.mechanics.step import first_dependent
from casm_solver.process.model import Model
from casm_solver.process.outcome import Outcome
from casm_solver.study.schema import PINS

_PIN_EFFECT = 0.02  # mm of bending for each mm by which a pin misses, above which the pins matter
_LONG_LEVER = 2.0  # mm at a KPC for each mm at one block or weld; a sheet bends before it levers that far
_ESTIMATE = (
    "The quick method gives an estimate: it moves the parts as rigid areas and takes each weld by itself. "
    "Confirm it with linear or monte-carlo before you order tooling."
)


@dataclass(frozen=True)
class QuickModel:
    """The quick estimate as matrices. They act on y₀, the values of all rows before anything is held."""

    direction: np.ndarray  # the primary one
    kpcs: dict[str, np.ndarray]  # (rows,): the KPC, its part's own deviation included
    moves: dict[str, sparse.csr_matrix]  # (nodes, rows): the motion along `direction`, on top of the part's deviation
    warnings: list[str]


class QuickProcess:
    """The `Simulator` of the quick method. A part's loading is y₀ itself, and there are no forces."""

    def __init__(self, model: Model) -> None:
        self.model, self._quick = model, quick_model(model)

    def simulate(self, draws: np.ndarray, means: np.ndarray | None = None) -> Outcome:
        """Estimates the KPCs of a batch of samples. The arguments are those of `Process.simulate`."""
        model = self.model
        values = model.free_values(draws, means)
        figures = {model.final_keys[name]: rows for name, rows in self.kpc_rows(draws, values).items()}
        parts = {name: np.vstack([*model.shape_draws(name, draws), values]) for name in model.parts}
        return Outcome(figures, parts, warnings=[_ESTIMATE, *self._quick.warnings])

    def kpc_rows(self, draws: np.ndarray, free_values: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """The KPCs alone. The arguments are those of `Process.kpc_rows`."""
        values = self.model.free_values(draws) if free_values is None else free_values
        return {name: self._quick.kpcs[name][None] @ values for name in self.model.final_keys}

    def displacements(self, name: str, loading: np.ndarray) -> np.ndarray:
        """How a part's nodes move along the primary direction, (nodes, 3, k), for k columns of y₀."""
        return self._quick.direction[:, None] * (self._quick.moves[name] @ loading)[:, None]


def quick_model(model: Model) -> QuickModel:
    """Builds the quick estimate of a model. StudyError if the model has something that the method cannot handle."""
    check_process(model)
    check_held(model)
    direction = primary_direction(model)
    parts = {name: _LocatedPart(model, name, direction) for name in model.parts}
    for joint in model.joints:
        _spring_back(joint, [parts[name] for name in joint.joint.parts])

    attached = {kpc.name: point_attachment(model.parts[kpc.part].sheet, kpc.at) for kpc in model.study.kpcs}
    motions = {kpc.name: parts[kpc.part].moves(attached[kpc.name].point[None]) for kpc in model.study.kpcs}
    kpcs = {}
    for placed in model.kpcs:
        kpc = placed.kpc
        motion = motions[kpc.name] if kpc.relative_to is None else motions[kpc.name] - motions[kpc.relative_to]
        kpcs[kpc.name] = np.sign(attached[kpc.name].direction(kpc.direction) @ direction) * motion.toarray()[0]
        kpcs[kpc.name][placed.rows] += 1
    moves = {name: part.moves(model.parts[name].sheet.mesh.points) for name, part in parts.items()}
    levered = [
        kpc.name
        for kpc in model.study.kpcs
        if parts[kpc.part].bends and abs(motions[kpc.name]).max() > _LONG_LEVER + 1e-9
    ]
    warning = (
        f"The quick method takes the sheet for a rigid lever that more than doubles an error at {quoted(levered)}, "
        'and may overstate the scatter there severalfold. Use method = "linear".'
    )
    return QuickModel(direction, kpcs, moves, [warning] if levered else [])


class _LocatedPart:
    """A part on its fixture. Its motions are sparse (points, rows), along the primary direction."""

    def __init__(self, model: Model, name: str, direction: np.ndarray) -> None:
        self._model, self._name, self._direction = model, name, direction
        self._part = model.parts[name]
        self.rigid_flexibility = self._part.sheet.rigid_flexibility
        self._plane = frame(direction, *np.eye(3))[:2].T
        self._locators = [placed for placed in model.locators if placed.locator.part == name]
        blocks = [placed for placed in self._locators if placed.locator.kind not in PINS]
        if len(blocks) < 3:
            raise refusal(self._part.sheet.part, "needs three blocks or clamps on every part")
        places = np.array([point_attachment(self._part.sheet, x.locator.at).point for x in blocks]) @ self._plane
        for first, second in combinations(range(len(blocks)), 2):
            if np.linalg.norm(places[first] - places[second]) < SAME_SPOT:
                cause = f"cannot tell it from {blocks[first].locator}, seen along the primary direction"
                raise refusal(blocks[second].locator, cause, "Remove one")
        if np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] < SAME_SPOT:
            raise refusal(self._part.sheet.part, "needs blocks that are not all on one line", "Add one beside it")
        self._areas = RigidAreas(places)
        rows = joined(*(placed.rows for placed in blocks))
        # A block takes its row to zero, so it moves the sheet by minus the row's value.
        self._at_blocks = sparse.diags(-self.signs(rows)) @ self.picker(rows)
        self._flexibility = self._held_flexibility()
        self.springbacks: list[tuple[np.ndarray, sparse.csr_matrix]] = []  # each weld's point, and its motion

    @property
    def bends(self) -> bool:
        """Whether more than three blocks, or a weld, bend the part. If not, the rigid model is exact."""
        return self._at_blocks.shape[0] > 3 or bool(self.springbacks)

    def picker(self, rows: np.ndarray) -> sparse.csr_matrix:
        """The matrix that picks `rows` out of y₀."""
        shape = len(rows), len(self._model.owners)
        return sparse.csr_matrix((np.ones(len(rows)), (np.arange(len(rows)), rows)), shape=shape)

    def signs(self, rows: np.ndarray) -> np.ndarray:
        """What each row reads when this part moves by one: 1, −1 or 0."""
        return np.rint(row_directions(self._model, self._name, rows) @ self._direction)

    def flexibility(self, joint: PlacedJoint) -> float:
        """The flexibility under the gun in mm/N, with the part alone on its fixture."""
        return next(self._flexibility[row] for row in joint.holding if row in self._flexibility)

    def located(self, points: np.ndarray) -> sparse.csr_matrix:
        """How the points move by locating alone."""
        return sparse.csr_matrix(self._areas.shares(points @ self._plane)) @ self._at_blocks

    def moves(self, points: np.ndarray) -> sparse.csr_matrix:
        """How the points move by locating, and by the springback of the nearest weld."""
        if not self.springbacks:
            return self.located(points)
        nearest, distances = np.zeros(len(points), int), np.full(len(points), np.inf)
        for number, (joint, _) in enumerate(self.springbacks):
            apart = np.linalg.norm(points - joint, axis=1)
            closer = apart < distances - 1e-6  # of two that are as near, the first wins wherever the study lies
            nearest[closer], distances[closer] = number, apart[closer]
        shares = np.zeros(len(points))
        for number in np.unique(nearest):
            joint, own = self.springbacks[number][0], nearest == number
            shares[own] = self._areas.weld_shares(joint @ self._plane, points[own] @ self._plane)
        at_welds = sparse.vstack([motion for _, motion in self.springbacks], format="csr")
        return self.located(points) + sparse.diags(shares) @ at_welds[nearest]

    def _held_flexibility(self) -> dict[int, float]:
        """The flexibility of each of the part's gun rows, while its locators hold it."""
        model, part = self._model, [self._part]
        held = joined(*(placed.rows for placed in self._locators))
        guns, kpcs = joined(*(joint.holding for joint in model.joints)), joined(*(kpc.rows for kpc in model.kpcs))
        guns, kpcs = guns[self._part.find(guns)[0]], kpcs[self._part.find(kpcs)[0]]
        among_held, modes = condense.flexibility(part, held, held), condense.modes(part, held)
        dependent = first_dependent(among_held, modes, self.rigid_flexibility)
        if dependent is not None:
            names = " and ".join(dict.fromkeys(model.owners[row] for row in held[dependent[:4]]))
            raise StudyError(f"{names} fix the same motion, so nothing can yield between them. Remove one.")
        read = joined(guns, kpcs)
        coupling = np.hstack([condense.flexibility(part, read, held), condense.modes(part, read)])
        reactions = np.linalg.solve(np.block([[among_held, modes], [modes.T, np.zeros((6, 6))]]), coupling.T)
        self._check_pins(held, read, reactions[: len(held)])
        own = condense.flexibility(part, guns, guns).diagonal()
        return dict(zip(guns.tolist(), own - (coupling.T * reactions).sum(axis=0)[: len(guns)], strict=True))

    def _check_pins(self, held: np.ndarray, read: np.ndarray, effects: np.ndarray) -> None:
        """Refuses pins that bend the part.

        A hole and a slot only slide a part across the primary direction. More pins strain it, and may bend it.
        """
        pins = [placed for placed in self._locators if placed.locator.kind in PINS]
        if sum(len(pin.rows) for pin in pins) <= 3:
            return
        for placed in reversed(pins):
            sizes = np.linalg.norm(effects[np.isin(held, placed.rows)], axis=0)
            if sizes.max(initial=0) > _PIN_EFFECT:
                cause = (
                    f"cannot model pins that bend a part, and each mm by which this one misses moves "
                    f"{self._model.owners[read[sizes.argmax()]]} by {sizes.max():.2f} mm"
                )
                raise refusal(placed.locator, cause, "Keep one hole and one slot")


def _spring_back(joint: PlacedJoint, parts: list[_LocatedPart]) -> None:
    """Adds a weld's springback to its parts.

    The gun closes the gaps between the located sheets, and each yields in proportion to its flexibility.
    """
    signs = np.column_stack([part.signs(joint.holding) for part in parts])
    located = sparse.vstack([part.located(joint.point[None]) for part in parts], format="csr")
    gaps = parts[0].picker(joint.holding) + sparse.csr_matrix(signs) @ located
    yielding = signs * [part.flexibility(joint) for part in parts]
    closing = yielding @ signs.T
    if np.linalg.eigvalsh(closing)[0] < min(part.rigid_flexibility for part in parts):
        raise StudyError(f"{joint.joint}: blocks hold its sheets right there, so the gun cannot close. Move it.")
    for part, ratios in zip(parts, np.linalg.solve(closing, yielding).T, strict=True):
        part.springbacks.append((joint.point, sparse.csr_matrix(-ratios[None]) @ gaps))
