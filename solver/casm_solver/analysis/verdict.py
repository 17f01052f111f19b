"""Whether a KPC passes, and whether that is certain."""

import numpy as np

from casm_solver.analysis.intervals import Figures
from casm_solver.analysis.statistics import NO_SCATTER, outside
from casm_solver.study.schema import Kpc, Run

_SAME_INDEX = 1e-4  # for a normal distribution, the two indices differ by less than this share


def verdict(kpc: Kpc, figures: Figures, run: Run, sampled: bool) -> Figures:
    """Whether a KPC passes: its keys "capability", "passes" and "certain".

    Cpk decides. Clements' index decides instead for a magnitude, if the run asks for it, and where Cpk passes while
    Clements' index fails for certain, as with a heavy tail.
    """
    if not kpc.has_limits or figures["sd"] is None:
        return {"capability": None, "passes": None, "certain": None}
    intervals, min_cpk = figures["intervals"] or {}, run.min_cpk
    index, span = figures["cpk"], intervals.get("cpk")
    spread = 3 * figures["sd"]
    clements, clements_span = figures["clements"]["cpk"], intervals.get("clements", {}).get("cpk")
    if clements is not None:
        fails_for_certain = (clements_span or [clements])[-1] < min_cpk * (1 - _SAME_INDEX) and clements < index
        if kpc.measure == "magnitude" or run.index == "percentile" or (fails_for_certain and index >= min_cpk):
            index, span, spread = clements, clements_span, _clements_spread(figures)
    if index is None:
        certain = _is_clear_of_limits(kpc, figures, min_cpk)
        return {"capability": None, "passes": figures["out_of_spec"] == 0, "certain": certain}
    low, high = _with_model_error(span or [index, index], spread, figures)
    certain = (span is not None or not sampled) and not low < min_cpk <= high
    return {"capability": index, "passes": index >= min_cpk, "certain": certain}


def _clements_spread(figures: Figures) -> float:
    """The length by which Clements' index divides the room to its limit: on the shorter side, if it has two."""
    low, _, median, _, high = figures["percentiles"].values()
    sides = {"cpl": median - low, "cpu": high - median}
    spreads = [spread for key, spread in sides.items() if figures["clements"][key] is not None]
    return min((spread for spread in spreads if spread > NO_SCATTER), default=high - low)


def _with_model_error(span: list[float], spread: float, figures: Figures) -> list[float]:
    """Widens the interval of an index, room / `spread`, by moving the mean and the sd by the model's error."""
    error = figures.get("model_error")
    if not error:
        return span
    shift, stretch = error["mean"] / spread, error["sd"] / figures["sd"]
    scales = max(1 - stretch, 1e-12), 1 + stretch
    return [min((span[0] - shift) / scale for scale in scales), max((span[1] + shift) / scale for scale in scales)]


def _is_clear_of_limits(kpc: Kpc, figures: Figures, min_cpk: float) -> bool:
    """Whether a KPC without an index stays on its side of the limits, whatever the model's error."""
    error = figures.get("model_error") or {"mean": 0.0, "sd": 0.0}
    reach = error["mean"] + 3 * min_cpk * error["sd"]
    limits = np.array([limit for limit in (kpc.lower, kpc.upper) if limit is not None])
    return reach <= NO_SCATTER or bool(outside(limits, figures["mean"] - reach, figures["mean"] + reach).all())
