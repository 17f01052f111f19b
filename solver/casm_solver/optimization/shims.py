"""The shims under the locators that centre the KPCs' means."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from casm_solver.base.errors import StudyError, about, quoted
from casm_solver.formats.measurements import read_measurements
from casm_solver.formats.meshes import find_mesh
from casm_solver.optimization.budget import Budget, Spent, Stopped
from casm_solver.optimization.improvement import (
    SPENT,
    Improvement,
    confirm,
    goals_of,
    is_corrected,
    on_fresh_samples,
    summary_of,
)
from casm_solver.process.model import Model, build_model
from casm_solver.process.reanalysis import Reanalysis, Variant
from casm_solver.process.simulation import Process
from casm_solver.report.result import Result
from casm_solver.study.goals import Shims
from casm_solver.study.schema import Kpc, Locator, Study
from casm_solver.study.validate import validate
from casm_solver.variation.matching import check_matching, match_kpcs

_ROUNDS = 6  # of slopes, since contact bends them
_PASSES = 5  # of searching and confirming, where large displacements matter
_WORTH = 0.05  # a shim must take this share of its own thickness off the misses
Steps = tuple[int, ...]  # for each locator that can be shimmed


def _shimmable(study: Study, shims: Shims) -> list[Locator]:
    if shims.locators is None:  # a shim in a checking fixture would hide the error, not mend it
        stations = {joint.station for joint in study.joints} or {station.name for station in study.stations}
        return [x for x in study.locators if x.kind != "hole" and x.station in stations]
    chosen = [locator for locator in study.locators if locator.name in shims.locators]
    if holes := [locator for locator in chosen if locator.kind == "hole"]:
        raise StudyError(f"{holes[0]} holds two ways and cannot be shimmed along one. Use two slots in its place.")
    return chosen


def _target(kpc: Kpc, margin: float) -> float:
    """Where a KPC's mean should lie: midway between two limits, or as near nominal as leaves `margin` to one."""
    if kpc.measure == "magnitude":
        return 0.0
    if kpc.lower is not None and kpc.upper is not None:
        return (kpc.lower + kpc.upper) / 2
    if kpc.upper is not None:
        return min(0.0, kpc.upper - margin)
    return 0.0 if kpc.lower is None else max(0.0, margin + kpc.lower)


def _weights(kpcs: Sequence[Kpc], targets: Sequence[float]) -> list[float]:
    """The weight of each KPC's miss: the inverse of its room to the limits.

    One without limits counts as the loosest.
    """
    rooms = []
    for kpc, target in zip(kpcs, targets, strict=True):
        rooms.append(max((abs(limit - target) for limit in (kpc.lower, kpc.upper) if limit is not None), default=0.0))
    known = [room for room in rooms if room] or [1.0]
    return [min(known) / (room or max(known)) for room in rooms]


def _measured_means(model: Model, file: str) -> tuple[dict[str, float], list[str]]:
    with about(f'shims: measured "{file}"'):
        found = read_measurements(find_mesh(model.study.folder, file))
        matching = match_kpcs(found, model.kpcs)
        warnings = [*found.warnings, *check_matching(matching, model.kpcs)]
        means = {name: float(np.nanmean(match.values)) for name, match in matching.kpcs.items()}
        for kpc in (x for x in model.study.kpcs if x.measure == "magnitude" and x.name in means):
            warnings.append(f"{kpc} is a magnitude, which does not say which way it is off. Its values are not used.")
            del means[kpc.name]
        if not means:
            raise StudyError(warnings[-1])
    if len(found.parts) == 1:
        warnings.append("One assembly is no mean: the shims also take out what was its chance. Measure more.")
    return means, [f'measured "{file}": {warning}' for warning in warnings]


