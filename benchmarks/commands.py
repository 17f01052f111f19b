"""Whole commands, from their start to the report on disk. Each time is the median of three."""

import json
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from calculix import linear_solve_seconds
from timing import ROOT, case, missed, row, skipped, whole_command

import casm_solver
from casm_solver.study.parse import study_tables


def median(measure):
    return statistics.median(measure(turn) for turn in range(3))


def example(out):
    demo = ["freecadcmd", ROOT / "examples" / "demo.py", "-M", ROOT]
    seconds = median(lambda _: whole_command(demo, CASM_OUT=out)[0])
    yield f"| The example, from solids to a saved overlay, cold | {seconds:.1f} s | 20 s{missed(seconds > 20)} |"
    seconds = median(lambda _: whole_command(demo, CASM_OUT=out, CASM_PYTHON="/usr/bin/python3")[0])
    yield f"| The same without numba | {seconds:.1f} s | |"


def cross_member(out):
    folder = Path(shutil.copytree(case("cross-member").parent, Path(out, "case")))
    study = casm_solver.load_study(folder / "study.toml").with_run(displacements="small")
    tables, cache = study_tables(study), Path(out, "cache")

    def seconds(*options):
        (folder / "changed.json").write_text(json.dumps(tables))
        command = [sys.executable, "-m", "casm_solver", "run", folder / "changed.json", "--out", out, *options]
        return whole_command(command, CASM_CACHE=str(cache))[0]

    def cold(_):
        shutil.rmtree(cache, ignore_errors=True)
        return seconds()

    def changed(*options):
        tables["locator"][0]["at"][0] += 0.2
        next(each for each in tables["variation"] if "tolerance" in each)["tolerance"] *= 1.01
        return seconds(*options)

    solve = median(lambda _: linear_solve_seconds(case("cross-member")))
    for work, measure, aim in (
        ("The cross member, whole, from a cold cache", cold, 12),
        ("The same after moving a locator and changing a tolerance", lambda _: changed(), 2),
        ("The same to a first answer: `--samples 256`", lambda _: changed("--samples", 256), 2),
    ):
        took = median(measure)
        figures = f"{took / solve:.2f} linear CalculiX solves: {took:.1f} s and {solve:.1f} s"
        yield f"| {work} | {figures} | {aim} solves{missed(took > aim * solve)} |"
    times = {
        (jobs, samples): median(lambda _: seconds("--jobs", jobs, "--samples", samples))  # noqa: B023
        for samples in (1000, 30_000)
        for jobs in (1, 2)
    }
    for samples in (30_000, 1000):
        one, two = times[1, samples], times[2, samples]
        yield row(f"`--jobs 2`, cross member, {samples:,} samples", f"{two:.1f} s and {one:.1f} s", one / two, 1.7)


def rows():
    with tempfile.TemporaryDirectory() as out:
        yield from cross_member(out) if case("cross-member").exists() else [skipped("The cross member")]
        yield from example(out)
