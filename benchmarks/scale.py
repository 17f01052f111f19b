"""Time and memory of `casm run` on the generated body, whole and at a tenth of its nodes, samples or parts."""

import sys
import tempfile
from pathlib import Path

from body import body
from timing import missed, whole_command

from studies import save

WHOLE = {"parts": 20, "nodes_a_part": 10_000, "samples": 1000}


def measured(sizes):
    with tempfile.TemporaryDirectory() as folder:
        path = save(body(Path(folder), **sizes), Path(folder))
        command = [sys.executable, "-m", "casm_solver", "run", path, "--out", folder, "--displacements", "small"]
        return whole_command(command, CASM_CACHE="off")


def rows():
    seconds, memory = measured(WHOLE)
    work = "The body: 200,000 nodes, 20 parts, 304 welds, 6 stations, 1,000 samples"
    yield f"| {work} | {seconds:.0f} s, {memory:.1f} GB | 3,600 s, 12 GB{missed(seconds > 3600 or memory > 12)} |"
    for key, words in (("nodes_a_part", "nodes"), ("samples", "samples"), ("parts", "parts")):
        less = measured(WHOLE | {key: WHOLE[key] // 10})
        growth = f"the whole takes {seconds / less[0]:.1f} and {memory / less[1]:.1f} times that"
        yield f"| A tenth of its {words} | {less[0]:.0f} s, {less[1]:.1f} GB; {growth} | |"
