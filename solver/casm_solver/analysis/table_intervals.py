"""What tables of few measured parts leave unknown of a KPC's figures.

A table of n parts that gives a KPC the variance s² comes from a process with the variance s² (n − 1) / χ², whose mean
is off by that σ / √n times a normal variable. Many such processes are drawn, and each moves and stretches the KPC's
distribution. The middle 95% of a figure are its interval (Weerahandi's generalised confidence interval). For one table
alone, this is Student's interval of the mean, the χ² interval of σ and the noncentral t interval of an index.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtri

from casm_solver.analysis.capability import SHARES, fitted
from casm_solver.analysis.intervals import Figures
from casm_solver.analysis.pearson import Pearson, fit_pearson
from casm_solver.analysis.statistics import NO_SCATTER, Moments
from casm_solver.study.schema import Kpc

_DRAWS_POWER = 12
_HALF_NORMAL = 0.995, 3.869  # its skewness and kurtosis; no length of a normal vector has more
_FARTHEST_MEAN = 2.5  # in σ: how far scatter alone can move a KPC's mean. A length in space has 2.4


@dataclass(frozen=True)
class TableEffect:
    """What one measured table does to one KPC."""

    name: str  # of its variation
    parts: int
    variance: float  # that its parts give the KPC, in mm²
    resampled: bool = False
    mean_only: bool = False  # the study does not draw that variance


def with_tables(kpc: Kpc, figures: Figures, tables: Sequence[TableEffect], at_mean: float) -> Figures:
    """A KPC's figures, with intervals that cover its `tables` too. The former intervals become "sampling_intervals".

    `at_mean` is the KPC in the assembly of mean parts and tools, about which a wider scatter stretches it.
    """
    mean, sd = figures["mean"], figures["sd"]
    shifts, added = _processes(tables, figures["kurtosis"] or 3.0)
    variances = np.maximum(sd**2 + sum(added.values(), np.zeros_like(shifts)), 1e-12 * sd**2)
    scales = np.sqrt(variances) / sd if sd else np.ones_like(shifts)
    means = mean + shifts + (scales - 1) * np.clip(mean - at_mean, -_FARTHEST_MEAN * sd, _FARTHEST_MEAN * sd)
    spans: Figures = {"mean": _span(means), "sd": _span(sd * scales), "six_sigma": _span(6 * sd * scales)}
    if sd:
        normal = _indices(kpc.lower, kpc.upper, means, 3 * sd * scales, 3 * sd * scales)
        spans |= {"cp": normal["cp"], "cpk": normal["cpk"], **_contributors(figures, added, variances)}
        shapes = [_of_shape(kpc, mean, *shape, means, scales) for shape in _shapes(kpc, figures, tables)]
        spans |= _union(shapes)
    if kpc.measure == "magnitude":
        for span in (spans["mean"], *spans.get("percentiles", {}).values()):
            span[0] = max(span[0], 0.0)
    sampled = figures["intervals"]
    intervals = _combined(figures, sampled or {}, spans)
    for key in ("out_of_spec", "fitted_out_of_spec", "unexplained"):
        if intervals.get(key):
            intervals[key] = np.clip(intervals[key], 0, 1).tolist()
    return figures | {"intervals": intervals, "sampling_intervals": sampled}


@cache
def _uniforms(tables: int) -> np.ndarray:
    """Evenly spread numbers (tables, 2, draws), the same in every run."""
    from scipy.stats import qmc

    return (qmc.Sobol(2 * tables, seed=0).random_base2(_DRAWS_POWER).T + 2.0**-31).reshape(tables, 2, -1)


@lru_cache(maxsize=64)
def _variance_ratios(freedom: float, number: int, tables: int) -> np.ndarray:
    """For each draw, a process's variance over that of its table, which is the one of that `number`."""
    return freedom / chdtri(freedom, _uniforms(tables)[number, 0])


def _processes(tables: Sequence[TableEffect], kurtosis: float) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """For each draw, how far the KPC's true mean is off, and what each table's process adds to its variance."""
    shifts, added = np.zeros(2**_DRAWS_POWER), {}
    for number, table in enumerate(tables):
        count, true = table.parts, np.full_like(shifts, table.variance)
        if count > 1:
            # Parts with heavy tails say less of their variance: it scatters as that of fewer normal parts would.
            freedom = 1 / (1 / (count - 1) + round(max(kurtosis - 3, 0), 1) / (2 * count))
            true *= _variance_ratios(freedom, number, len(tables)) * (count / (count - 1) if table.resampled else 1)
        shifts += ndtri(_uniforms(len(tables))[number, 1]) * np.sqrt(true / count)
        if not table.mean_only:
            added[table.name] = true - table.variance
    return shifts, added


def _span(values: np.ndarray) -> list[float]:
    return np.quantile(values, [0.025, 0.975]).tolist()


def _indices(
    lower: float | None, upper: float | None, centres: np.ndarray, below: np.ndarray, above: np.ndarray
) -> Figures:
    """The intervals of the capability indices, for distributions that reach `below` and `above` their `centres`."""
    cpl = _span((centres - lower) / below) if lower is not None and below.max() > NO_SCATTER else None
    cpu = _span((upper - centres) / above) if upper is not None and above.max() > NO_SCATTER else None
    cp = _span((upper - lower) / (below + above)) if lower is not None and upper is not None and (cpl or cpu) else None
    # Each side by itself: the lesser of two uncertain sides would be too low for a centred process.
    sides = [side for side in (cpl, cpu) if side]
    return {"cp": cp, "cpl": cpl, "cpu": cpu, "cpk": np.min(sides, axis=0).tolist() if sides else None}


