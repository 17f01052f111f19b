"""Whether a KPC passes, and whether that is certain."""

import math
from typing import Any

import numpy as np

from casm_solver.analysis.capability import SHARES
from casm_solver.analysis.intervals import Figures, sampling_intervals
from casm_solver.analysis.statistics import NO_SCATTER
from casm_solver.study.schema import Kpc, Run

_SAME_INDEX = 1e-4  # for a normal distribution, the two indices differ by less than this share
_LOPSIDED = 1.5  # the jackknife's interval is symmetric, but the noise of an index is not
_MISFIT = 0.03  # the share by which a Pearson curve through the samples may overstate their tail


def verdict(kpc: Kpc, figures: Figures, run: Run, samples: int | None, short_tails: bool = False) -> Figures:
    """Whether a KPC passes: its keys "capability", "capability_bounds", "passes" and "certain".

    Cpk decides. Clements' index decides instead for a magnitude, if the run asks for it, and where Cpk passes while
    Clements' index fails over its whole interval, as with a heavy tail. So a pass by Cpk is certain only if Clements'
    index cannot fail either, unless the KPC is known to have `short_tails`: none longer than a normal distribution's.
    """
    found: Figures = dict.fromkeys(("capability", "capability_bounds", "passes", "certain"))
    if not kpc.has_limits or figures["sd"] is None:
        return found
    by_clements = _clements_decides(kpc, figures, run)
    index = figures["clements"]["cpk"] if by_clements else figures["cpk"]
    if index is None:
        return found | {"passes": figures["out_of_spec"] == 0, "certain": _is_clear_of_limits(kpc, figures, run)}
    found |= {"capability": index, "passes": index >= run.min_cpk, "certain": False}
    bounds = _clements_bounds(figures, samples) if by_clements else _cpk_bounds(figures, samples, short_tails)
    if bounds is None:
        return found
    if not by_clements and not short_tails and (other := _clements_bounds(figures, samples)):
        bounds[0] = min(bounds[0], other[0] + _SAME_INDEX * abs(other[0]))
    return found | {"capability_bounds": bounds, "certain": not bounds[0] < run.min_cpk <= bounds[1]}


def _clements_decides(kpc: Kpc, figures: Figures, run: Run) -> bool:
    clements, cpk = figures["clements"]["cpk"], figures["cpk"]
    if clements is None:
        return False
    if kpc.measure == "magnitude" or run.index == "percentile":
        return True
    highest = (_at(sampling_intervals(figures), "clements", "cpk") or [clements])[-1]
    return bool(highest < run.min_cpk * (1 - _SAME_INDEX) and cpk >= run.min_cpk)


def _at(figures: Figures | None, *path: str) -> Any:
    for key in path:
        figures = figures.get(key) if figures else None
    return figures


def _cpk_bounds(figures: Figures, samples: int | None, short_tails: bool) -> list[float] | None:
    noise = _arms(figures, sampling_intervals(figures), "cpk")
    if noise is None and samples:
        return None
    below, above = noise or (0.0, 0.0)
    cautious = below if short_tails else _LOPSIDED * below, _LOPSIDED * above
    return _bounds(figures, ("cpk",), cautious, 3 * figures["sd"])


def _clements_bounds(figures: Figures, samples: int | None) -> list[float] | None:
    index = figures["clements"]["cpk"]
    noise = _arms(figures, sampling_intervals(figures), "clements", "cpk")
    if index is None or (noise is None and samples):
        return None
    below, above = noise or (0.0, 0.0)
    lowest, low, median, high, highest = figures["percentiles"].values()
    spreads = []
    for key, side, far, near in (("cpl", -1, lowest, low), ("cpu", 1, highest, high)):
        if figures["clements"][key] is not None and (spread := abs(far - median)) > NO_SCATTER:
            spreads.append(spread)
            unseen = _unseen_tail(abs(far - near), side * figures["skewness"], figures["kurtosis"], samples)
            below = max(below, index - figures["clements"][key] * spread / (spread + unseen))
    cautious = below, _LOPSIDED * above + (_MISFIT * abs(index) if samples else 0.0)
    return _bounds(figures, ("clements", "cpk"), cautious, min(spreads, default=highest - lowest))


def _unseen_tail(reach: float, skewness: float, kurtosis: float, samples: int | None) -> float:
    """How much further out the 99.865% point may lie than the samples say. They put it `reach` past the 97.5% point.

    Samples that happen to miss a long tail give both a short tail and a narrow interval, so the jackknife cannot tell.
    This length rests on how fast the tail falls, and on how many samples are expected beyond the point. Its constants
    are fitted so that at most 5% of certain verdicts err: see `verdicts` in benchmarks/validation.py.
    """
    if not samples:
        return 0.0
    decay_length = reach / math.log(SHARES[1] / SHARES[0])
    heaviness = min(1.25 + max(skewness, 0) + max(kurtosis - 3, 0), 3)
    expected = samples * SHARES[0]
    return float(heaviness * decay_length / min(expected**0.75, expected**0.5))


def _arms(figures: Figures, intervals: Figures | None, *path: str) -> tuple[float, float] | None:
    """How far a figure's interval reaches below and above it."""
    value, span = _at(figures, *path), _at(intervals, *path)
    return (value - span[0], span[1] - value) if span else None


def _bounds(figures: Figures, path: tuple[str, ...], cautious: tuple[float, float], spread: float) -> list[float]:
    """The bounds of an index, room / `spread`: its interval with `cautious` arms of noise, and the model's error."""
    index = _at(figures, *path)
    whole = np.array(_arms(figures, figures["intervals"], *path) or (0.0, 0.0))
    noise = np.array(_arms(figures, sampling_intervals(figures), *path) or (0.0, 0.0))
    below, above = np.sqrt(np.maximum(whole**2 - noise**2, 0) + np.square(cautious)).tolist()
    error = figures.get("model_error") or {"mean": 0.0, "sd": 0.0}
    shift, stretch = error["mean"] / spread, error["sd"] / figures["sd"]
    scales = max(1 - stretch, 0.01), 1 + stretch
    low, high = index - below - shift, index + above + shift
    return [min(low / scale for scale in scales), max(high / scale for scale in scales)]


def _is_clear_of_limits(kpc: Kpc, figures: Figures, run: Run) -> bool:
    """Whether a KPC without scatter stays on its side of the limits, for all that is unknown of its mean."""
    error = figures.get("model_error") or {"mean": 0.0, "sd": 0.0}
    low, high = _at(figures["intervals"], "mean") or [figures["mean"]] * 2
    reach = error["mean"] + 3 * run.min_cpk * error["sd"] - NO_SCATTER
    return not any(low - reach < limit < high + reach for limit in (kpc.lower, kpc.upper) if limit is not None)
