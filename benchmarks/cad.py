"""Other people's CAD, from the file to colours, beside the first release."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import ROOT, row, skipped

RELEASE = "8d71ba5"
FILE = ROOT.parent / "shared" / "files" / "cad" / "rover6_frame.step"


def inside():
    """Runs in either version, so it imports as the first release had to."""
    import FreeCAD
    import Import

    from freecad_casm import api

    started, doc = time.perf_counter(), FreeCAD.newDocument()
    Import.insert(str(FILE), doc.Name, merge=False, useLinkGroup=False)
    imported = time.perf_counter()
    study = api.propose_study(doc)
    proposed = time.perf_counter()
    if not os.environ.get("PROPOSE_ONLY"):
        if hasattr(study, "Displacements"):  # the first release has small ones only
            api.edit(study, displacements="small")
        api.run(study)
    Path("seconds.txt").write_text(f"{proposed - imported} {time.perf_counter() - started}")


def seconds(addon, **environment):
    """To propose, and in all, without a cache."""
    import launch

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "timed.py").write_text(
            f"import sys\nsys.path.insert(0, {str(ROOT / 'benchmarks')!a})\nfrom cad import inside\n"
        )
        launch.run(Path(folder, "timed.py"), "inside", Path(folder), addon=addon, CASM_CACHE="off", **environment)
        return [float(word) for word in Path(folder, "seconds.txt").read_text().split()]


def rows():
    import launch

    if not FILE.exists():
        yield skipped(FILE.name)
        return
    with tempfile.TemporaryDirectory() as folder:
        release, today = Path(folder, "release"), launch.copy_addon(Path(folder, "today"))
        os.mkdir(release)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x"], cwd=release, input=archive, check=True)
        for addon in (release, today):
            compile_modules(addon)
        # A proposal is short, so a moment's other work on the machine would decide a single ratio.
        turns = [[seconds(addon, PROPOSE_ONLY="1")[0] for addon in (release, today)] for _ in range(3)]
        old, new = map(statistics.median, zip(*turns, strict=True))
        yield row(f"Propose a study of {FILE.stem}", f"{new:.1f} s and {old:.1f} s", old / new, 5)
        for title, environment in (("", {}), (", with numba", {"CASM_PYTHON": sys.executable})):
            for addon in (release, today) if environment else ():
                compile_kernel(addon)
            old, new = (seconds(addon, **environment)[1] for addon in (release, today))
            yield row(f"From its file to colours{title}", f"{new:.0f} s and {old:.0f} s", old / new, 3)


def compile_modules(addon):
    """Python does this at their first use, which is no part of a run."""
    import launch

    python = Path(launch.BARE, "bin", "python") if launch.BARE else sys.executable
    subprocess.run([python, "-m", "compileall", "-q", addon / "freecad_casm", addon / "solver"], check=True)


def compile_kernel(addon):
    """numba does this once after an install, which is no part of a run."""
    (kernel,) = addon.glob("solver/casm_solver/*/lcp.py")  # in another folder in the first release
    script = (
        f"import numpy as np; from casm_solver.{kernel.parent.name} import lcp; "
        "lcp.solve(lcp.Problem(np.eye(2)), -np.ones((2, 1)), np.zeros((2, 1)))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=addon / "solver", check=True)
