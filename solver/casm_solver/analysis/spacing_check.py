"""Measures what the spacing of the contact points costs, and halves it where that matters."""

from dataclasses import dataclass, replace

import numpy as np

from casm_solver.analysis.model_error import Errors, exceeds
from casm_solver.analysis.pilot import first_draws
from casm_solver.base.errors import StudyError, quoted
from casm_solver.base.parallel import Work
from casm_solver.process.model import respaced
from casm_solver.process.outcome import measured
from casm_solver.process.simulation import Process

STAGE = "Checking the contact spacing"
MOST_HALVINGS = 2
_SAMPLES = 48
_MOST_POINTS = 1000  # with more, half the spacing would take longer than the run
_TO_THE_LIMIT = 1.5  # the whole error over what one halving changes: it falls to a half or a quarter with each
_HALVED_FROM, _WARNED_FROM = 0.05, 0.15  # of a KPC's sd


@dataclass(frozen=True)
class SpacingCheck:
    """The process to run, and the errors of its KPCs that its contact spacing leaves."""

    process: Process
    halvings: int
    errors: Errors
    solves: int
    warnings: list[str]


def check_spacing(process: Process, work: Work) -> SpacingCheck:
    """Solves the run's first samples at another spacing too. A spacing that the study sets is never changed."""
    model = process.model
    if not (model.contacts and model.kpcs):
        return SpacingCheck(process, 0, Errors.of_size(0, len(model.kpcs)), 0, [])
    tell = work.progress
    work = replace(work, progress=lambda _, done, total: tell(STAGE, done, total))
    draws, halvings = first_draws(model, _SAMPLES), 0
    values = _values(process.abridged(), draws)
    while True:
        factor, other_values = _at_another_spacing(process, draws, work)
        means, sds = values.mean(axis=1), values.std(axis=1, ddof=1)
        errors = Errors.between(values, other_values, sds)
        may_halve = factor < 1 and halvings < MOST_HALVINGS and model.study.run.contact_spacing is None
        if not (may_halve and exceeds(errors.beyond(means).certain, _HALVED_FROM, sds).any()):
            break
        process, values = Process(respaced(process.model, factor, work), work=work), other_values
        halvings += 1
    errors, warnings = errors.times(_TO_THE_LIMIT if factor < 1 else 1), []
    if (off := exceeds(errors.beyond(means).certain, _WARNED_FROM, sds)).any():
        spacing = min(contact.spacing for contact in process.model.contacts)
        warnings.append(
            f"KPC {quoted(np.array(list(model.final_keys))[off].tolist())} depends on where the contact points lie: "
            f"its mean or sd may be off by {errors.largest[off].max():.2g} mm. Set contact_spacing to "
            f"{spacing / 2:.2g} mm or less."
        )
    return SpacingCheck(process, halvings, errors, (2 + halvings) * _SAMPLES, warnings)


def _at_another_spacing(process: Process, draws: np.ndarray, work: Work) -> tuple[float, np.ndarray]:
    """Half the spacing if that is cheap and can be solved, or else twice. Returns that factor, and the KPCs."""

    def solve(factor: float) -> tuple[float, np.ndarray]:
        model = respaced(process.model, factor, work, checks_reach=False)
        plans = [plan for plan in model.plans if process.decides(plan)]
        return factor, _values(Process(model, plans, work), draws)

    if process.model.contact_points <= _MOST_POINTS:
        try:
            return solve(0.5)
        except StudyError:  # it needs more memory than there is
            pass
    return solve(2)


def _values(process: Process, draws: np.ndarray) -> np.ndarray:
    return np.array([measured(rows) for rows in process.kpc_rows(draws).values()])
