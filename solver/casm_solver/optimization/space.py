"""All designs that [optimize] allows, on one model that holds the rows of every candidate."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from casm_solver.base.errors import StudyError, quoted
from casm_solver.base.parallel import Work
from casm_solver.mechanics.tags import PlacedLocator
from casm_solver.optimization.layouts import NONE, Fixture, FixtureLayout, find_layout
from casm_solver.optimization.moving_holes import MovingHoles
from casm_solver.process.model import Model, build_model
from casm_solver.process.reanalysis import Blend, Reanalysis, Variant
from casm_solver.study.goals import Optimize, ToleranceOptions
from casm_solver.study.scatter import ToolError, Variation
from casm_solver.study.schema import PINS, Locator, Study
from casm_solver.study.values import Point
from casm_solver.variation.points import PointsShape
from casm_solver.variation.profile import ProfileShape

_FIRM = 0.01  # a fixture that magnifies its errors more than a hundredfold counts as of lower rank


class Design(NamedTuple):
    """One point of the search: a choice of tolerances and of fixtures."""

    options: tuple[int, ...]  # for each tolerance, from 0 for its tightest
    fixtures: tuple[Fixture, ...] | None  # for each layout; None for the study's own locators


class Choice(NamedTuple):
    """The options of one tolerance that are worth having: each is looser and cheaper than the one before."""

    variation: str
    tolerances: list[float]
    costs: list[float]


def _choice(given: ToleranceOptions) -> Choice:
    tolerances, costs = [], list[float]()
    for tolerance, cost in sorted(zip(given.options, given.costs or [1 / x for x in given.options], strict=True)):
        if not costs or cost < costs[-1]:
            tolerances.append(tolerance)
            costs.append(cost)
    return Choice(given.variation, tolerances, costs)


def search_model(study: Study, base: Model, work: Work) -> Model:
    """The model that a search simulates. Unless the study sets their spacing, contact points lie twice as far apart.

    That is several times as fast, and ranks designs alike.
    """
    if study.run.contact_spacing is None and base.contacts:
        study = study.with_run(contact_spacing=2 * max(x.spacing for x in base.contacts))
    return build_model(study, work, {name: part.sheet for name, part in base.parts.items()}, base.reaches)


class Space:
    """The designs that a search may try. It gives each one's cost, and turns it into a variant or a study."""

    def __init__(self, base: Model, goals: Optimize, work: Work) -> None:
        self.goals, self.given = goals, base.study
        self.choices = [_choice(each) for each in goals.tolerance] if goals.aim == "cost" else []
        self.layouts = [find_layout(layout, base) for layout in goals.layout]
        self.fewest_clamps = sum(layout.kept_clamps + layout.fewest_clamps for layout in self.layouts)
        possible = sum(x.kept_clamps + max(len(x.free_for(False)), len(x.replaced)) for x in self.layouts)
        self.most_clamps = possible if goals.max_clamps is None else min(possible, goals.max_clamps)
        self._check()
        self._scales: dict[str, float] = {}
        self._replaced = [locator for layout in self.layouts for locator in layout.replaced]
        self._variations = [self._with_its_datums(variation, base) for variation in base.study.variations]
        spare = {
            (number, role, k): replace(layout.locator(role, k), name=f"candidate {k + 1} of {layout.spec}")
            for number, layout in enumerate(self.layouts)
            for role in ("clamp", "hole")
            for k in range(len(layout.candidates))
            if role == "clamp" or any(map(layout.chooses, PINS))
        }
        locators = tuple(replace(locator, error=ToolError(), play=0.0) for locator in spare.values())
        self._holes = {x.name: MovingHoles(x, base, self._replaced) for x in self._variations if x.kind == "hole"}
        scalable = {choice.variation for choice in self.choices}
        variations = [replace(x, tolerance=1.0) if x.name in scalable else x for x in self._variations]
        whole = replace(base.study, locators=base.study.locators + locators, variations=tuple(variations))
        model = search_model(whole, base, work)
        self._own = model.locators[: len(base.study.locators)]
        self._spare = dict(zip(spare, model.locators[len(self._own) :], strict=True))
        self._staying = {layout.spec: self._staying_beside(layout) for layout in self.layouts}
        self.reanalysis = Reanalysis(replace(model, study=base.study), base.study.run.seed, base.study.run.samples)

    def _check(self) -> None:
        places = [(layout.spec.part, layout.station) for layout in self.layouts]
        for layout, place in zip(self.layouts, places, strict=True):
            if places.count(place) > 1:
                raise StudyError(f"{layout.spec} is given twice. Remove one.")
        if self.most_clamps < self.fewest_clamps:
            raise StudyError(f"max_clamps is {self.most_clamps}, but the layouts need {self.fewest_clamps}. Raise it.")

    def _staying_beside(self, layout: FixtureLayout) -> np.ndarray:
        """As `FixtureLayout.held`, for the locators that no layout replaces."""
        own = [x for x in self._own if x.locator.station == layout.station and x.locator.part in layout.group]
        return np.reshape(
            [[*x.locator.at, *direction] for x in own if x.locator not in self._replaced for direction in x.directions],
            (-1, 6),
        )

    def _with_its_datums(self, variation: Variation, base: Model) -> Variation:
        """A part's shape must not change with its fixture, so the datums that it took from there are written out."""
        if all(layout.spec.part != variation.part for layout in self.layouts):
            return variation
        shape = next(source.shape for source in base.sources if source.name == variation.name)
        if isinstance(shape, ProfileShape):
            return replace(variation, datums=shape.zone.datums)
        if not isinstance(shape, PointsShape) or variation.zero_at is not None:
            return variation
        return replace(
            variation, zero_at=tuple(x[0] for x in shape.datums), zero_along=tuple(x[1] for x in shape.datums)
        )

    def tolerances(self, design: Design) -> dict[str, float]:
        """The tolerance that the design gives each variation with options, by name."""
        return {x.variation: x.tolerances[k] for x, k in zip(self.choices, design.options, strict=True)}

    def tolerance_cost(self, options: Sequence[int]) -> float:
        """The summed cost of one option for each tolerance."""
        return sum(choice.costs[k] for choice, k in zip(self.choices, options, strict=True))

    def clamps(self, design: Design) -> int:
        """How many locators other than pins the design has in its layouts, the kept ones included."""
        kept = sum(layout.kept_clamps for layout in self.layouts)
        if design.fixtures is None:
            return kept + sum(locator.kind not in PINS for locator in self._replaced)
        return kept + sum(len(fixture.clamps) for fixture in design.fixtures)

    def cost(self, design: Design) -> float:
        """The cost of the design's tolerances and clamps."""
        return round(self.tolerance_cost(design.options) + self.goals.clamp_cost * self.clamps(design), 9)

    def new_holes(self, design: Design) -> list[tuple[str, Point]]:
        """The part and the place of each hole or slot that must be made for the design's pins."""
        return [
            (layout.spec.part, layout.candidates[k].point)
            for layout, x in self.chosen(design)
            for k in layout.new_holes(x)
        ]

    def chosen(self, design: Design) -> Iterator[tuple[FixtureLayout, Fixture]]:
        """Each layout with its fixture in the design. There are none if the design has the study's own locators."""
        return zip(self.layouts, design.fixtures or (), strict=False)

    def for_mixed_parts(self) -> "Space":
        """The fixtures alone, judged by their variation on parts that come from all options alike."""
        mixed = copy(self)
        mixed.goals, mixed.choices = replace(self.goals, aim="variation"), []
        mixed._scales = {x.variation: float(np.sqrt(np.mean(np.square(x.tolerances)))) for x in self.choices}
        return mixed

    def holds(self, design: Design) -> bool:
        """Whether each layout's locators have rank 6 (equation 8), with those of the parts joined to its own."""
        for layout, _ in self.chosen(design):
            group = [(x, fixture) for x, fixture in self.chosen(design) if layout.is_joined_to(x)]
            if any(fixture.hole == fixture.slot != NONE for _, fixture in group):
                return False
            held = np.vstack([self._staying[layout.spec], *(x.held(fixture) for x, fixture in group)])
            jacobian = np.hstack([held[:, 3:], np.cross(held[:, :3] - layout.centre, held[:, 3:]) / layout.radius])
            if np.linalg.eigvalsh(jacobian.T @ jacobian)[0] < _FIRM**2:
                return False
        return True

    def allows(self, design: Design) -> bool:
        """Whether the design holds its parts and has no more clamps than allowed."""
        return self.clamps(design) <= self.most_clamps and self.holds(design)

    def random_design(self, random: np.random.Generator) -> Design:
        """A design that is drawn at random among those that are allowed."""
        for _ in range(2000):
            fixtures, spare = [], self.most_clamps - self.fewest_clamps
            for layout in self.layouts:
                pins, places = random.permutation(layout.free_for(True)).tolist(), layout.free_for(False)
                hole, slot = (pins.pop() if layout.chooses(kind) else NONE for kind in PINS)
                extra = int(random.integers(min(len(places) - layout.fewest_clamps, spare) + 1))
                clamps = sorted(random.permutation(places)[: layout.fewest_clamps + extra].tolist())
                angle = round(random.uniform(0, 180), 2)
                fixtures.append(Fixture(hole, slot, 0.0 if slot == NONE else angle, tuple(clamps)))
                spare -= extra
            design = Design(tuple(int(random.integers(len(x.costs))) for x in self.choices), tuple(fixtures))
            if self.holds(design):
                return design
        parts = quoted(layout.spec.part for layout in self.layouts)
        raise StudyError(f"too few candidates: none of their fixtures holds part {parts}. Add some off their line.")

    def variant(self, design: Design) -> Variant:
        """The design as a change to the shared model, which can be simulated without building a new one."""
        locators = [x for x in self._own if design.fixtures is None or x.locator not in self._replaced]
        blends: list[Blend] = []
        for number, (layout, fixture) in enumerate(self.chosen(design)):
            for role, k, locator in layout.locators(fixture):
                spare = self._spare[number, "clamp" if role == "clamp" else "hole", k]
                if role == "slot":
                    row, direction = len(self.reanalysis.model.owners) + len(blends), np.array([locator.direction])
                    blends.append(Blend(locator.part, spare.rows, spare.directions @ direction[0]))
                    spare = PlacedLocator(locator, np.array([row]), direction)
                locators.append(replace(spare, locator=locator))
        scales, new = self._scales or self.tolerances(design), self.new_locators(design)
        moved = self._holes.items() if design.fixtures is not None else ()
        sources = {
            name: holes.source(new, self.reanalysis.model, 1.0 if name in scales else None) for name, holes in moved
        }
        return Variant(locators, self.reanalysis.model.joints, scales, blends, sources)

    def new_locators(self, design: Design) -> list[Locator]:
        """The locators that the design puts in place of the replaced ones."""
        return [locator for layout, fixture in self.chosen(design) for _, _, locator in layout.locators(fixture)]

    def study(self, design: Design) -> Study:
        """The design as a plain study."""
        staying = [x for x in self.given.locators if design.fixtures is None or x not in self._replaced]
        new, tolerances = self.new_locators(design), self.tolerances(design)
        variations = list(self.given.variations)
        if design.fixtures is not None:
            variations = [self._holes[x.name].variation(new) if x.name in self._holes else x for x in self._variations]
        variations = [replace(x, tolerance=tolerances[x.name]) if x.name in tolerances else x for x in variations]
        return replace(self.given, locators=(*staying, *new), variations=tuple(variations), optimize=None)
