"""Chooses tolerances and fixture together, confirms the winner, and sets other designs beside it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from casm_solver.base.errors import StudyError, quoted, triple
from casm_solver.optimization.budget import Budget, Spent, Stopped
from casm_solver.optimization.evaluation import INVALID, Evaluator, Score
from casm_solver.optimization.genetic import GENERATIONS, POPULATION, GeneticSearch
from casm_solver.optimization.improvement import (
    COMPARED_SAMPLES,
    SPENT,
    Improvement,
    confirm,
    on_fresh_samples,
    six_sigma,
    summary_of,
)
from casm_solver.optimization.local import LocalSearch
from casm_solver.optimization.space import Design, Space
from casm_solver.optimization.tolerances import cheapest_tolerances
from casm_solver.process.model import build_model
from casm_solver.process.simulation import Process
from casm_solver.report.result import Result
from casm_solver.report.table import is_in_doubt, uncertain_kpcs
from casm_solver.study.goals import Optimize
from casm_solver.study.keys import plain
from casm_solver.study.schema import Study

BUDGETS = {"local": 2000, "genetic": POPULATION * (GENERATIONS + 1)}
_SEPARATE_BUDGET = 300
_CLOSE_BUDGET = 100
_CONFIRMATIONS = 6


def capabilities(result: Result, bound: bool = False) -> dict[str, float]:
    """Clements' index of each KPC with limits, or the lower of the bounds on which its verdict is judged."""
    found = {}
    for name, kpc in result.summary["kpcs"].items():
        if kpc["capability"] is not None:
            span = bound and kpc["capability_bounds"]
            found[name] = span[0] if span else kpc["capability"]
        elif kpc["passes"] is not None:
            found[name] = float("inf") if kpc["passes"] else float("-inf")
    return found


