"""A profile tolerance as a Gaussian field along the normal."""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from casm_solver.base.errors import StudyError, about
from casm_solver.mechanics.ports import Attachment, point_attachment
from casm_solver.shell.creases import Creases
from casm_solver.shell.mesh import Mesh, dot, unknowns_of
from casm_solver.study.scatter import Variation
from casm_solver.study.values import Point
from casm_solver.variation.gaussian import GaussianField
from casm_solver.variation.laws import law_of, sd_of
from casm_solver.variation.points import Datums
from casm_solver.variation.shape import Shape, patterns_used
from casm_solver.variation.zone import BOUNDED, ZoneUse, law_in_zone, share_outside, shortfall

_ELEMENTS_A_LENGTH = 1.5
_FEWEST_GAUGED = 2000  # nodes at which parts are held against their zone, besides the outline
_GAUGED_A_PATTERN = 30
_MOSTLY_RIGID = 1 / 3  # of a stated deviation: if the fixture leaves less, nine tenths of its square are lost
_MANY_OUTSIDE = 0.2
_ANY_OUTSIDE = 0.01  # for a distribution that promises none
_USE_DATUMS = 'Set datums = "fixture", or give the points of the drawing\'s datums.'


class ProfileShape(Shape):
    """Every face moves along its own normal by the value of one field, which is zero at the datums if there are any.

    `law` is the distribution of the patterns' variables, and `zone` says how the parts use their tolerance.
    """

    def __init__(self, variation: Variation, fixture: Datums) -> None:
        sheet = fixture.part.sheet
        self._mesh = mesh = sheet.mesh
        self._mean, self._sd = (variation.mean or (0.0,))[0], float(sd_of(variation)[0])
        self._mitres, self._turns = _motions_of_nodes(mesh)
        datums, attached = _datum_points(variation, fixture), []
        for number, at in enumerate(datums or (), 1):
            with about(f"point {number} of datums"):
                attached.append(point_attachment(sheet, at))
        zeros = np.array([each.point for each in attached]) if attached else None
        length = variation.correlation_length or _default_length(mesh, zeros)
        self._field = GaussianField(mesh.points, mesh.node_areas, length, zeros)

        self.law, self._mix, self.sds = law_of(variation), None, self._sd * self._field.sds
        self.used, largest_sd = patterns_used(variation, self.sds**2), self._sd
        if datums and variation.distribution in BOUNDED:
            patterns = self._field.values(mesh.points)
            self.law = law = law_in_zone(variation, patterns[:, : self.used].copy(), self.count)
            self._mix, self.sds = law.mix, np.linalg.norm(self.sds[:, None] * law.mix, axis=0)
            largest_sd *= float(np.linalg.norm(patterns @ law.mix, axis=1).max())
        self._has_datums, self._correction = bool(datums), None
        if attached:
            self._correction = self._correction_at(attached)

        nodes = _gauged_nodes(mesh, self.count)
        free = self._deviations(nodes)
        held = free - self._undone_by(fixture, nodes)
        gauged = (free if datums else held)[:, 1 : 1 + self.used]
        outside = share_outside(gauged, self.law, self.count, variation.tolerance or 0.0)
        self.zone = ZoneUse(self._field.length, largest_sd, outside, datums)
        self.notes = (
            *_length_notes(mesh, length, self._field.length),
            *shortfall(variation, largest_sd),
            *_zone_notes(variation, self.zone, held),
        )

    def at(self, nodes: np.ndarray) -> np.ndarray:
        """Evaluates the mean and the patterns at these nodes, (nodes, 6, 1 + patterns). Rotations follow the slopes."""
        values = self._field.values(self._mesh.points[nodes])
        slopes = self._field.gradients(self._mesh.points[nodes])
        # The mean must vanish at the datums too. It takes the shape of the variance, which is smooth and of one sign.
        mean_slopes = 2 * slopes @ values[..., None] if self._has_datums else np.zeros((len(nodes), 3, 1))
        slopes = np.concatenate([self._mean * mean_slopes, self._scaled(slopes)], axis=2)
        moves = self._mitres[nodes, :, None] * self._with_mean(values)[:, None]
        found = np.concatenate([moves, self._turns[nodes] @ slopes], axis=1)
        if self._correction:
            spread, misses = self._correction
            found -= (spread[unknowns_of(nodes)] @ misses).reshape(found.shape)
        return found

    def _scaled(self, patterns: np.ndarray) -> np.ndarray:
        return self._sd * (patterns if self._mix is None else patterns @ self._mix)

    def _with_mean(self, values: np.ndarray) -> np.ndarray:
        form = dot(values, values) if self._has_datums else np.ones(len(values))
        return np.column_stack([self._mean * form, self._scaled(values)])

    def _deviations(self, nodes: np.ndarray) -> np.ndarray:
        """The mean and the patterns along the normal, (nodes, 1 + patterns)."""
        return self._with_mean(self._field.values(self._mesh.points[nodes]))

    def _correction_at(self, datums: list[Attachment]) -> tuple[sparse.csr_matrix, np.ndarray]:
        """The slight shift of the nodes round each datum that makes it zero between the nodes too, as two factors."""
        ports = sparse.vstack([each.rows(each.direction(None)) for each in datums], format="csr")
        is_translation = np.arange(ports.shape[1]) % 6 < 3
        spread = sparse.csr_matrix(ports.multiply(is_translation).T)
        return spread, np.linalg.lstsq((ports @ spread).toarray(), self.read_by(ports), rcond=1e-2)[0]

    def _undone_by(self, fixture: Datums, nodes: np.ndarray) -> np.ndarray:
        """The share of `_deviations` that is a rigid motion which the part's first fixture takes out."""
        if not (rows := [port[1] for _, _, port in fixture.zeros([])]):
            return np.zeros((len(nodes), 1 + self.count))
        ports, rigid = sparse.vstack(rows, format="csr"), fixture.part.sheet.rigid_modes
        motions = np.linalg.lstsq(ports @ rigid, self.read_by(ports), rcond=1e-3)[0]
        mitres = self._mitres[nodes]
        normals = mitres / np.maximum(dot(mitres, mitres), 1)[:, None]  # on a crease, the mean of its faces'
        return np.einsum("ni,nij->nj", normals, rigid.reshape(-1, 6, 6)[nodes, :3]) @ motions


