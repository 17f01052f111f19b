"""Measures what small displacements cost, and takes as much of large ones as the figures need."""

from dataclasses import dataclass

import numpy as np

from casm_solver.analysis.corrected import CorrectedProcess
from casm_solver.analysis.model_error import Errors, element_errors, exceeds, kpc_values
from casm_solver.analysis.pilot import Pilot, first_draws
from casm_solver.analysis.probes import Probes, at_probes
from casm_solver.base.errors import quoted
from casm_solver.base.parallel import Work
from casm_solver.process.large import TOLERANCE, LargeProcess
from casm_solver.process.model import Model
from casm_solver.process.outcome import Outcome
from casm_solver.process.simulation import Process

# Sizes of a pilot, as its first and its far samples: for a quick look, and in the stages of a correction.
_LOOK = 6, 2
STAGES = ((16, 16), (32, 32), (64, 64))
_STAGES_FOR_ALL = 2  # so that the pilot spans the shapes of all samples
_FOR_THE_SCATTER = 32  # samples
# Errors, as shares of an sd: what Monte Carlo leaves as it is, the range of the other methods, and what gets a warning.
_ACCEPTED, _IN_RANGE, _WARNED_FROM = 0.03, 0.06, 0.1
_FAR = 8  # times as much may one far sample be off
_OF_THE_MEAN = 0.01  # this share of a mean is less than the elements themselves may be off


@dataclass(frozen=True)
class DisplacementCheck:
    """The process to run, and the errors that its displacements and its elements leave in the KPCs."""

    process: Process | CorrectedProcess
    stages: int  # of the pilot that corrects the process; 0 if none does
    errors: Errors
    solves: int
    notes: Outcome


@dataclass(frozen=True)
class _Measure:
    """How far a cheap model is off in a pilot."""

    errors: Errors  # of the KPCs
    sds: np.ndarray
    suffices: bool

    def kpcs_off(self, model: Model, share: float) -> str:
        """Words for the KPCs that are off by more than a `share` of their sd. Empty if there is none."""
        off = exceeds(self.errors.largest, share, self.sds)
        names = quoted(name for name, is_off in zip(model.final_keys, off, strict=True) if is_off)
        return f"the mean or sd of KPC {names} by up to {self.errors.largest[off].max():.2g} mm" if off.any() else ""


def look_at_displacements(large: LargeProcess, work: Work) -> DisplacementCheck | None:
    """Solves a few samples roughly. Returns None if the run must be corrected for large displacements.

    Only Monte Carlo is ever corrected. The other methods get a warning.
    """
    process, model, run = large.small, large.model, large.model.study.run
    if run.method == "monte-carlo" and run.displacements == "large":
        return None
    pilot, probes = Pilot(large.rough(), *_LOOK, work), Probes(model, work)
    first = pilot.large.small.simulate(first_draws(model, _FOR_THE_SCATTER))
    sds = np.vstack([kpc_values(model, first), probes.read(first)]).std(axis=1, ddof=1)
    accepted = _ACCEPTED if run.method == "monte-carlo" else _IN_RANGE
    found = _measure(pilot, probes, np.zeros((len(pilot.is_random),) * 2), accepted, sds)
    notes = Outcome(warnings=list(pilot.differences.warnings), snaps=pilot.differences.counted_snaps(pilot.large.small))
    method = f"The {run.method} method keeps to small displacements"
    if notes.snaps or not found.suffices:
        if run.method == "monte-carlo":
            return None
        notes.warnings.append(
            f"{method}, and this study is out of their range: large displacements change "
            f"{found.kpcs_off(model, accepted) or 'the surfaces, or the rarer assemblies'}. Use monte-carlo."
        )
    elif run.displacements == "large":
        notes.warnings.append(f'{method}, which suffice here. Only monte-carlo solves displacements = "large".')
    return DisplacementCheck(process, 0, found.errors.plus(element_errors(pilot)), len(pilot.is_random), notes)


def correct_displacements(large: LargeProcess, work: Work) -> DisplacementCheck:
    """Grows a pilot until what it teaches leaves small errors."""
    model, probes = large.model, Probes(large.model, work)
    solves_all, pilot, notes = model.study.run.displacements == "large", Pilot(large, *STAGES[0], work), Outcome()
    errors, found = Errors.of_size(TOLERANCE, len(model.kpcs)), None
    for stage, size in enumerate(STAGES, 1):
        pilot.grow(*size, work)
        corrected = CorrectedProcess(pilot, probes, solves_all)
        if pilot.is_whole_run or (solves_all and stage == _STAGES_FOR_ALL):
            found = None
            break
        found = None if solves_all else _measure(pilot, probes, corrected.regression.weights_of_others(), _ACCEPTED)
        if found and found.suffices:
            break
    if found:
        errors = errors.plus(found.errors)
        if off := found.kpcs_off(model, _WARNED_FROM):
            notes.warnings.append(
                f"Large displacements act so unevenly here that {len(pilot.is_random)} solved assemblies do not show "
                f'all of it, which may change {off}. Set displacements = "large" to solve every assembly.'
            )
    return DisplacementCheck(corrected, stage, errors.plus(element_errors(pilot)), len(pilot.is_random), notes)


def corrected_again(process: Process, stages: int, work: Work) -> CorrectedProcess:
    """The process that `correct_displacements` has returned after so many `stages`."""
    pilot = Pilot(LargeProcess(process, work), *STAGES[0], work)
    for size in STAGES[1:stages]:
        pilot.grow(*size, work)
    return CorrectedProcess(pilot, Probes(process.model, work), process.model.study.run.displacements == "large")


def _measure(
    pilot: Pilot, probes: Probes, weights: np.ndarray, accepted: float, sds: np.ndarray | None = None
) -> _Measure:
    """The errors if the pilot's samples get these `weights` of its differences, at the KPCs and over the surface.

    They suffice up to the `accepted` share of an sd. `sds` are those of the KPCs and then the probes, if the pilot is
    too small to tell them.
    """
    model, small, found, random = pilot.model, pilot.small, pilot.differences, pilot.is_random
    moved = np.vstack([at_probes(part.sheet.mesh, found.moved[name]) for name, part in model.parts.items()])
    kpcs, surface = slice(len(model.kpcs)), slice(len(model.kpcs), None)

    def values(weights: np.ndarray) -> np.ndarray:
        figures = {key: rows + found.figures[key] @ weights for key, rows in small.figures.items()}
        return np.vstack([kpc_values(model, Outcome(figures)), probes.read(small) + moved @ weights])

    def with_surface(sizes: np.ndarray) -> np.ndarray:
        return np.r_[sizes[kpcs], np.sqrt(probes.weights @ sizes[surface] ** 2)]

    cheap, true = values(weights), values(np.eye(len(weights)))
    sds = cheap[:, random].std(axis=1, ddof=1) if sds is None else sds
    errors = Errors.between(cheap[:, random], true[:, random], sds)
    slack = _OF_THE_MEAN * with_surface(np.abs(true[:, random].mean(axis=1)))
    largest = np.maximum(with_surface(errors.mean) - slack, with_surface(errors.sd)) + with_surface(errors.doubt)
    too_large = exceeds(largest, accepted, with_surface(sds))
    if not weights.any():  # a corrected run has the far samples as they were solved
        too_large |= exceeds(with_surface(np.abs(true - cheap).max(axis=1)) - slack, _FAR * accepted, with_surface(sds))
    return _Measure(Errors(errors.mean[kpcs], errors.sd[kpcs], errors.doubt[kpcs]), sds[kpcs], not too_large.any())
