"""What the checks and large displacements cost: whole commands with `auto`, `small` and `large`."""

import os
import resource
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from timing import case, missed, skipped, whole_command

import casm_solver
from casm_solver.fe_exchange.api import export_calculix
from casm_solver.fe_exchange.readback import solve


def run(name, displacements, out, *options, repeats=3):
    """The median seconds and GB of a reference case."""
    command = [sys.executable, "-m", "casm_solver", "run", case(name), "--out", out, "--displacements", displacements]
    found = [whole_command([*command, *options]) for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*found, strict=True)]


def times(work, ours, theirs, aim, unit):
    ratio = ours / theirs
    limit = f"{aim} times{missed(ratio > aim)} " if aim else ""
    return f"| {work} | {ratio:.2g} times: {ours:.3g} and {theirs:.3g} {unit} | {limit}|"


def calculix_seconds(name, out):
    """The processor time of one nonlinear solve."""
    export_calculix(casm_solver.load_study(case(name)).with_run(displacements="small"), out)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    solve(out)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def rows():
    if not case("cross-member").exists():
        yield skipped("Large displacements")
        return
    with tempfile.TemporaryDirectory() as out:
        small, auto = (run("cross-member", choice, out) for choice in ("small", "auto"))
        yield times("The cross member, `auto` over `small`", auto[0], small[0], 2, "s")
        yield times("Its memory", auto[1], small[1], 2, "GB")
        small, auto = (run("cross-member", choice, out, "--jobs", 1) for choice in ("small", "auto"))
        yield times("The same time on one thread", auto[0], small[0], 2, "s")
        small, auto = (run("skin-flat", choice, out, "--jobs", 1) for choice in ("small", "auto"))
        yield times("The flat skin's memory, `auto` over `small`", auto[1], small[1], 2, "GB")
        if shutil.which(os.environ.get("CASM_CCX") or "ccx"):
            calculix, large = calculix_seconds("skin-flat", Path(out)), run("skin-flat", "large", out, repeats=1)
            yield times("Its 2,000 samples on one thread, over one nonlinear CalculiX solve", auto[0], calculix, 2, "s")
            yield times("The same with `large`, on two threads", large[0], calculix, None, "s")
