"""What a KPC's distribution says about its limits."""

from contextlib import suppress

import numpy as np

from casm_solver.analysis.intervals import Figures
from casm_solver.analysis.pearson import Pearson, fit_pearson
from casm_solver.analysis.statistics import NO_SCATTER, Moments, outside
from casm_solver.base.errors import StudyError
from casm_solver.study.schema import Kpc

PERCENTS = (0.135, 2.5, 50, 97.5, 99.865)
SHARES = np.array(PERCENTS) / 100
_IN_THE_TAIL = 10  # samples beyond a percentile that are needed to take it from the samples


def fitted(moments: Moments) -> Pearson | None:
    """The Pearson curve with these moments, or None if they have none."""
    if moments.sd and moments.skewness is not None and moments.kurtosis is not None:
        with suppress(StudyError):  # samples of only two values have no density
            return fit_pearson(moments.mean, moments.sd, moments.skewness, moments.kurtosis)
    return None


def describe(kpc: Kpc, moments: Moments, quantiles: np.ndarray | None = None, samples: int = 0) -> Figures:
    """A KPC's figures that follow from its distribution: percentiles, capability indices and the fitted tail.

    A percentile comes from `quantiles`, which are taken at SHARES, if enough of the `samples` lie beyond it. Otherwise
    it comes from the Pearson curve.
    """
    curve = fitted(moments)
    values = np.full(len(SHARES), moments.mean) if curve is None else curve.ppf(SHARES)
    if quantiles is not None:
        reached = (np.minimum(SHARES, 1 - SHARES) * samples >= _IN_THE_TAIL) | (curve is None)
        values = np.where(reached, quantiles, values)
        values[0], values[-1] = values.min(), values.max()
    low, _, median, _, high = values = np.maximum(values, 0 if kpc.measure == "magnitude" else -np.inf).tolist()
    spread = 3 * (moments.sd or 0)
    normal = _indices(kpc.lower, kpc.upper, moments.mean, spread, spread)
    lower = None if kpc.measure == "magnitude" else kpc.lower
    below, above = (median - low, high - median) if spread else (0.0, 0.0)
    return {
        **vars(moments),
        "six_sigma": None if moments.sd is None else 6 * moments.sd,
        "percentiles": {f"{percent:g}": value for percent, value in zip(PERCENTS, values, strict=True)},
        "cp": normal["cp"],
        "cpk": normal["cpk"],
        "clements": _indices(lower, kpc.upper, median, below, above),
        "fitted_out_of_spec": _tail(kpc, moments, curve),
    }


def _indices(lower: float | None, upper: float | None, centre: float, below: float, above: float) -> Figures:
    """The capability indices, for a distribution that reaches `below` and `above` its centre.

    This is equation 6 of Aderiani et al. 2021, which is their equation 5 for the mean and 3σ.
    """
    scatters = below + above > NO_SCATTER

    def index(room: float, spread: float) -> float | None:
        if spread > NO_SCATTER:
            return room / spread
        # Half of the samples lie at one value, as of a few resampled parts. Past its limit, that must still fail.
        return room / (below + above) if scatters and room < -NO_SCATTER else None

    cpl = None if lower is None else index(centre - lower, below)
    cpu = None if upper is None else index(upper - centre, above)
    cp = (upper - lower) / (below + above) if lower is not None and upper is not None and scatters else None
    return {"cp": cp, "cpl": cpl, "cpu": cpu, "cpk": min((x for x in (cpl, cpu) if x is not None), default=None)}


def _tail(kpc: Kpc, moments: Moments, curve: Pearson | None) -> float | None:
    if not kpc.has_limits or (curve is None and moments.sd != 0):
        return None
    if curve is None:
        return float(outside(np.array(moments.mean), kpc.lower, kpc.upper))
    # The curve may reach below zero, where no magnitude is.
    lower = None if kpc.measure == "magnitude" and (kpc.lower or 0) <= 0 else kpc.lower
    return float((0 if lower is None else curve.cdf(lower)) + (0 if kpc.upper is None else curve.sf(kpc.upper)))


def histogram(samples: np.ndarray, moments: Moments) -> Figures | None:
    """The edges and counts of a KPC's histogram, or None without scatter."""
    if not moments.sd:
        return None
    counts, edges = np.histogram(samples, int(np.clip(2 * len(samples) ** (1 / 3), 5, 60)))
    return {"edges": edges.tolist(), "counts": counts.tolist()}
