"""A run with its record, whose views a test can ask for."""

import numpy as np

from casm_solver.analysis.frames import Request
from casm_solver.base.parallel import ALONE
from casm_solver.runner.inspection import inspect
from casm_solver.runner.record import unpack, write_record
from studies import solve


class Recorded:
    def __init__(self, tables, folder):
        self.result, self.path = solve(tables), folder / "record.zip"
        write_record(self.path, self.result, self.result.study)
        for mesh in folder.glob("*.inp"):
            mesh.unlink()
        self.record, self.kpcs = unpack(self.path, folder / "unpacked"), self.result.summary["kpcs"]

    def view(self, *request, **keys):
        return inspect(self.record, Request(*request, **keys), ALONE)

    def at(self, frame, point, part="A"):
        distances = np.linalg.norm(self.result.surfaces[part].points - point, axis=1)
        assert distances.min() < 1e-6
        return frame.values[part][distances.argmin()]