class Optimization:
    """One search for tolerances and fixture, from the check of the study to the summary."""

    def __init__(self, study: Study, budget: Budget) -> None:
        if study.optimize is None or not (study.optimize.tolerance or study.optimize.layout):
            raise StudyError("it has nothing to choose. Add [[optimize.tolerance]] or [[optimize.layout]].")
        self.study, self.goals, self.budget = study, study.optimize, budget
        _check(study, self.goals)
        base = build_model(study, budget.work)
        Process(base, work=budget.work)  # the given design must be sound, since it is the one to beat
        self.space = Space(base, self.goals, budget.work)
        self.evaluator = Evaluator(self.space, budget, is_main=True)
        self._confirmed: dict[tuple[Design, int], tuple[Study, Result]] = {}

    def run(self) -> Improvement:
        """Searches, compares the best design with those of simpler strategies, and confirms the winner."""
        goals, evaluator, few = self.goals, self.evaluator, min(self.goals.confirm_samples, COMPARED_SAMPLES)
        given = self._fresh(self.study, few)
        before = confirm(given, "Simulating the given design", self.budget.work)
        self.budget.allow("Searching", goals.evaluations or BUDGETS[goals.method])
        seed = self.study.run.seed
        search = GeneticSearch(evaluator, seed) if goals.method == "genetic" else LocalSearch(evaluator, seed)
        winner = self._confirmed_best(search.run if self.space.layouts else partial(self._on_given_fixture, evaluator))
        evaluations, was_spent = len(self.budget.simulated), self.budget.was_spent
        designs = {"given": self._figures(None, given, before)}
        for name, design in self._rivals():
            designs[name] = self._figures(design, *self._confirm(design, few))
            if self._may_win(design) and evaluator.rank(design) < evaluator.rank(winner) and self._is_confirmed(design):
                winner = design
        if goals.aim == "cost":  # a design that passes within sampling noise is still better than one that fails
            hopeful = [
                x for (x, _), (_, result) in self._confirmed.items() if self._may_win(x) and self._passes(result)
            ]
            options = [winner, *sorted(hopeful, key=lambda x: (self.space.cost(x), self.space.clamps(x)))]
            winner = next((x for x in options if self._passes(self._confirm(x, goals.confirm_samples)[1])), winner)
        study, after = self._confirm(winner, goals.confirm_samples)
        designs["integrated"] = self._figures(winner, study, after)
        warnings = self._warnings(winner, after) + ([SPENT] if was_spent else [])
        summary = summary_of("optimize", self.study, before, after, evaluations, self.budget.was_stopped, warnings)
        return Improvement(summary | self._summary(winner, after, designs), study, before, after)

    def _rivals(self) -> Iterator[tuple[str, Design]]:
        """The name of each simpler strategy, with the design that it finds."""
        strategies = {"given_fixture": self._on_given_fixture} if self.space.layouts else {}
        if self.space.layouts and self.space.choices:
            strategies["separate"] = self._separately
        for name, strategy in strategies.items():
            rival = Evaluator(self.space, self.budget)
            rival.threshold = self.evaluator.threshold
            self.budget.allow(f"Comparing with the {name.replace('_', ' ')} strategy", _SEPARATE_BUDGET)
            if self._finishes(partial(strategy, rival)) and rival.history:
                design = rival.best()
                self.evaluator.scores[design] = rival.scores[design]
                self.evaluator.looked_at |= rival.looked_at & {design}
                yield name, design

    def _may_win(self, design: Design) -> bool:
        return design.fixtures is not None or all(layout.given_is_allowed for layout in self.space.layouts)

    def _passes(self, result: Result) -> bool:
        return all(index >= self.goals.min_cpk for index in capabilities(result).values())

    def _finishes(self, search: Callable[[], object]) -> bool:
        """Runs a search until it ends or its budget does, and saves the checkpoint. False if the user cancels it."""
        try:
            with suppress(Spent):
                search()
        except Stopped:
            return False
        finally:
            self.budget.save()
        return True

    def _confirmed_best(self, search: Callable[[], object]) -> Design:
        """Searches, and goes on with a higher threshold each time that fresh samples refute the best design."""
        evaluator = self.evaluator
        for _ in range(_CONFIRMATIONS):
            self._finishes(search)
            if not evaluator.history:
                return self._nothing_found()
            found = evaluator.best()
            claimed = evaluator.scores[found].margin
            evaluator.look_again(found)
            if evaluator.passes(found):  # chance may also have wronged the next cheaper tolerances
                self.budget.allowed += _CLOSE_BUDGET
                self._finishes(partial(cheapest_tolerances, evaluator, found.fixtures, closely=True))
                self.budget.allowed -= _CLOSE_BUDGET
            design = evaluator.best()
            if claimed >= evaluator.threshold and not evaluator.passes(found):
                shown = evaluator.scores[found].margin
            elif not self._can_be_built(design):
                continue
            elif evaluator.passes(design) and not self._is_confirmed(design):
                shown = min(capabilities(self._confirm(design, self.goals.confirm_samples)[1], bound=True).values())
                evaluator.refuted.add(design)
            else:
                return design
            # The search's samples flatter this design, and presumably its like, by so much.
            corrected = claimed + self.goals.min_cpk - shown
            evaluator.threshold = max(evaluator.threshold, min(corrected, 1.15 * evaluator.threshold))
            evaluator.reconsider()
        return evaluator.best()

    def _can_be_built(self, design: Design) -> bool:
        """Whether the confirming run can be solved. Among its many samples, one may tip a part off its rests."""
        try:
            self._confirm(design, self.goals.confirm_samples)
        except StudyError as error:
            self.evaluator.last_error, self.evaluator.scores[design] = str(error), Score(INVALID, INVALID, INVALID)
            self.evaluator.looked_at.add(design)
            self.evaluator.reconsider()
            return False
        return True

    def _nothing_found(self) -> Design:
        if self.budget.was_stopped:
            raise StudyError("the search was cancelled before it had simulated a design.")
        raise StudyError(
            f"no design that was tried can be built. In one: {self.evaluator.why_invalid()} New locators are like the "
            "first replaced one of their sort, and open if it does."
        )

    def _is_confirmed(self, design: Design) -> bool:
        shown = capabilities(self._confirm(design, self.goals.confirm_samples)[1], bound=True)
        return self.goals.aim == "variation" or min(shown.values()) >= self.goals.min_cpk

    def _fresh(self, study: Study, samples: int) -> Study:
        attempt = len(self._confirmed)
        return on_fresh_samples(study, samples, attempt, min_cpk=self.goals.min_cpk, index="percentile")

    def _confirm(self, design: Design, samples: int) -> tuple[Study, Result]:
        if (design, samples) not in self._confirmed:
            study = self._fresh(self.space.study(design), samples)
            stage = f"Confirming on fresh samples: {self.budget.best}"
            self._confirmed[design, samples] = study, confirm(study, stage, self.budget.work)
        return self._confirmed[design, samples]

    def _on_given_fixture(self, evaluator: Evaluator) -> None:
        cheapest_tolerances(evaluator, None, closely=True)

    def _separately(self, evaluator: Evaluator) -> None:
        """The paper's other strategy: the fixture of least variation for parts of all options, then the tolerances."""
        mixed = Evaluator(self.space.for_mixed_parts(), self.budget, "mixed")
        with suppress(Spent):
            LocalSearch(mixed, self.study.run.seed).run()
        self.budget.allow(self.budget.stage, _SEPARATE_BUDGET)
        if mixed.history:
            cheapest_tolerances(evaluator, mixed.best().fixtures, closely=True)

    def _figures(self, design: Design | None, study: Study, result: Result) -> dict[str, Any]:
        shown, options = capabilities(result), {each.variation: each for each in self.goals.tolerance}
        tolerances = {x.name: x.tolerance or 0.0 for x in study.variations if x.name in options}
        costs = [options[name].cost_of(tolerance) for name, tolerance in tolerances.items()]
        clamps = self.space.clamps(design or Design((), None))
        least = min(shown.values(), default=None)
        return {
            "cost": None if None in costs else round(sum(filter(None, costs)) + self.goals.clamp_cost * clamps, 9),
            "feasible": self._passes(result),
            "certain": not is_in_doubt(result.summary),
            "capability": least if least is not None and abs(least) < float("inf") else None,
            "clamps": clamps,
            "tolerances": tolerances,
            "rms": result.summary["rms"]["six_sigma"],
            "six_sigma": six_sigma(result),
            "samples": result.summary["samples"],
        }

    def _warnings(self, winner: Design, after: Result) -> list[str]:
        space, least = self.space, self.goals.min_cpk
        failing = [name for name, index in capabilities(after).items() if index < least]
        warnings = [
            f'Part "{part}" needs a new hole or slot at {triple(at, 1)}.' for part, at in space.new_holes(winner)
        ]
        warnings += [remark for layout, fixture in space.chosen(winner) for remark in layout.remarks(fixture)]
        if failing:
            where = "No design that was tried passes. In the nearest" if self.goals.aim == "cost" else "In this design"
            mend = "Offer tighter options or more candidates, or widen the limits."
            warnings.insert(0, f"{where}, KPC {quoted(failing)} stays below a capability of {least:g}. {mend}")
        elif doubtful := uncertain_kpcs(after.summary):
            mend = "Raise confirm_samples to be sure, unless another warning names the cause."
            warnings.append(f"It passes, but not for certain at KPC {quoted(doubtful)}. {mend}")
        return warnings

    def _summary(self, winner: Design, after: Result, designs: dict[str, Any]) -> dict[str, Any]:
        space, evaluator, least = self.space, self.evaluator, self.goals.min_cpk
        front: dict[float, float] = {}
        for design, score in evaluator.scores.items():
            if score.margin > INVALID and space.allows(design):
                front[space.cost(design)] = max(front.get(space.cost(design), INVALID), score.margin)
        history, by_capability = [], evaluator.threshold > 0
        for count, design in evaluator.history:
            margin = evaluator.scores[design].margin
            entry = {"cost": space.cost(design), "clamps": space.clamps(design)}
            shown = {"capability": margin, "passes": margin >= least} if by_capability else {"six_sigma": -margin}
            history.append({"evaluations": count, **entry, **shown})
        return {
            **{key: designs["integrated"][key] for key in ("cost", "feasible", "tolerances", "clamps")},
            "aim": self.goals.aim,
            "method": self.goals.method,
            "failing": [name for name, index in capabilities(after).items() if index < least],
            "new_holes": [{"part": part, "at": list(at)} for part, at in space.new_holes(winner)],
            "new_locators": [plain(locator) for locator in space.new_locators(winner)],
            "designs": designs,
            "history": history,
            "front": [{"cost": cost, "capability": front[cost]} for cost in sorted(front) if by_capability],
        }


def _check(study: Study, goals: Optimize) -> None:
    if goals.aim == "cost" and not any(kpc.has_limits for kpc in study.kpcs):
        raise StudyError('no KPC has limits, so any design would pass. Give one a "lower" or "upper".')
    if goals.aim == "variation" and not (study.kpcs and goals.layout):
        raise StudyError('the aim "variation" needs a KPC and an [[optimize.layout]]. Add them.')
    for kpc in study.kpcs:
        if kpc.measure == "magnitude" and kpc.has_limits and kpc.upper is None:
            raise StudyError(f'{kpc}: a magnitude is judged by its "upper" limit. Give one.')
    if study.run.samples < 100:
        raise StudyError(f"{study.run.samples} samples are too few to tell designs apart. Give at least 100.")
    names = [each.variation for each in goals.tolerance]
    for variation in (variation for variation in study.variations if variation.name in names):
        if names.count(variation.name) > 1:
            raise StudyError(f"{variation} has two lists of options. Remove one.")
        if variation.tolerance is None:
            raise StudyError(f'{variation} has options, but no "tolerance" to set. Give it one in place of its "sd".')
