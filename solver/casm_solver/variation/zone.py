"""A random field in its tolerance zone: how many parts leave it, and distributions with which none does.

A field is a sum of patterns, so a bound on each pattern's variable bounds no point of it. These distributions bound
the part's largest deviation instead.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtr, ndtri

from casm_solver.base.errors import StudyError
from casm_solver.study.scatter import Variation
from casm_solver.study.values import Point
from casm_solver.variation.laws import Law, TruncatedNormal, law_of, sd_of

BOUNDED = ("uniform", "triangular", "truncated-normal")
_TRIALS = 4096  # parts that are drawn to count those outside the zone
_CALIBRATION = 13  # 2¹³ parts give a bounded distribution its covariance
_FEWEST_GOOD = 100  # of those parts, to draw a sorted lot from
_VALUES_AT_ONCE = 1_000_000
_LOWEST_POWER = 0.1  # half of the parts then reach 93% of the zone


@dataclass(frozen=True)
class ZoneUse:
    """What a field makes of its tolerance, as a result states it."""

    correlation_length: float
    largest_sd: float
    out_of_zone: float | None  # None without a tolerance
    datums: tuple[Point, ...] | None = None


def peaks(patterns: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """The largest deviation of each part, for `patterns` (points, k) and `draws` (k or more, parts)."""
    groups = np.array_split(draws[: patterns.shape[1]].T, 1 + len(patterns) * draws.shape[1] // _VALUES_AT_ONCE)
    return np.concatenate([np.abs(group @ patterns.T).max(axis=1) for group in groups])


def share_outside(patterns: np.ndarray, law: Law, count: int, tolerance: float) -> float:
    """The share of parts that leave the zone at any point. `patterns` (points, k) are the first of `count`."""
    uniforms = np.clip(np.random.default_rng(0).random((count, _TRIALS)), 1e-16, None)
    return float(np.mean(peaks(patterns, law.draw(uniforms)) > tolerance / 2 * (1 + 1e-6)))


class InZone(Law):
    """The variables of a field whose every part stays within the bounds of the variation's distribution.

    They are uncorrelated and of variance 1, like any law's, once the field's patterns are multiplied by `mix`.
    """

    independent = False

    def __init__(self, variation: Variation, patterns: np.ndarray, count: int) -> None:
        """`patterns` (points, k) are those that the study keeps, of `count`. All together have a largest σ of 1."""
        from scipy.stats import qmc

        self._patterns, self._single, kept = patterns, law_of(variation), patterns.shape[1]
        uniforms = qmc.Sobol(count, seed=0).random_base2(_CALIBRATION).T + 2.0**-31
        self._prepare(variation, uniforms)
        draws = self._bounded(uniforms)
        covariance = draws @ draws.T / draws.shape[1]
        covariance[:kept, kept:] = covariance[kept:, :kept] = 0  # so that dropping the others changes no kept one
        variances, axes = np.linalg.eigh(covariance)
        roots = np.sqrt(np.maximum(variances, 1e-12))
        self.mix, self._unmix = axes * roots @ axes.T, axes / roots @ axes.T
        self._sorted = np.sort(self._unmix @ draws, axis=1)

    def draw(self, uniforms: np.ndarray) -> np.ndarray:
        """The variables (variables, samples) of one part in the zone for each column of `uniforms`."""
        return self._unmix @ self._bounded(uniforms)

    def marginal(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        """The values that one variable had in the calibration, made symmetric, with equal weights."""
        values = self._sorted[variable]
        return (values - values[::-1]) / 2, np.full(len(values), 1 / len(values))

    def _prepare(self, variation: Variation, uniforms: np.ndarray) -> None:
        """Finds what `_bounded` needs, from an even sample."""
        raise NotImplementedError

    def _bounded(self, uniforms: np.ndarray) -> np.ndarray:
        """The amplitudes of the field's own patterns, in units of the variation's σ."""
        raise NotImplementedError


class Sorted(InZone):
    """Normal parts, of which each that leaves the zone anywhere is replaced by a good one."""

    _single: TruncatedNormal

    def _prepare(self, variation: Variation, uniforms: np.ndarray) -> None:
        normals = ndtri(uniforms)
        good = normals[:, peaks(self._patterns, normals) <= self._single.cut]
        if good.shape[1] < _FEWEST_GOOD:
            raise StudyError('hardly any part lies within the zone everywhere, so none can be drawn. Raise its "cp".')
        self._spares = np.hstack([good, -good])

    def _bounded(self, uniforms: np.ndarray) -> np.ndarray:
        normals = ndtri(uniforms)
        is_bad = peaks(self._patterns, normals) > self._single.cut
        # The later digits of a uniform number have nothing to do with the part's being bad.
        chosen = (uniforms[-1, is_bad] * 1024 % 1 * self._spares.shape[1]).astype(int)
        normals[:, is_bad] = self._spares[:, chosen]
        return normals / self._single.shrinkage


class Filling(InZone):
    """Parts of the Gaussian field's shapes, each scaled so that its largest deviation lies within the zone.

    That deviation is the size of a uniform or triangular variable, as a share of its bound, to a power. The power is 1
    for a field of one pattern, and else so much lower that the field has the stated σ, as far as the zone allows.
    """

    def _prepare(self, variation: Variation, uniforms: np.ndarray) -> None:
        self._widest = float(self._single.draw(np.ones((1, 1)))[0, 0])
        self._bound, self._power = self._widest, 1.0
        if variation.cp is not None:
            self._bound = 0.5 / float(sd_of(replace(variation, tolerance=1.0))[0])
        shapes, sizes = self._shapes_and_sizes(uniforms)
        kept = shapes[: self._patterns.shape[1]]
        reach = np.sqrt(((self._patterns @ (kept @ kept.T / len(sizes))) * self._patterns).sum(axis=1).max())
        powers = np.linspace(_LOWEST_POWER, 1, 91)
        sds = self._bound * reach * np.sqrt(np.mean(sizes ** (2 * powers[:, None]), axis=1))
        self._power = float(np.interp(-1, -sds, powers))
        self._bound /= max(sds[-1], 1)  # a capable process leaves the rim of its zone empty

    def _shapes_and_sizes(self, uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Amplitudes with a largest deviation of 1, and for each part an independent size from 0 to 1."""
        normals = ndtri(uniforms)
        # The length of a normal vector is independent of its direction.
        ranks = chdtr(len(normals), (normals**2).sum(axis=0))
        sizes = self._single.draw((1 + ranks[None]) / 2)[0] / self._widest
        return normals / np.maximum(peaks(self._patterns, normals), 1e-300), sizes

    def _bounded(self, uniforms: np.ndarray) -> np.ndarray:
        shapes, sizes = self._shapes_and_sizes(uniforms)
        return self._bound * shapes * sizes**self._power


def law_in_zone(variation: Variation, patterns: np.ndarray, count: int) -> InZone:
    """The law of a field with one of the BOUNDED distributions. The arguments are those of `InZone`."""
    return (Sorted if variation.distribution == "truncated-normal" else Filling)(variation, patterns, count)


def shortfall(variation: Variation, largest_sd: float) -> tuple[str, ...]:
    """A warning if the zone keeps a uniform or triangular field well below the σ that the variation states."""
    stated, is_stated = float(sd_of(variation).max()), variation.cp is not None or variation.sd is not None
    if not is_stated or variation.distribution not in ("uniform", "triangular") or largest_sd >= 0.95 * stated:
        return ()
    return (
        f"parts that stay within the bounds of a {variation.distribution} distribution reach a σ of {largest_sd:.3g} "
        f'mm, not the stated {stated:.3g} mm. Give a longer correlation_length, or distribution = "normal".',
    )
