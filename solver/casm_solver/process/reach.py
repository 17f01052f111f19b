"""Looks for contact as far as the parts move.

Contact points lie within `contact_distance` at first. A few checking assemblies then show how far each part moves.
Where two parts could meet across a wider gap, that gap is watched, and if it closes, the pair gets a longer reach.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Protocol, TypeVar

import numpy as np

from casm_solver.base.errors import StudyError
from casm_solver.base.parallel import Work, in_order
from casm_solver.mechanics.condense import CondensedPart
from casm_solver.mechanics.contact import gaps_beyond
from casm_solver.mechanics.joints.protocol import PlacedJoint
from casm_solver.mechanics.plan import Plan
from casm_solver.mechanics.step import State, Step
from casm_solver.process.readers import reader
from casm_solver.study.schema import Study
from casm_solver.variation.laws import NORMAL
from casm_solver.variation.sampling import CHUNK, blocks
from casm_solver.variation.shape import Shape
from casm_solver.variation.sources import Source

Reaches = Mapping[tuple[str, str], float]  # for pairs of parts, the widest nominal gap that gets contact points, mm

ROUNDS = 5  # of longer reaches; a part that is pushed on may meet a further one
CLOSING_SDS = 5.0  # a gap that is narrower than so many of its σ gets contact points
_WATCHED_SDS, _WATCHED_MEANS = 6.5, 1.25  # a gap is watched if the parts' σ and mean motions, so many times, span it
_RANDOM = slice(1, 1 + CHUNK)  # of the checking assemblies: the mean one comes before these, and the outliers after
_OUTLIERS, _OUTLYING_SDS = 8, 4.0
_NODES = 500  # of a part, at which its motion is looked at
_THROUGH = 0.01  # mm


class _Built(Protocol):
    """What the search needs of a `Model`, whose file imports this one."""

    @property
    def study(self) -> Study: ...
    @property
    def parts(self) -> Mapping[str, CondensedPart]: ...
    @property
    def owners(self) -> Sequence[str]: ...
    @property
    def joints(self) -> Sequence[PlacedJoint]: ...
    @property
    def plans(self) -> Sequence[Plan]: ...
    @property
    def spans(self) -> Sequence[tuple[Source, slice]]: ...
    @property
    def reaches(self) -> Reaches: ...
    def free_values(self, draws: np.ndarray) -> np.ndarray: ...
    def shapes(self, part: str) -> list[Shape]: ...
    def shape_draws(self, part: str, draws: np.ndarray) -> list[np.ndarray]: ...


_Model = TypeVar("_Model", bound=_Built)


@dataclass(frozen=True)
class WatchedGaps:
    """Points between two parts that lie beyond their reach. The gaps there are read, but nothing keeps them open."""

    parts: tuple[str, str]
    nominal: np.ndarray
    readers: Mapping[str, np.ndarray]  # each part's share of the gaps, as `reader` gives it

    def gaps(self, model: _Built, draws: np.ndarray, loadings: Mapping[str, np.ndarray]) -> np.ndarray:
        """The gaps (points, samples) in one step, from the `Step.loading` of both parts."""
        gaps = self.nominal[:, None]
        for name, matrix in self.readers.items():
            gaps = gaps + matrix[:, :1] + matrix[:, 1:] @ np.vstack([*model.shape_draws(name, draws), loadings[name]])
        return gaps

    def warnings(self, model: _Built, draws: np.ndarray, step: Step, state: State) -> Iterator[str]:
        """A warning if the parts pass through each other in that step, in one of the samples."""
        loadings = {name: step.loading(state, name) for name in self.parts if name in step.plan.parts}
        if len(loadings) == 2 and self.gaps(model, draws, loadings).min() < -_THROUGH:
            first, second = (model.parts[name].sheet.part for name in self.parts)
            yield (
                f"{first} and {second} pass through each other in some assemblies, where their nominal gap is wider "
                f"than the {model.reaches[self.parts]:g} mm within which contact was looked for. Raise "
                f"contact_distance, up to {np.ceil(self.nominal.max()):g} mm, or support the parts better."
            )


def with_enough_reach(build: Callable[[Reaches], _Model], work: Work) -> tuple[_Model, list[WatchedGaps]]:
    """Builds a model, and again with longer reaches while its parts meet where they have no contact points.

    Returns the model, and the gaps that its run must watch. Neither depends on the study's seed or its samples.
    """
    model, rounds = build({}), 0
    while True:
        watched, longer = _check(model, work)
        if not longer or rounds == ROUNDS:
            return model, watched
        try:
            model, rounds = build({**model.reaches, **longer}), rounds + 1
        except StudyError:  # too many contact points; the watched gaps warn if the run needed them
            return model, watched


def _check(model: _Built, work: Work) -> tuple[list[WatchedGaps], Reaches]:
    """The gaps that the parts come near to closing, and a longer reach for each pair that closes one."""
    if not model.reaches:
        return [], {}
    draws, steps = _checking_assemblies(model)
    names = list(dict.fromkeys(name for pair in model.reaches for name in pair)) if steps else []
    travel = dict(zip(names, in_order(lambda name: _travel(model, name, draws, steps), names, work.jobs), strict=True))
    watched, longer = [], {}
    for pair, reach in model.reaches.items():
        parts, horizon = [model.parts[name] for name in pair], sum(travel.get(name, 0.0) for name in pair)
        found = gaps_beyond(parts[0].sheet, parts[1].sheet, model.joints, model.study.run, reach, horizon)
        if found is None:
            continue
        nominal, ports = found
        each = WatchedGaps(pair, nominal, {x: reader(model.parts[x], model.shapes(x), ports[x]) for x in pair})
        watched.append(each)
        gaps = (each.gaps(model, draws, loadings) for plan, loadings in steps if set(pair) <= set(plan.parts))
        least = np.min([_least(values) for values in gaps], axis=0)
        if (least < 0).any():  # in whole millimetres, so that rounding does not decide which points lie within it
            longer[pair] = float(np.ceil((nominal - least)[least < 0].max()) + 1)
    return watched, longer


def _least(gaps: np.ndarray) -> np.ndarray:
    """The least value that each of the `gaps` (points, checking assemblies) is likely to take in a run."""
    return np.minimum(gaps[:, 0] - CLOSING_SDS * _spread(gaps - gaps[:, :1]), gaps.min(axis=1))


def _spread(deviations: np.ndarray) -> np.ndarray:
    """The RMS over the random checking assemblies, of their `deviations` from the mean assembly."""
    return np.sqrt((deviations[:, _RANDOM] ** 2).sum(axis=1) / CHUNK)


_Steps = list[tuple[Plan, dict[str, np.ndarray]]]  # each step with the `Step.loading` of its parts


def _checking_assemblies(model: _Built) -> tuple[np.ndarray, _Steps]:
    """The draws of the checking assemblies, and their steps.

    If one of them cannot be solved, the mean assembly stands alone. If that fails too, the run will say why.
    """
    draws = _checking_draws(model)
    for some in (draws, draws[:, :1]):
        with suppress(StudyError):
            return some, _solve(model, some)
    return draws, []


def _checking_draws(model: _Built) -> np.ndarray:
    """The mean assembly, some random ones, and outliers such as the one bad part in a table of measured parts."""
    sources = [source for source, _ in model.spans]
    random = next(blocks(sources, 0))[:, :CHUNK]
    outliers: list[np.ndarray] = []
    for source, span in model.spans:
        if source.kind == "play":  # it only relieves
            random[span] = 0
        elif source.count and source.law is not NORMAL:
            pool = np.hstack(list(islice(blocks([source], 0), int(np.clip(400 // source.count, 1, 16)))))
            for values in np.unique(pool[:, np.abs(pool).max(axis=0) > _OUTLYING_SDS], axis=1).T:
                outliers.append(np.zeros(len(random)))
                outliers[-1][span] = values
    outliers.sort(key=lambda values: -np.abs(values).max())
    mean = np.zeros((len(random), 1))
    return np.column_stack([mean, random, *outliers[:_OUTLIERS]]) if len(random) else mean


def _solve(model: _Built, draws: np.ndarray) -> _Steps:
    """Takes the assemblies through all steps. Only one step is set up at a time, which needs little memory."""
    values = model.free_values(draws)
    guess, steps = np.zeros_like(values), []
    for plan in model.plans:
        step = Step(plan, model.parts, model.owners)
        state = step.solve(values, guess)
        step.hand_on(state, values, guess)
        steps.append((plan, {name: step.loading(state, name) for name in plan.parts}))
    return steps


def _travel(model: _Built, name: str, draws: np.ndarray, steps: _Steps) -> float:
    """A generous bound on how far any point of a part gets from nominal, in mm.

    To save solves, the scatter is taken only from the first and the last step of each station.
    """
    part, by_station = model.parts[name], defaultdict[str, list[np.ndarray]](list)
    for plan, loadings in steps:
        if name in loadings:
            by_station[plan.station].append(loadings[name])
    count = len(part.sheet.mesh.points)
    nodes = np.unique(np.arange(_NODES) * 0.618034 % 1 * count // 1).astype(int)  # spread without a stride's pattern
    shape = np.zeros((len(nodes), 3, draws.shape[1]))
    for each, own in zip(model.shapes(name), model.shape_draws(name, draws), strict=True):
        shape += each.at(nodes)[:, :3] @ np.vstack([np.ones(draws.shape[1]), own])
    mean = scatter = 0.0
    for own_steps in by_station.values():
        scattered = own_steps[:: max(len(own_steps) - 1, 1)]
        moved = part.displacements(np.hstack([*(loading[:, :1] for loading in own_steps), *scattered]))[nodes]
        mean = max(mean, np.linalg.norm(moved[..., : len(own_steps)] + shape[..., :1], axis=1).max())
        for samples in np.split(moved[..., len(own_steps) :], len(scattered), axis=2):
            deviations = np.linalg.norm(samples + shape - (samples + shape)[..., :1], axis=1)
            scatter = max(scatter, _WATCHED_SDS * _spread(deviations).max(), _WATCHED_MEANS * deviations.max())
    return _WATCHED_MEANS * mean + scatter