def best_steps(misses: np.ndarray, slopes: np.ndarray, most: int, worth: float) -> np.ndarray:
    """Whole steps within ±most that minimise the largest of |misses + slopes steps|, their mean and their own sum."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows, count = slopes.shape
    # The unknowns: steps up, steps down, the size of each miss, and the largest.
    moved, eye, column = np.hstack([slopes, -slopes]), np.eye(rows), np.ones((rows, 1))
    matrix = np.block([[-moved, eye, 0 * column], [moved, eye, 0 * column], [0 * moved, -eye, column]])
    found = milp(
        np.r_[np.full(2 * count, worth), np.full(rows, 1 / rows), 1],
        constraints=LinearConstraint(matrix, np.r_[misses, -misses, np.zeros(rows)]),
        integrality=np.arange(matrix.shape[1]) < 2 * count,
        bounds=Bounds(0, np.r_[np.full(2 * count, most), np.full(rows + 1, np.inf)]),
        options={"node_limit": 20_000, "mip_rel_gap": 1e-4},
    )
    if found.x is None:
        raise StudyError("no shims were found within the search's limit. Name fewer locators, or use a larger step.")
    return np.rint(found.x[:count] - found.x[count : 2 * count]).astype(int)


def shim(study: Study, budget: Budget) -> Improvement:
    """Finds the shims that bring the KPCs' means nearest to their targets, and confirms them on fresh samples."""
    goals = goals_of(study)
    shims, locators = goals.shims, _shimmable(study, goals.shims)
    if not study.kpcs or not locators:
        raise StudyError("shims need a KPC, and a locator that can be shimmed. Add them.")
    model = build_model(study, budget.work)
    measured, remarks = _measured_means(model, shims.measured) if shims.measured else ({}, [])
    Process(model, work=budget.work)
    reanalysis, most = Reanalysis(model, study.run.seed, study.run.samples), int(shims.limit / shims.step + 1e-9)
    budget.work.share(reanalysis)

    def shimmed(locator: Locator, steps: Steps) -> Locator:
        if locator not in locators:
            return locator
        mean = round(locator.error.mean + shims.step * steps[locators.index(locator)], 9)
        return replace(locator, error=replace(locator.error, mean=mean))

    def means(steps: Steps) -> list[float]:
        variant = Variant([replace(x, locator=shimmed(x.locator, steps)) for x in model.locators], model.joints)
        values = reanalysis.values(reanalysis.process(variant))
        return np.concatenate([rows.mean(axis=1) for rows in values.values()]).tolist()

    sizes, best = [len(placed.rows) for placed in model.kpcs], (0,) * len(locators)
    validate(replace(study, locators=tuple(shimmed(x, (1,) * len(locators)) for x in study.locators)))
    given = on_fresh_samples(study, goals.confirm_samples)
    before = confirm(given, "Simulating without shims", budget.work)
    # A step more than the capability needs, since the shims hit their target no closer.
    margins = [3 * study.run.min_cpk * (kpc["sd"] or 0) + shims.step for kpc in before.summary["kpcs"].values()]
    targets = {kpc.name: _target(kpc, margin) for kpc, margin in zip(study.kpcs, margins, strict=True)}
    weights = np.repeat(_weights(study.kpcs, list(targets.values())), sizes)
    passes = _PASSES if is_corrected(before) else 1
    budget.allow("Searching", goals.evaluations or passes * _ROUNDS * (2 * len(locators) + 1) + 1)
    start = np.array(budget.ask("means", [best], means, cancellable=False)[0])
    first_rows = dict(zip(study.kpcs, np.cumsum([0, *sizes]), strict=False))

    def aims(run: Result, steps: Steps) -> np.ndarray:
        """The means that the search's linear model must reach, after a whole `run` with these shims."""
        linear, wanted = budget.ask("means", [steps], means, cancellable=False)[0], []
        for kpc, row in first_rows.items():
            mean, mean_before = (each.summary["kpcs"][kpc.name]["mean"] for each in (run, before))
            if not is_corrected(run) or kpc.measure == "magnitude":
                mean, mean_before = linear[row], start[row]
            # The plant's own bias is taken to stay as it is, and so is what large displacements add.
            bias = measured.get(kpc.name, mean_before) - mean_before + mean - linear[row]
            wanted.append(targets[kpc.name] - bias)
        return np.repeat(wanted, sizes)

    def misses(steps: Sequence[Steps]) -> np.ndarray:
        answers = budget.ask("means", steps, means)
        if len(answers) < len(steps):
            budget.was_spent = True
            raise Spent
        return weights * (np.array(answers) - wanted)

    def loss(steps: Steps) -> float:
        off = np.abs(misses([steps])[0])
        return off.max() + off.mean() + _WORTH * shims.step * np.abs(steps).sum()

    def search(best: Steps) -> Steps:
        with suppress(Spent, Stopped):
            tried, steps = {best}, best
            for _ in range(_ROUNDS):
                nudges = np.vstack([np.eye(len(steps), dtype=int), -np.eye(len(steps), dtype=int)])
                up, down = np.split(misses([tuple(row) for row in (steps + nudges).tolist()]), 2)
                slopes = np.round((up - down).T / 2, 9)
                unshimmed = misses([steps])[0] - slopes @ steps
                steps = tuple(best_steps(unshimmed, slopes, most, _WORTH * shims.step).tolist())
                if steps in tried:
                    break
                tried.add(steps)
                best = min(best, steps, key=loss)
                budget.best = f"largest miss {np.abs(misses([best])[0] / weights).max():.3f} mm"
        budget.save()
        return best

    after = before
    for attempt in range(passes):
        wanted, earlier = aims(after, best), best
        best = search(best)
        if attempt and best == earlier:
            break
        found = replace(given, locators=tuple(shimmed(locator, best) for locator in study.locators))
        after = confirm(found, "Confirming on fresh samples", budget.work)
        if budget.was_stopped or budget.was_spent:
            break
    centring = {}
    for kpc in study.kpcs:
        old, new = (result.summary["kpcs"][kpc.name]["mean"] for result in (before, after))
        now = measured.get(kpc.name, old)
        centring[kpc.name] = {
            "target": targets[kpc.name],
            "before": now,
            "after": now + new - old,
            "measured": kpc.name in measured,
        }
    full = [x.name for x, count in zip(locators, best, strict=True) if abs(count) == most]
    warnings = [f"The shims of locator {quoted(full)} are at their limit."] if full else []
    if budget.was_spent:
        warnings.append(SPENT)
    if measured:
        warnings += remarks
        warnings.append(
            "The runs show the simulated means, without the plant's bias: read `centring` for the means to expect."
        )
    summary = summary_of("shims", study, before, after, len(budget.simulated), budget.was_stopped, warnings) | {
        "feasible": True,
        "shims": {x.name: round(shims.step * count, 9) for x, count in zip(locators, best, strict=True) if count},
        "centring": centring,
    }
    return Improvement(summary, found, before, after)