def _shapes(kpc: Kpc, figures: Figures, tables: Sequence[TableEffect]) -> list[tuple[Pearson | None, np.ndarray]]:
    """The distributions that the KPC may have, each as a curve and its percentiles.

    Resampled parts end at the most extreme one, but their process does not. It may as well have normal tails.
    """
    moments = Moments(*(figures[key] for key in ("mean", "sd", "skewness", "kurtosis")))
    own = fitted(moments)
    shapes = [(own, np.array(list(figures["percentiles"].values())))]
    share = sum(table.variance for table in tables if table.resampled) / figures["sd"] ** 2 if own else 1.0
    if share:
        usual = np.array(_HALF_NORMAL if kpc.measure == "magnitude" else (0.0, 3.0))
        mixed = usual + max(1 - share, 0) * (np.array([moments.skewness, moments.kurtosis]) - usual)
        curve = fit_pearson(moments.mean, figures["sd"], *mixed)
        shapes.append((curve, curve.ppf(SHARES)))
    return shapes


def _of_shape(
    kpc: Kpc, mean: float, curve: Pearson | None, points: np.ndarray, means: np.ndarray, scales: np.ndarray
) -> Figures:
    """The intervals of the figures that depend on the shape of the distribution, as it is moved and stretched."""
    moved = means + (points[:, None] - mean) * scales
    low, _, median, _, high = moved
    is_length = kpc.measure == "magnitude"
    bad = None
    if curve and kpc.has_limits:
        tails = [np.zeros_like(means)]
        if kpc.lower is not None and not (is_length and kpc.lower <= 0):
            tails.append(curve.cdf(mean + (kpc.lower - means) / scales))
        if kpc.upper is not None:
            tails.append(curve.sf(mean + (kpc.upper - means) / scales))
        # A centred process has the least share of all, which the sum of both tails would hardly ever reach.
        bad = [sum(_span(tail)[0] for tail in tails), _span(np.sum(tails, axis=0))[1]]
    return {
        "percentiles": {f"{100 * share:g}": _span(values) for share, values in zip(SHARES, moved, strict=True)},
        "clements": _indices(None if is_length else kpc.lower, kpc.upper, median, median - low, high - median),
        "fitted_out_of_spec": bad,
        "out_of_spec": bad,
    }


def _contributors(figures: Figures, added: dict[str, np.ndarray], variances: np.ndarray) -> Figures:
    """The intervals of the shares of the variance."""
    if figures.get("unexplained") is None or not added:
        return {}
    variance, explained = figures["sd"] ** 2, max(1 - figures["unexplained"], 1e-12)
    own = {name: share * variance + explained * added.get(name, 0) for name, share in figures["contributors"].items()}
    shares = {name: np.clip(values / variances, 0, 1) for name, values in own.items()}
    rest = np.maximum(1 - np.sum(list(shares.values()), axis=0), 0)
    return {"contributors": {name: _span(values) for name, values in shares.items()}, "unexplained": _span(rest)}


def _union(spans: Sequence[Any]) -> Any:
    """The intervals that hold all of these. Each of `spans` is an interval, None or a table of further ones."""
    known = [span for span in spans if span]
    if not known:
        return None
    if isinstance(known[0], dict):
        return {key: _union([each[key] for each in known]) for key in known[0]}
    return [min(span[0] for span in known), max(span[1] for span in known)]


def _combined(value: Any, sampled: Any, span: Any) -> Any:
    """The interval from both sampling noise and the tables. They are independent, so their arms add in squares."""
    if value is None or span is None:
        return sampled
    if isinstance(span, dict):
        sampled = sampled or {}
        return sampled | {key: _combined(value.get(key), sampled.get(key), each) for key, each in span.items()}
    noise = sampled or [value, value]
    low = value - float(np.hypot(max(value - noise[0], 0), max(value - span[0], 0)))
    high = value + float(np.hypot(max(noise[1] - value, 0), max(span[1] - value, 0)))
    # The arms of a figure that cannot be negative may add up to more than the figure.
    return [max(low, 0.0) if min(noise[0], span[0]) >= 0 else low, high]


def yield_with_tables(passing: Figures | None, kpcs: Sequence[Figures]) -> Figures | None:
    """The yield, with an interval that is wider by as much as the tables widen the KPCs' shares out of spec."""
    widened = [kpc for kpc in kpcs if "sampling_intervals" in kpc and kpc["intervals"].get("out_of_spec")]
    if passing is None or not widened:
        return passing
    low, high = passing["interval"] or [passing["share"]] * 2
    for kpc in widened:
        before = (kpc["sampling_intervals"] or {}).get("out_of_spec") or [kpc["out_of_spec"]] * 2
        after = kpc["intervals"]["out_of_spec"]
        low, high = low - (after[1] - before[1]), high + (before[0] - after[0])
    return passing | {"interval": [max(low, 0.0), min(high, 1.0)]}
