"""Prints the figures of docs/validation.md, from the models that the tests build. It takes a quarter of an hour."""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "helpers" / "solver"))

import large_problems
import shell_problems
from papers import MEANS, coverage, hashemian_lap
from studies import solve
from verdicts import DISTRIBUTIONS, certain_verdicts, table_coverage


def row(*cells, digits=3):
    print("| " + " | ".join(f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def shells():
    for name, counts in (("scordelis_lo", (16, 40)), ("pinched_cylinder", (32, 32)), ("hemisphere", (16, 16))):
        problem = getattr(shell_problems, name)
        row(name, counts[0], problem("quad", counts[0]), counts[1], problem("triangle", counts[1]))
    for axis in (1, 2):
        beam = shell_problems.twisted_beam
        row(f"twisted beam, axis {axis}", 4, beam("quad", 4, axis), 12, beam("triangle", 12, axis))


def large_displacements():
    for shape in ("quad", "triangle"):
        row(shape, "end force", *large_problems.cantilever(shape, 16, force=4))
        for turns in (0.5, 0.75, 1):
            row(shape, f"{turns} turns", *large_problems.cantilever(shape, 16, moment=20 * np.pi * turns))
        for count in (24, 40):
            row(shape, f"hemisphere, {count}", *large_problems.pinched_hemisphere(shape, count, 400))


def lap_joint(folder):
    tables = hashemian_lap(folder, sampling="sobol", samples=8192)
    found = solve(tables, method="linear").summary["variations"]
    for name in "AB":
        patterns = found[f"{name} shape"]["patterns"]
        row(name, *(x["sd"] ** 2 for x in patterns), digits=4)
        row(name, *(abs(float(np.dot(x["values"], MEANS[name]))) / x["sd"] for x in patterns))

    def changed(run=None, **keys):
        return tables | {"run": tables["run"] | (run or {}), "variation": [x | keys for x in tables["variation"]]}

    runs = {
        "monte-carlo": tables,
        "edr": changed({"method": "edr"}),
        "edr, two points": changed({"method": "edr", "edr_points": 2}),
        "edr, one pattern a plate": changed({"method": "edr"}, patterns=1),
        "linear": changed({"method": "linear"}),
        **{f"spacing {spacing}": changed({"contact_spacing": spacing}) for spacing in (20, 5)},
    }
    for name, each in runs.items():
        summary = solve(each, jobs=None).summary
        kc, *tips = summary["kpcs"].values()
        moments = [kc[key] for key in ("mean", "sd", "skewness", "kurtosis")]
        row(
            name,
            summary["solves"],
            summary["contact_points"],
            *moments,
            *(x[key] for x in tips for key in ("mean", "sd")),
        )


def intervals(folder):
    found = [coverage(folder, sampling, 1000, 400) for sampling in ("latin", "sobol")]
    for key in found[0]:
        row(key, *(f"{each[key]:.0%}" for each in found))


def verdicts(seeds=300):
    """How often a certain verdict errs, just beside min_cpk and 15% off it, and how often a good KPC gets one."""
    ratios, both = (0.85, 0.999, 1.001, 1.15, 1.25, 1.5), ("lower", "upper")
    cases = [(name, name, {}) for name in DISTRIBUTIONS]
    cases += [(f"{name}, two limits", name, {"sides": both}) for name in ("normal", "uniform")]
    cases += [("skewness 2, limit on the short side", "skewness 2", {"sides": ("lower",)})]
    cases += [("normal, known to be so", "normal", {"sides": both, "short_tails": True})]
    for label, name, options in cases:
        few, usual, many = (certain_verdicts(name, ratios, count, seeds, **options) for count in (200, 1000, 5000))
        wrong = [share for found in (few, usual, many) for share in (found[1, 0], found[2, 1])]
        far = max(max(found[0, 0], found[3, 1]) for found in (few, usual, many))
        row(label, *(f"{share:.1%}" for share in (*wrong, far)), *(f"{share:.0%}" for share in usual[4:, 0]))


def measured_tables(tables=300):
    cases = {"normal": {}, "half of the variance": {"share": 0.5}, "resampled": {"resampled": True}}
    for label, options in (cases | {"skewness 1": {"skewness": 1.0}}).items():
        for parts in (3, 5, 10, 30):
            row(label, parts, *(f"{share:.1%}" for share in table_coverage(parts, tables, **options).values()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        shells()
        large_displacements()
        lap_joint(Path(scratch))
        intervals(Path(scratch))
    verdicts()
    measured_tables()
