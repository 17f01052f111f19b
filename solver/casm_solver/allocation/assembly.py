"""The problem's study: its KPCs as chains, and a plan's tolerances written back into it.

A KPC's chain stacks up to its 6σ. Its limit is the widest 6σ that keeps the study's min_cpk about the KPC's mean.
"""

import math
from dataclasses import replace

import numpy as np

from casm_solver.allocation.model import Chains, Model
from casm_solver.allocation.schema import Problem
from casm_solver.allocation.sources import source_table
from casm_solver.base.errors import StudyError, about
from casm_solver.base.progress import Progress
from casm_solver.report.table import Summary
from casm_solver.runner.running import run
from casm_solver.study.named import table_of
from casm_solver.study.parse import load_study
from casm_solver.study.scatter import Variation
from casm_solver.study.schema import SOURCES, Study

_FEWEST_SAMPLES = 2000  # the margin that a confirmation needs shrinks with its noise


class Assembly:
    """The study that a problem names, simulated with the tolerances that its operations set."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        assert problem.study is not None
        self._study, self._progress = load_study(problem.study), progress
        self.samples = max(self._study.run.samples, _FEWEST_SAMPLES)  # of a confirming run
        self._sources: dict[tuple[str, str], int] = {}  # the operation, by table and name
        for number, operation in enumerate(problem.operations):
            with about(f"{operation}: sources"):
                self._sources |= {(source_table(self._study, name), name): number for name in operation.sources or ()}
        self.kpcs = [kpc for kpc in self._study.kpcs if kpc.has_limits]
        if not self.kpcs:
            raise StudyError('the study has no KPC with limits, so it makes no chain. Give one a "lower" or "upper".')
        if not self._study.run.min_cpk:
            raise StudyError("the study's min_cpk is 0, which any scatter meets. Raise it.")
        for kpc in self.kpcs:
            if kpc.measure == "magnitude" and kpc.upper is None:
                raise StudyError(f'{kpc} is a magnitude with no "upper" limit, so it makes no chain. Give one.')
        for chain in problem.chains:
            if any(kpc.name == chain.name for kpc in self.kpcs):
                raise StudyError(f"{chain}: a KPC of the study makes a chain of the same name. Rename one.")

    def with_tolerances(self, t: np.ndarray) -> Study:
        """The study with the operations' tolerances t, set up for the confirming run: Monte Carlo with contact."""
        study, items = self._study, []
        for item in study.items_in(SOURCES):
            if (operation := self._sources.get((table_of(item), item.name))) is None:
                items.append(item)
            elif isinstance(item, Variation):
                items.append(replace(item, tolerance=float(t[operation]), sd=None))
            else:
                items.append(replace(item, error=replace(item.error, tolerance=float(t[operation]), sd=0.0)))
        return study.with_run(method="monte-carlo", contact=True, samples=self.samples).with_items(SOURCES, items)

    def simulate(self, t: np.ndarray, method: str, stage: str) -> Summary:
        """Runs the study with the tolerances t by `method`, and shows its progress under the title `stage`."""
        study = self.with_tolerances(t)
        if method == "linear":  # it only steers the search
            study = study.with_run(displacements="small")
        return run(study, method=method, progress=lambda _, done, total: self._progress(stage, done, total)).summary

    def chains(self, model: Model) -> Chains:
        """An RSS chain for each KPC with limits, from the contributors of a linear run at middling tolerances."""
        t = np.sqrt(model.alternatives.tightest * model.alternatives.widest)
        kpcs = self.simulate(t, "linear", "Finding the chains")["kpcs"]
        # A pin's play goes by the same name as its error, and does not shrink with it.
        has_play = any(x.play and ("locator", x.name) in self._sources for x in self._study.locators)
        halved = self.simulate(t / 2, "linear", "Finding the chains")["kpcs"] if has_play else None
        squares, fixed, limits = np.zeros((len(self.kpcs), len(t))), [], []
        for row, kpc in zip(squares, self.kpcs, strict=True):
            figures, min_cpk = kpcs[kpc.name], self._study.run.min_cpk
            whole = _width(figures, min_cpk) ** 2
            for (_, name), operation in self._sources.items():
                own = _share(figures, name) * whole
                if halved:
                    own = max(own - _share(halved[kpc.name], name) * _width(halved[kpc.name], min_cpk) ** 2, 0) / 0.75
                row[operation] += own
            fixed.append(math.sqrt(max(whole - row.sum(), 0)))
            limits.append(2 * _margin(figures) / min_cpk)
        names = tuple(kpc.name for kpc in self.kpcs)
        return Chains(names, np.sqrt(squares) / t, np.ones(len(names), bool), np.array(fixed), np.array(limits))


def _width(kpc: Summary, min_cpk: float) -> float:
    """6σ; or for a magnitude, whose median grows with its scatter, what stands for it in Clements' index."""
    if kpc["measure"] != "magnitude":
        return float(kpc["six_sigma"])
    median, tail = kpc["percentiles"]["50"], kpc["percentiles"]["99.865"]
    return float(2 * (median / min_cpk + tail - median))


def _share(kpc: Summary, source: str) -> float:
    return float(kpc["contributors"].get(source) or 0)


def _margin(kpc: Summary) -> float:
    """The distance from the KPC's mean to its nearer limit."""
    if kpc["measure"] == "magnitude":
        return float(kpc["upper"])
    sides = ((1, kpc["upper"]), (-1, kpc["lower"]))
    return float(min(sign * (limit - kpc["mean"]) for sign, limit in sides if limit is not None))
