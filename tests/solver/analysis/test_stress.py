"""The stress that decides on an overload, against closed forms, and what the warning blames."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import beams
from casm_solver.base.parallel import single_threaded_blas
from casm_solver.shell import stiffness
from casm_solver.shell.element import Section
from casm_solver.shell.stress import highest_average, von_mises
from meshing import grid_mesh, rectangle
from studies import fixture, locator, part, solve, study, weld


def plate_under_a_point_force(cells, side=50.0):
    """The peak, and the highest mean within 5 mm: a simply supported square with 1 N in its middle, times t²."""
    mesh, section = grid_mesh(rectangle((0, side), (0, side)), cells, cells), Section(0.2, 210000, 0.3)
    factor, x, y = stiffness.factorise(mesh, section), *mesh.points.T[:2]
    rim = 6 * np.flatnonzero((x % side == 0) | (y % side == 0)) + 2
    loads = np.zeros((6 * len(x), len(rim) + 1))
    loads[[*rim, 6 * np.hypot(x - side / 2, y - side / 2).argmin() + 2], np.arange(len(rim) + 1)] = 1
    moved, modes = factor.solve(loads), (loads.T @ stiffness.rigid_modes(mesh.points, np.zeros(3), side))[:, 2:5]
    system = np.block([[moved[rim, :-1], modes[:-1]], [modes[:-1].T, np.zeros((3, 3))]])
    reactions = np.linalg.solve(system, -np.r_[moved[rim, -1], modes[-1]])[:-3]
    stresses = von_mises(mesh, section, (moved @ np.r_[reactions, 1]).reshape(-1, 6)[mesh.cells])
    return np.array([stresses.max(), highest_average(mesh, stresses, 5)[0]]) * section.thickness**2


def test_the_average_under_a_point_force_converges_and_the_peak_does_not():
    # The sum of the two moments is (1 + ν) times Laplace's Green's function, ln(R / r) / 2π, where R is the square's
    # conformal radius, 0.5394 of its side. Near the force, they differ by (1 - ν) / 4π.
    def stress(r):
        mean = 1.3 * np.log(0.5394 * 50 / r)
        return 6 / (4 * np.pi) * np.hypot(mean, 3**0.5 * 0.35)

    exact = quad(lambda r: stress(r) * 2 * r / 25, 0, 5)[0]
    with single_threaded_blas():
        peaks, averages = np.array([plate_under_a_point_force(cells) for cells in (10, 20, 40)]).T
    assert np.diff(peaks) == approx(6 * 1.3 * np.log(2) / (4 * np.pi), rel=0.05)
    errors = np.abs(averages / exact - 1)
    assert errors[2] < 0.02 and errors[2] < errors[1] / 2 < errors[0] / 4


@pytest.mark.parametrize("size", [5, 1.25])
def test_a_strip_bent_past_yield_is_an_overload_on_any_mesh(tmp_path, size):
    """Two clamps bend the middle half of a strip evenly, to 3 E t δ / (a (3 L - 4 a)), with a = L / 4."""
    clamps = [locator(f"C{x}", "A", "clamp", [x, 5, 0], error={"mean": 4}) for x in (50, 150)]
    tables = study([beams.strip(tmp_path, "A", size=size)], [*beams.supports("A"), *clamps], method="linear")
    stress = 3 * 210000 * 4 / (50 * 400)
    tables["part"][0]["yield_stress"] = 0.97 * stress
    summary = solve(tables).summary
    found = summary["parts"]["A"]
    assert found["overloaded"] and found["averaged_stress"]["peak"] == approx(stress, rel=0.02)
    (warning,) = summary["warnings"]
    assert warning.startswith('part "A" reaches') and 'locator "C50"' in warning and "The fixture forces" in warning


def test_a_peak_under_a_tool_is_no_overload(tmp_path):
    blocks = fixture("A", [(0, 0), (60, 0), (30, 60)], (15, 15), (45, 15))
    press = locator("C", "A", "clamp", [30, 20, 0], error={"mean": 0.2})
    found = {}
    for cells in (24, 48):
        sheet = part(tmp_path, "A", rectangle((0, 60), (0, 60)), cells, cells, yield_stress=65)
        found[cells] = solve(study([sheet], [*blocks, press], method="linear")).summary
    coarse, fine = (summary["parts"]["A"] for summary in found.values())
    assert fine["stress"]["peak"] > 65 and not fine["overloaded"] and found[48]["warnings"] == []
    assert fine["averaged_stress"]["peak"] == approx(coarse["averaged_stress"]["peak"], rel=0.03)


def test_the_warning_names_what_strains_the_part(tmp_path):
    sheets = [
        part(tmp_path, "A", rectangle((0, 100), (0, 60)), 10, 6, yield_stress=20),
        part(tmp_path, "B", rectangle((80, 180), (0, 60), -1), 10, 6),
    ]
    locators = [
        *fixture("A", [(10, 30), (70, 10), (70, 50)], (20, 30), (60, 30)),
        *fixture("B", [(170, 30), (90, 10), (90, 50)], (160, 30), (120, 30), -1),
    ]
    locators[0]["error"] = {"mean": 3}  # tips A's end into B
    tables = study(sheets, locators, samples=1)
    (warning,) = solve(tables).summary["warnings"]
    assert 'part "B"' in warning and "A part that no weld joins" in warning
    tables["weld"] = [weld("W", "AB", [90, 30, 0])]
    (warning,) = solve(tables).summary["warnings"]
    assert 'locator "A block' in warning and "Move the locator away from the joint" in warning
