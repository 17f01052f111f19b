"""How often a certain verdict errs, and how often an interval holds the truth. No assembly is solved for it."""

from itertools import islice

import numpy as np
from scipy import stats

from casm_solver.analysis.capability import describe
from casm_solver.analysis.monte_carlo import kpc_figures
from casm_solver.analysis.statistics import Moments
from casm_solver.analysis.table_intervals import TableEffect, with_tables
from casm_solver.analysis.verdict import verdict
from casm_solver.study.schema import Kpc, Run
from casm_solver.variation.laws import Uniform
from casm_solver.variation.sampling import BLOCK, blocks
from casm_solver.variation.sources import Source


class Kinked:
    """A normal error whose effect doubles past one σ, as when a sheet comes to touch another."""

    def ppf(self, share):
        normal = stats.norm.ppf(share)
        return normal + np.maximum(normal - 1, 0)


# Each with the measure of its KPC.
DISTRIBUTIONS = {
    "normal": (stats.norm(), "along"),
    "uniform": (stats.uniform(), "along"),
    "triangular": (stats.triang(0.5), "along"),
    "skewness 0.5": (stats.pearson3(0.5), "along"),
    "skewness 1": (stats.pearson3(1), "along"),
    "skewness 2": (stats.pearson3(2), "along"),
    "lognormal, σ 0.5": (stats.lognorm(0.5), "along"),
    "Student's t, 10 degrees": (stats.t(10), "along"),
    "Student's t, 5 degrees": (stats.t(5), "along"),
    "Laplace": (stats.laplace(), "along"),
    "kinked": (Kinked(), "along"),
    "magnitude of one error": (stats.halfnorm(), "magnitude"),
    "magnitude of two errors": (stats.rayleigh(), "magnitude"),
}


def kpc_with(**keys):
    return Kpc(name="K", part="A", at=(0.0, 0.0, 0.0), **keys)


def sampled(distribution, samples, seed):
    """Values of a distribution, from the Latin hypercubes that a run with this seed draws."""
    source = Source("V", "points", np.zeros(1, int), np.zeros(1), np.ones((1, 1)), Uniform())
    draws = np.hstack(list(islice(blocks([source], seed), -(-samples // BLOCK))))[0, :samples]
    return distribution.ppf(draws / np.sqrt(12) + 0.5)


def limited(name, sides):
    """A KPC of that distribution with limits 5σ from its mean, and the index that its true verdict rests on."""
    distribution, measure = DISTRIBUTIONS[name]
    values = distribution.ppf((np.arange(200_000) + 0.5) / 200_000)
    low, median, high = distribution.ppf(np.array([0.00135, 0.5, 0.99865]))
    limits = {"lower": values.mean() - 5 * values.std(), "upper": values.mean() + 5 * values.std()}
    clements = {
        "lower": (median - limits["lower"]) / (median - low),
        "upper": (limits["upper"] - median) / (high - median),
    }
    index = min(clements[side] for side in sides)
    kpc = kpc_with(measure=measure, **{side: limits[side] for side in sides})
    return kpc, index if measure == "magnitude" else min(index, 5 / 3)


def certain_verdicts(name, ratios, samples, seeds, sides=("upper",), short_tails=False):
    """For each ratio of the true index to min_cpk, the shares of seeds with a certain pass and a certain failure."""
    kpc, index = limited(name, sides)
    counts = np.zeros((len(ratios), 2))
    for seed in range(seeds):
        figures = kpc_figures(kpc, sampled(DISTRIBUTIONS[name][0], samples, seed))
        for row, ratio in zip(counts, ratios, strict=True):
            found = verdict(kpc, figures, Run(min_cpk=index / ratio), samples, short_tails)
            row[0 if found["passes"] else 1] += found["certain"]
    return counts / seeds


def table_coverage(parts, tables, share=1.0, resampled=False, skewness=0.0):
    """For each figure of a KPC, the share of tables of so many parts whose interval holds the process's true value.

    The table's process gives `share` of the KPC's variance, and a known normal source the rest. The KPC has a true Cpk
    of 1.32, so that "certain pass" is the share of wrong verdicts.
    """
    kpc, random, held = kpc_with(lower=-4.5, upper=3.96), np.random.default_rng(parts), []
    truth = {"mean": 0.0, "sd": 1.0, "cpk": 1.32}
    if not skewness:
        truth |= {"clements": 1.32, "out_of_spec": stats.norm.sf(3.96) + stats.norm.sf(4.5)}
    for _ in range(tables):
        values = stats.pearson3.rvs(skewness, scale=share**0.5, size=parts, random_state=random)
        variance = values.var(ddof=0 if resampled else 1)
        own = variance / (variance + 1 - share)
        shape = (stats.skew(values), stats.kurtosis(values)) if resampled else (skewness, 1.5 * skewness**2)
        figures = describe(
            kpc, Moments(values.mean(), (variance / own) ** 0.5, shape[0] * own**1.5, 3 + shape[1] * own**2)
        )
        figures |= {"out_of_spec": figures["fitted_out_of_spec"], "intervals": None}
        figures = with_tables(kpc, figures, [TableEffect("V", parts, variance, resampled)], values.mean())
        spans = figures["intervals"] | {"clements": figures["intervals"]["clements"]["cpk"]}
        found = verdict(kpc, figures, Run(), None)
        held.append(
            [*(spans[key][0] <= x <= spans[key][1] for key, x in truth.items()), found["passes"] and found["certain"]]
        )
    return dict(zip([*truth, "certain pass"], np.mean(held, axis=0).tolist(), strict=True))
