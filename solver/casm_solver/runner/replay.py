"""A recorded run, set up again. It refuses to go on unless it gives the run's own figures."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from casm_solver.analysis.corrected import CorrectedProcess
from casm_solver.analysis.estimate import Estimate
from casm_solver.base.errors import StudyError
from casm_solver.base.parallel import Work, in_order
from casm_solver.process.outcome import measured
from casm_solver.process.simulation import Process, Simulator
from casm_solver.runner.record import KNOWN_SAMPLES, Record
from casm_solver.runner.running import estimate_by_method, model_for_method, simulator_for
from casm_solver.variation.sampling import BLOCK, blocks

Answer = TypeVar("Answer")


class Replay:
    """A recorded run that is set up again, to compute further views of it.

    The parts of an Outcome are as they leave `station`, or their last station if that is None.
    """

    def __init__(self, record: Record, station: str | None, work: Work) -> None:
        self.record, self.work = record, work
        self.model = model = record.refinements.of_model(model_for_method(record.study, work), work)
        plans = []
        for plan in model.plans:
            plan = replace(plan, kpcs=tuple(x for x in model.kpcs if x.parts.issubset(plan.parts)))
            plans.append(plan if station in (None, plan.station) else replace(plan, ends_station=False))
        self.parts = [name for name in model.parts if any(x.ends_station and name in x.parts for x in plans)]
        self.process = Process(model, plans, work)
        refined = record.refinements.of_process(self.process, work)
        self.simulator: Simulator = refined if isinstance(refined, CorrectedProcess) else simulator_for(self.process)
        self.large = refined.large if isinstance(refined, CorrectedProcess) else None  # if the run needed them
        self.estimate: Estimate | None = None  # of a method without samples
        if record.samples:
            figures = self.simulator.simulate(next(self._draws())[:, :KNOWN_SAMPLES]).figures
            self._check({name: measured(figures[key]) for name, key in model.final_keys.items()})
        else:
            self.estimate = estimate_by_method(self.simulator, self.process, work)
            self._check({name: np.array([x["mean"], x["sd"]]) for name, x in self.estimate.kpcs.items()})

    def _check(self, found: dict[str, np.ndarray]) -> None:
        for name, known in self.record.known.items():
            if not (off := np.abs(found[name] - known).max()) <= 1e-5 + 1e-4 * np.ptp(known):
                raise StudyError(
                    f'solved again, KPC "{name}" is {off:.2g} mm off the stored run, so the view would not be true to '
                    "it. Another version of CASM or numpy may have made that run. Run the study again."
                )

    def _draws(self) -> Iterator[np.ndarray]:
        run, total = self.model.study.run, self.record.samples or 0
        drawn = blocks(self.model.sources, run.seed, run.sampling)
        for start, draws in zip(range(0, total, BLOCK), drawn, strict=False):
            yield draws[:, : total - start] * self.model.kept[:, None]

    def each_block(self, solve: Callable[[np.ndarray], Answer]) -> Iterator[Answer]:
        """Calls `solve` with the run's draws, block by block and in parallel, and yields its answers in order."""
        total = self.record.samples or 0
        for done, answer in enumerate(in_order(solve, self._draws(), self.work.jobs), 1):
            self.work.progress("Simulating assemblies", min(done * BLOCK, total), total)
            yield answer
