"""Compares measured assemblies with the prediction, KPC by KPC, and looks for the tool that is off."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from casm_solver.analysis.batches import checking_draws
from casm_solver.analysis.corrected import CorrectedProcess
from casm_solver.analysis.shortcuts import Shortcuts
from casm_solver.base import limits
from casm_solver.base.errors import StudyError, quoted
from casm_solver.base.parallel import Work
from casm_solver.formats.readings import Measurements
from casm_solver.metrology import faults
from casm_solver.metrology.options import DiagnosisOptions
from casm_solver.process.model import Model
from casm_solver.process.outcome import measured
from casm_solver.process.reanalysis import Values
from casm_solver.process.simulation import Process
from casm_solver.runner.running import model_for_method
from casm_solver.study.schema import Kpc, Study
from casm_solver.variation.matching import Match, check_matching, match_kpcs
from casm_solver.variation.sampling import BLOCK

FORMAT = 1
KPCS = 2_000  # the most that may be measured, since their covariance is a dense matrix
_FOR_A_SIGNATURE = 32  # assemblies, the same with and without the fault
_FOR_SCATTER = 5  # whole measured assemblies
_MODEL_ERROR = 0.03  # the share of a fault's effect by which its signature may be off
_UNSEEN = 0.01  # mm at any KPC for 1 mm at a tool


def diagnose_study(study: Study, found: Measurements, options: DiagnosisOptions, work: Work) -> dict[str, Any]:
    """Simulates the study, compares it with the measurements, and returns what diagnosis.json holds."""
    if not study.kpcs:
        raise StudyError("it has no KPC to compare the measurements with. Add them.")
    model = model_for_method(study, work)
    matching = match_kpcs(found, model.kpcs, options.within)
    warnings = [*found.warnings, *check_matching(matching, model.kpcs), *model.warnings]
    samples = options.samples or max(study.run.samples, 256)
    if len(matching.kpcs) > KPCS or samples * (model.variables + len(model.kpcs)) > limits.KPC_VALUES:
        raise StudyError(f"it is past the limit of {KPCS:,} measured KPCs, or of memory. Use fewer KPCs or samples.")
    shortcuts, draws = Shortcuts(Process(model, work=work), work), checking_draws(model, samples) * model.kept[:, None]
    process, predicted = shortcuts.small, _predicted(shortcuts.process, draws, work)
    warnings += shortcuts.warnings
    if shortcuts.process is not process:
        warnings.append(
            "The predictions have large displacements, but the effects of faults are those of small ones. "
            "So the size of a fault is rough."
        )
    tail = faults.RISK / (4 * len(matching.kpcs))  # each KPC has two tests, with two tails
    kpcs = {
        kpc.name: _compared(kpc, predicted[kpc.name], matching.kpcs.get(kpc.name), options.noise, tail)
        for kpc in study.kpcs
    }
    names = [x.name for x in study.kpcs if x.name in matching.kpcs and x.measure == "along"]
    if lengths := [name for name in matching.kpcs if name not in names]:
        warnings.append(f"{quoted(lengths)}: a magnitude does not say which way it is off, and points to no tool.")
    ranking: dict[str, Any] = {"differs": False, "faults": [], "pair": None, "loose": [], "unseen": []}
    if names:
        values = np.array([matching.kpcs[name].values for name in names])
        ranking = _ranked(process, draws, names, values, np.array([predicted[x] for x in names]), options.noise, work)
    for fault in (*ranking["faults"], *filter(None, [ranking["pair"]])):
        fault["effect"] = dict(zip(names, fault["effect"], strict=True))
    off = any(x["measured"] and (x["mean_differs"] or x["sd_differs"]) for x in kpcs.values())
    return {
        "format": FORMAT,
        "name": study.name,
        "assemblies": len(found.parts),
        "samples": samples,
        "noise": options.noise,
        "kpcs": kpcs,
        **ranking,
        "differs": bool(ranking["differs"] or ranking["loose"] or off),
        "unmatched": matching.unmatched,
        "warnings": warnings,
    }


def _predicted(process: Process | CorrectedProcess, draws: np.ndarray, work: Work) -> Values:
    starts = range(0, draws.shape[1], BLOCK)
    pieces = work.collect("Simulating", lambda at: process.kpc_rows(draws[:, at : at + BLOCK]), starts)
    return {name: np.concatenate([measured(piece[name]) for piece in pieces]) for name in pieces[0]}


def _figures(kpc: Kpc, values: np.ndarray) -> dict[str, Any]:
    mean, sd = float(values.mean()), float(values.std(ddof=1)) if len(values) > 1 else None
    margins = [sign * (mean - limit) for sign, limit in ((1, kpc.lower), (-1, kpc.upper)) if limit is not None]
    return {"mean": mean, "sd": sd, "cpk": min(margins) / (3 * sd) if margins and sd and sd > 1e-9 else None}


def _compared(kpc: Kpc, predicted: np.ndarray, match: Match | None, noise: float, tail: float) -> dict[str, Any]:
    """One KPC's entry. Its mean or its σ differs if the chance of so large a difference is below `tail`."""
    expected = _figures(kpc, predicted)
    entry = {"lower": kpc.lower, "upper": kpc.upper, "predicted": expected, "measured": None}
    if match is None or not len(values := match.values[np.isfinite(match.values)]):
        return entry
    seen, count = _figures(kpc, values), len(values)
    variance, freedom = expected["sd"] ** 2 + noise**2, (count - 1, len(predicted) - 1)
    error = np.sqrt(max(variance, (seen["sd"] or 0) ** 2) / count + expected["sd"] ** 2 / len(predicted) + noise**2)
    # The gauge may add all of `noise` or none, so each tail is tested with what is kindest to the study.
    wider = seen["sd"] is not None and stats.f.sf(seen["sd"] ** 2 / variance, *freedom) < tail
    can_be_narrower = seen["sd"] is not None and expected["sd"] > noise
    narrower = can_be_narrower and stats.f.cdf(seen["sd"] ** 2 / expected["sd"] ** 2, *freedom) < tail
    difference = seen["mean"] - expected["mean"]
    return entry | {
        "measured": seen | {"count": count, "values": values.tolist(), "points": match.readings, "by": match.by},
        "difference": difference,
        "interval": [difference - 1.96 * float(error), difference + 1.96 * float(error)],
        "mean_differs": bool(abs(difference) > stats.norm.isf(tail) * error),
        "sd_differs": bool(wider or narrower),
    }


