"""Finds what each table of measured parts does to each KPC, and warns where its parts are too few."""

from collections.abc import Iterator, Mapping

import numpy as np

from casm_solver.analysis.intervals import Figures
from casm_solver.analysis.quick import QuickProcess
from casm_solver.analysis.statistics import NO_SCATTER
from casm_solver.analysis.table_intervals import TableEffect, with_tables
from casm_solver.base.errors import StudyError, quoted
from casm_solver.base.wording import counted
from casm_solver.mechanics.tags import PlacedKpc
from casm_solver.process.outcome import measured
from casm_solver.process.simulation import Process
from casm_solver.study.scatter import CUT_KINDS, Variation
from casm_solver.variation.points import MeasuredShape

_NEGLIGIBLE = 1e-9  # the share of a KPC's variance below which a table is left out
_HARDLY_KNOWN = 2.0  # a σ that may be this many times as large gets a warning, whatever the verdict


class MeasuredTables:
    """The measured tables of a study, each of which knows its process only as well as its few parts do."""

    def __init__(self, process: Process | QuickProcess) -> None:
        self._process, self._model = process, process.model
        shapes = {source.name: source.shape for source in self._model.sources if not source.is_tool}
        self._tables = [
            (variation, shape)
            for variation in self._model.study.variations
            if isinstance(shape := shapes.get(variation.name), MeasuredShape)
        ]
        self.solves = 0
        self._effects: dict[str, list[TableEffect]] = {}

    def widened(self, kpcs: dict[str, Figures]) -> dict[str, Figures]:
        """The KPCs' figures, with intervals that cover the tables too. A run too short for intervals gets none."""
        if not self._tables:
            return kpcs
        at_mean = self._solve(self._model.free_values(np.zeros((self._model.variables, 1))))
        undrawn = {x.name: self._undrawn_variances(x, shape, at_mean) for x, shape in self._tables if x.mean_only}
        found = dict(kpcs)
        for placed in self._model.kpcs:
            name, figures = placed.kpc.name, kpcs[placed.kpc.name]
            if figures["intervals"] is None and self._model.study.run.method == "monte-carlo":
                continue
            least = max(_NEGLIGIBLE * figures["sd"] ** 2, NO_SCATTER**2)
            effects = [effect for effect in self._effects_on(placed, figures, undrawn) if effect.variance > least]
            if effects:
                self._effects[name] = effects
                found[name] = with_tables(placed.kpc, figures, effects, float(measured(at_mean[name])[0]))
        return found

    def _solve(self, free_values: np.ndarray) -> dict[str, np.ndarray]:
        self.solves += free_values.shape[1]
        return self._process.kpc_rows(np.zeros((self._model.variables, free_values.shape[1])), free_values)

    def _undrawn_variances(
        self, variation: Variation, shape: MeasuredShape, at_mean: Mapping[str, np.ndarray]
    ) -> dict[str, float]:
        """The variance that the parts of a `mean_only` table would give each KPC, from a solve for each pattern."""
        part, count = self._model.parts[variation.part], shape.undrawn.shape[1]
        if not count:
            return dict.fromkeys(at_mean, 0.0)
        effects = part.ports @ shape.undrawn
        free_values = self._model.free_values(np.zeros((self._model.variables, count)))
        free_values[part.rows] += effects
        try:
            moved = self._solve(free_values)
        except StudyError:  # a pattern tips a part off its rests; any KPC may then follow the part in full
            return dict.fromkeys(at_mean, float((effects**2).sum(axis=1).max()))
        return {name: float(((rows - at_mean[name]) ** 2).sum()) for name, rows in moved.items()}

    def _effects_on(
        self, placed: PlacedKpc, figures: Figures, undrawn: Mapping[str, Mapping[str, float]]
    ) -> Iterator[TableEffect]:
        def variance_from(names: list[str]) -> float:
            if figures["unexplained"] is None:  # too few samples to tell, so it may be all
                return figures["sd"] ** 2 / len(self._tables) if names else 0.0
            # What no source explains alone is shared out among them all.
            share = sum(figures["contributors"].get(name, 0.0) for name in names)
            return figures["sd"] ** 2 * share / max(1 - figures["unexplained"], 1e-12)

        for variation, shape in self._tables:
            parts = shape.parts_near(placed.point)
            if not variation.mean_only:
                variance = variance_from([variation.name])
            elif shape.undrawn.shape[1]:
                variance = undrawn[variation.name][placed.kpc.name]
            else:  # one part is off the mean by as much as the part's form scatters otherwise
                others = [x for x in self._model.study.variations if x.part == variation.part and not x.mean_only]
                variance = variance_from([other.name for other in others if other.kind not in CUT_KINDS])
            yield TableEffect(variation.name, parts, variance, variation.resample, variation.mean_only)

    def warnings(self, kpcs: Mapping[str, Figures]) -> list[str]:
        """A warning for each table that leaves more unknown of a KPC with limits than the samples do, if that matters.

        `kpcs` have their verdicts.
        """
        names_by_table: dict[str, list[str]] = {}
        parts: dict[str, int] = {}
        for name, effects in self._effects.items():
            if kpcs[name]["capability"] is not None and _tables_dominate(kpcs[name]):
                weakest = max(effects, key=lambda effect: effect.variance / max(effect.parts - 1, 1))
                names_by_table.setdefault(weakest.name, []).append(name)
                parts[weakest.name] = min(weakest.parts, parts.get(weakest.name, weakest.parts))
        warnings = []
        for table, names in names_by_table.items():
            worst = min(names, key=lambda name: kpcs[name]["intervals"]["cpk"][0])
            low, high = kpcs[worst]["intervals"]["cpk"]
            warnings.append(
                f'variation "{table}" rests on {counted(parts[table], "measured part")}, too few to judge KPC '
                f'{quoted(names)}: the Cpk of "{worst}" may be anything from {low:.2f} to {high:.2f}. More samples do '
                "not help. Measure more parts."
            )
        return warnings


def _tables_dominate(kpc: Figures) -> bool:
    if kpc["intervals"]["sd"][1] > _HARDLY_KNOWN * kpc["sd"]:
        return True
    noise = np.ptp((kpc["sampling_intervals"] or {}).get("cpk") or 0.0)
    return not kpc["certain"] and bool(np.ptp(kpc["intervals"]["cpk"]) > np.sqrt(2) * noise)