def _motions_of_nodes(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """Each node's move (n, 3) for a field of 1, and the matrix (n, 3, 3) from the field's gradient to its rotation."""

    def tilts(normals: np.ndarray) -> np.ndarray:
        return np.cross(np.eye(3), normals[:, None]).transpose(0, 2, 1)

    creases = Creases(mesh)
    return creases.mitres(), creases.rotations(tilts(creases.normals), tilts(mesh.node_normals))


def _datum_points(variation: Variation, fixture: Datums) -> tuple[Point, ...] | None:
    if not isinstance(variation.datums, str):
        return variation.datums
    if not (points := fixture.on_faces()):
        raise StudyError(
            f"{fixture.part.sheet.part} has no block, clamp or rest on a face in its first station, so its fixture "
            'gives no datums. Give their points as "datums".'
        )
    return points


def _default_length(mesh: Mesh, datums: np.ndarray | None) -> float:
    """Half the part's diagonal. Many datums make it shorter, or the part could hardly deviate between them."""
    if datums is None:
        return _half_diagonal(mesh)
    return min(_half_diagonal(mesh), 2 * float(cKDTree(datums).query(mesh.points)[0].max())) or _half_diagonal(mesh)


def _half_diagonal(mesh: Mesh) -> float:
    """The distance from the sheet's centre of gravity to its farthest point, which no choice of axes changes."""
    return float(np.linalg.norm(mesh.points - np.average(mesh.points, axis=0, weights=mesh.node_areas), axis=1).max())


def _gauged_nodes(mesh: Mesh, patterns: int) -> np.ndarray:
    """Enough nodes to find a part's largest deviation: the outline, and of a fine mesh a random share of the rest."""
    wanted = max(_FEWEST_GAUGED, _GAUGED_A_PATTERN * patterns)
    return np.union1d(np.random.default_rng(0).permutation(len(mesh.points))[:wanted], mesh.boundary[0])


def _length_notes(mesh: Mesh, length: float, used: float) -> list[str]:
    """Warnings about a correlation `length` that the mesh cannot carry, or that had to give way to a shorter one."""
    longest = np.linalg.norm(mesh.corners - np.roll(mesh.corners, 1, axis=1), axis=2).max(axis=1)
    order, notes = np.argsort(longest), []
    # Half of the sheet has elements at least this long.
    size = longest[order][np.searchsorted(np.cumsum(mesh.cell_areas[order]), mesh.cell_areas.sum() / 2)]
    if used < _ELEMENTS_A_LENGTH * size:
        notes.append(
            f"its correlation_length is short for elements of {size:.3g} mm, so the scatter between the nodes "
            f"comes out too low. Mesh with {used / _ELEMENTS_A_LENGTH:.3g} mm or less."
        )
    if used < min(length, 6 * _half_diagonal(mesh)):
        notes.append(
            f"waves of its correlation_length cannot pass through so many datums, so {used:.3g} mm is used. Give a "
            "shorter one, or leave it out."
        )
    return notes


def _zone_notes(variation: Variation, zone: ZoneUse, held: np.ndarray) -> list[str]:
    """Warnings about parts that use far less or far more than their tolerance. `held` is their shape on the fixture."""
    notes, mean = [], abs((variation.mean or (0.0,))[0])
    mend = "Give three datums that are not in one line." if zone.datums else _USE_DATUMS
    if (left := float(np.linalg.norm(held[:, 1:], axis=1).max())) < _MOSTLY_RIGID * zone.largest_sd:
        notes.append(
            f"its tolerance is mostly a rigid motion of the part, which the fixture undoes: of a σ of "
            f"{zone.largest_sd:.3g} mm, at most {left:.2g} mm is left. {mend}"
        )
    if np.abs(held[:, 0]).max() < _MOSTLY_RIGID * mean:
        notes.append(f"its mean is mostly a rigid motion of the part, which the fixture undoes. {mend}")
    allowed = _ANY_OUTSIDE if variation.distribution in BOUNDED else _MANY_OUTSIDE
    if not zone.datums and (zone.out_of_zone or 0) > allowed:
        notes.append(
            f"{zone.out_of_zone:.0%} of its parts leave the tolerance zone when they lie on their fixture, since it "
            f"has no datums. {mend}"
        )
    return notes
