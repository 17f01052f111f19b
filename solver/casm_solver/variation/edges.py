"""A trimmed edge that lies further out or in. That adds or removes metal, and strains nothing."""

from collections.abc import Iterator, Sequence

import numpy as np

from casm_solver.base import limits
from casm_solver.base.errors import StudyError, about, triple
from casm_solver.mechanics.condense import CondensedPart
from casm_solver.mechanics.contact import Contact
from casm_solver.mechanics.ports import point_attachment
from casm_solver.mechanics.rows import Tag, joined
from casm_solver.mechanics.sheet import Sheet
from casm_solver.mechanics.tags import PlacedLocator
from casm_solver.shell.mesh import first_largest, unit, unknowns_of
from casm_solver.shell.outline import Outline
from casm_solver.study.scatter import Variation
from casm_solver.study.schema import PINS
from casm_solver.variation.gaussian import GaussianField, too_many_patterns
from casm_solver.variation.laws import law_of, sd_of
from casm_solver.variation.sources import Source
from casm_solver.variation.zone import BOUNDED, ZoneUse, law_in_zone, share_outside, shortfall

_AS_NEAR = 0.1  # mm; a tag that is this much farther from a second edge sits in their corner
_PARALLEL = 0.3  # the tangent of half the angle below which two edges at a tag count as one
_POINTS_A_LENGTH = 10
_ACROSS = 0.1  # the share of a row's direction across the edge from which the edge matters to it
_NOT_VARIED = -1


def edge_source(
    variation: Variation,
    part: CondensedPart,
    tags: Sequence[Tag],
    locators: Sequence[PlacedLocator],
    contacts: Sequence[Contact],
) -> Source:
    """The source for an error in the trim of a part, whose pins and KPCs are `tags`. Positive is more metal.

    An edge is off by the same amount in every station, so all locators and KPCs on it share one draw.
    """
    sheet, outline = part.sheet, Outline(part.sheet.mesh)
    edge_of_side = _chosen_sides(variation, sheet, outline)
    trim = _Trim(variation, outline, edge_of_side)
    numbers, blocks, is_felt = [], [np.empty((0, 1 + trim.count))], False
    for tag in (*tags, *_stops(sheet, locators)):
        for side, foot, move in _edges_at(tag.point, sheet, outline):
            if edge_of_side[side] != _NOT_VARIED:
                numbers.append(tag.rows)
                blocks.append(np.outer(tag.directions @ move, trim.at(edge_of_side[side], foot)))
                is_felt |= bool(np.abs(tag.directions @ move).max() > _ACROSS)
    rows, places = np.unique(joined(*numbers), return_inverse=True)
    effects = np.zeros((len(rows), 1 + trim.count))
    np.add.at(effects, places, np.concatenate(blocks))
    notes = list(shortfall(variation, trim.zone.largest_sd) if trim.zone else ())
    if not is_felt:
        notes.append(
            "no KPC or locator sits on its edge with a direction across it, so it moves nothing. Put one on the edge, "
            'or correct "at".'
        )
    if _butts(part, contacts, outline, edge_of_side != _NOT_VARIED):
        notes.append(
            "its edge faces another sheet, and contact takes the edge as nominal. If the part stops against that "
            "sheet, put a block or a rest on the edge there."
        )
    mean, patterns = effects[:, 0], effects[:, 1:]
    return Source(variation.name, "edge", rows, mean, patterns, trim.law, notes=tuple(notes), zone=trim.zone)


class _Trim:
    """How far each edge of a variation lies out: by one amount all along it, or by a field if it has a length."""

    def __init__(self, variation: Variation, outline: Outline, edge_of_side: np.ndarray) -> None:
        self._means, self._sds = (np.broadcast_to(x, variation.size) for x in (variation.mean or 0.0, sd_of(variation)))
        self.law, self.count = law_of(variation), int(np.count_nonzero(self._sds))
        self._field, self.zone = None, None
        if variation.correlation_length is None or not self.count:
            return
        length, largest_sd, outside = variation.correlation_length, float(self._sds.max()), None
        points, weights = _points_along(outline, edge_of_side != _NOT_VARIED, length)
        self._field = GaussianField(points, weights, length)
        patterns = self._field.values(points)
        self.count, self._mix = patterns.shape[1], np.eye(patterns.shape[1])
        if variation.distribution in BOUNDED:
            self.law = law = law_in_zone(variation, patterns, self.count)
            self._mix, patterns = law.mix, patterns @ law.mix
            largest_sd *= float(np.linalg.norm(patterns, axis=1).max())
        if variation.tolerance is not None:
            outside = share_outside(self._sds[0] * patterns, self.law, self.count, variation.tolerance)
        self.zone = ZoneUse(length, largest_sd, outside)

    def at(self, edge: int, point: np.ndarray) -> np.ndarray:
        """The mean and then each pattern, (1 + patterns,), at a point of one of the edges."""
        if self._field is None:
            patterns = np.flatnonzero(self._sds) == edge
        else:
            patterns = self._field.values(point[None])[0] @ self._mix
        return np.r_[self._means[edge], self._sds[edge] * patterns]