def _tools(model: Model) -> list[faults.Tool]:
    """Every locator, and the tool of every joint, as a candidate for a fault."""

    def moves(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
        matrix = np.zeros((len(model.owners), shares.shape[1]))
        matrix[rows] = -shares  # as a tool's own error acts
        return matrix

    tools = []
    for held in model.locators:
        locator, matrix = held.locator, moves(held.rows, np.eye(len(held.rows)))
        tools.append(faults.Tool(locator.name, locator.kind, locator.station or "", matrix, held.directions))
    for placed in (x for x in model.joints if len(x.at_tool)):
        joint, matrix = placed.joint, moves(placed.at_tool, np.ones((len(placed.at_tool), 1)))
        tools.append(faults.Tool(joint.name, joint.tool, joint.station or "", matrix, placed.axis[None]))
    return tools


def _ranked(
    process: Process,
    draws: np.ndarray,
    names: list[str],
    values: np.ndarray,
    predicted: np.ndarray,
    noise: float,
    work: Work,
) -> dict[str, Any]:
    """The shifted and the loose tools that would explain `values` (KPCs, assemblies), the likeliest first."""
    draws = draws[:, : 1 if process.is_linear else _FOR_A_SIGNATURE]
    free = process.model.free_values(draws)

    def means(change: np.ndarray | float) -> np.ndarray:
        rows = process.kpc_rows(draws, free + change)
        return np.array([rows[name].mean() for name in names])

    faultless = means(0.0)

    def effect(shifts: Sequence[tuple[faults.Tool, np.ndarray]]) -> np.ndarray:
        try:
            return means(np.sum([tool.moves @ shift for tool, shift in shifts], axis=0)[:, None]) - faultless
        except StudyError:  # no assembly comes out of such a fixture, so it is not the plant's
            return np.zeros(len(names))

    found = faults.signatures(_tools(process.model), effect, work.progress)
    seen = {tool: sides for tool, sides in found.items() if np.abs(sides).max() > _UNSEEN}
    work.progress("Ranking faults", 0, 1)
    known, expected = np.isfinite(values).astype(float), np.atleast_2d(np.cov(predicted))
    counts, difference = known.sum(axis=1), np.nanmean(values, axis=1) - predicted.mean(axis=1)
    spread = np.nansum((values - np.nanmean(values, axis=1, keepdims=True)) ** 2, axis=1) / np.maximum(counts - 1, 1)
    scatter = expected + np.diag(noise**2 + np.maximum(spread - expected.diagonal(), 0))
    bias = noise**2 + _MODEL_ERROR**2 * np.mean(difference**2)
    # Two means share only the assemblies that were measured at both KPCs.
    covariance = scatter * (known @ known.T) / np.outer(counts, counts) + expected / predicted.shape[1]
    whole, each = values[:, known.all(axis=0)], expected + np.diag(noise**2 + 0.01 * expected.diagonal())
    loose = faults.looseness(seen, whole, each) if whole.shape[1] >= _FOR_SCATTER else []
    if loose:  # the chance mean of a loose tool is no shift
        slopes = next(sides[0] for tool, sides in seen.items() if tool.name == loose[0]["name"])
        covariance = covariance + loose[0]["sd"] ** 2 * slopes @ slopes.T / counts.min()
    return faults.shifts(seen, effect, difference, covariance + bias * np.eye(len(names))) | {
        "loose": loose,
        "unseen": [tool.name for tool in found if tool not in seen],
    }
