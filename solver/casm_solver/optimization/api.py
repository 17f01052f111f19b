"""The three searches, as Python, the command line and the workbench call them."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from casm_solver.base.progress import Progress
from casm_solver.optimization import shims, weld_order
from casm_solver.optimization.budget import Budget
from casm_solver.optimization.improvement import Improvement, goals_of
from casm_solver.optimization.optimize import Optimization
from casm_solver.runner import running
from casm_solver.study.goals import Optimize
from casm_solver.study.keys import read_values
from casm_solver.study.schema import Run, Study
from casm_solver.study.validate import validate_goals
from casm_solver.study.values import Choice

TASKS: dict[str, Callable[[Study, Budget], Improvement]] = {
    "optimize": lambda study, budget: Optimization(study, budget).run(),
    "weld-order": weld_order.order_welds,
    "shims": shims.shim,
}


def optimize(
    study: Study,
    *,
    task: str = "optimize",
    method: str | None = None,
    seed: int | None = None,
    displacements: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    stop: Callable[[], bool] | None = None,
) -> Improvement:
    """Searches tolerances and fixture; or, as `task` says, the "weld-order" or the "shims".

    Once `stop()` is true, the best design so far is confirmed and returned. The search keeps what it has learnt in
    the file `checkpoint`, and resumes from there if the study is the same.
    """
    with running.working_on(study):
        task = Choice(tuple(TASKS)).read(task)
        study = study.with_run(**read_values(Run, {"seed": seed, "displacements": displacements}))
        if method is not None:
            study = replace(study, optimize=replace(goals_of(study), **read_values(Optimize, {"method": method})))
        validate_goals(study)
        file = None if checkpoint is None else Path(checkpoint)
        with running.on_cluster(scheduler, running.work_of(jobs, progress)) as work:
            return TASKS[task](study, Budget(study, task, work, file, stop))