def _chosen_sides(variation: Variation, sheet: Sheet, outline: Outline) -> np.ndarray:
    """For each side of the outline, the place in `at` of the point that chose it, or _NOT_VARIED."""
    round_a_hole = np.isin(outline.nodes[:, 0], joined(*(hole.nodes for hole in sheet.holes)))
    if not len(outline.nodes) or (variation.at is None and round_a_hole.all()):
        raise StudyError(f"{sheet.part} has no free outline to trim. Remove the variation.")
    if variation.at is None:
        return np.where(round_a_hole, _NOT_VARIED, 0)
    chosen = np.full(len(outline.nodes), _NOT_VARIED)
    for number, at in enumerate(variation.at):
        with about(f"point {number + 1} of at"):
            point_attachment(sheet, at)  # refuses a point off the part
        distances = outline.nearest(np.array(at))[1]
        side = first_largest(-distances, 1e-6)
        stretch = outline.stretch == outline.stretch[side]
        if (distances[~stretch] < distances[side] + 1e-3).any():
            raise StudyError(f"{triple(at)} is as near to one edge as to another. Give a point in the middle of one.")
        if chosen[side] != _NOT_VARIED:
            raise StudyError(f"points {chosen[side] + 1} and {number + 1} of at lie on the same edge. Remove one.")
        chosen[stretch] = number
    return chosen


def _stops(sheet: Sheet, locators: Sequence[PlacedLocator]) -> Iterator[Tag]:
    """The part's blocks, clamps and rests, any of which may stand against an edge."""
    for placed in locators:
        if placed.locator.part == sheet.part.name and placed.locator.kind not in PINS:
            yield Tag(placed.rows, placed.directions, point_attachment(sheet, placed.locator.at).point, 0.0)


def _edges_at(point: np.ndarray, sheet: Sheet, outline: Outline) -> list[tuple[int, np.ndarray, np.ndarray]]:
    """The edges that a tag sits on: none, one, or two in a corner.

    Each has its nearest side, the point on that, and the way in which the tag moves when this edge alone moves out.
    """
    feet, distances = outline.nearest(point)
    in_a_hole = any(np.linalg.norm(hole.centre - point) < 1e-6 for hole in sheet.holes)
    if in_a_hole or distances.min() > sheet.tag_tolerance:
        return []
    near = np.flatnonzero(distances <= distances.min() + _AS_NEAR)
    groups = [near[outline.stretch[near] == stretch] for stretch in np.unique(outline.stretch[near])]
    outward = unit(np.array([outline.outward[group].sum(axis=0) for group in groups]))
    sides = [int(group[distances[group].argmin()]) for group in groups]
    return list(zip(sides, feet[sides], np.linalg.pinv(outward, _PARALLEL).T, strict=True))


def _points_along(outline: Outline, sides: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
    """Points on some sides that resolve a correlation length on any mesh, and the length that each stands for."""
    ends, lengths = outline.ends[sides], outline.lengths[sides]
    if lengths.sum() / length > limits.PROFILE_PATTERNS:
        raise too_many_patterns()
    counts = np.ceil(lengths / length * _POINTS_A_LENGTH - 1e-6).astype(int) + 1
    points = [np.linspace(start, end, max(count, 2)) for (start, end), count in zip(ends, counts, strict=True)]
    sizes = np.array([len(each) for each in points])
    return np.vstack(points), np.repeat(lengths / sizes, sizes)


def _butts(part: CondensedPart, contacts: Sequence[Contact], outline: Outline, sides: np.ndarray) -> bool:
    """Whether a point of these sides can touch another sheet head-on."""
    ports = part.ports[part.find(joined(*(contact.rows for contact in contacts)))[1]]
    outward = np.pad(outline.outward[sides], ((0, 0), (0, 3)))
    moved = np.zeros(ports.shape[1])
    for nodes in outline.nodes[sides].T:
        moved[unknowns_of(nodes)] += outward.ravel() / 2
    return bool(np.abs(ports @ moved).max(initial=0) > 0.9)
