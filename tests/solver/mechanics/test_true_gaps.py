"""Gaps and contact points follow the true surfaces, whatever the meshes, their normals and their place in space."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from casm_solver import parse_study
from casm_solver.formats.meshes import read_mesh
from casm_solver.mechanics.overlap import candidates
from casm_solver.mechanics.sheet import Sheet
from casm_solver.process.model import build_model
from casm_solver.shell.mesh import Mesh
from casm_solver.study.schema import Part
from meshing import grid, grid_mesh, rectangle
from nested import SURFACES, above, nested
from studies import X, Y, figures, fixture, locator, mapped, meshed_part, part, points, solve, study, tag, weld

SHAPES = st.sampled_from(["quad", "triangle", "mixed"])
MESHES = st.tuples(st.integers(7, 12), st.integers(5, 9), SHAPES, st.sampled_from([0.0, 0.25]), st.integers(0, 99))
FLIPPED = st.sampled_from(["", "A", "B", "AB"])
TURNS = st.tuples(*[st.floats(-3, 3)] * 3)
# A hat's flanges lie 1 mm above z = 0.
HAT = [(0, 1), (10, 1), (20, 1), (20, 21), (20, 41), (50, 41), (80, 41), (80, 21), (80, 1), (90, 1), (100, 1)]


def seeded(examples):
    return settings(derandomize=True, deadline=None, max_examples=examples, database=None)


def sheet(name, mesh):
    return Sheet(Part(name=name, mesh="a.inp", thickness=1.0), mesh)


def extruded(section, columns, shape="quad", x=(0, 100), slant=0.0):
    """The arguments of `grid` for a profile along x, from the (y, z) of its nodes. `slant` cuts its ends askew."""
    shares = np.linspace(0, 1, len(section))

    def place(u, v):
        y, z = (np.interp(v, shares, values) for values in np.transpose(section))
        return x[0] + (x[1] - x[0]) * u + slant * y, y, z

    return place, columns, len(section) - 1, shape


def nominal_gaps(tables):
    """The gaps at the welds, and those at the contact points."""
    model = build_model(parse_study(tables))
    return [placed.interfaces[0].gap for placed in model.joints], model.nominal_values[model.contacts[0].rows]


@pytest.mark.parametrize("surface", SURFACES)
@seeded(2)
@given(meshes=st.tuples(MESHES, MESHES), flipped=FLIPPED, skin=st.sampled_from([0.0, 0.5, -0.5]))
def test_perfect_nested_sheets_neither_move_nor_take_a_force(tmp_path_factory, surface, meshes, flipped, skin):
    tables = nested(tmp_path_factory.mktemp("nested"), SURFACES[surface], meshes, flipped=flipped, skin=skin)
    summary = solve(tables).summary
    assert [kpc["mean"] for kpc in summary["kpcs"].values()] == approx([0, 0], abs=1e-9)
    assert [each["force"]["peak"] for each in summary["welds"].values()] == approx([0, 0, 0], abs=1e-6)
    assert summary["contact_points"] > 20
    assert not summary["warnings"]


@pytest.mark.parametrize("surface", ["flat", "dome", "tight dome", "barrel", "saddle"])
@pytest.mark.parametrize("gap", [0.0, 0.1])
def test_a_real_gap_is_kept_although_the_facets_sag_by_more(tmp_path, surface, gap):
    meshes = (7, 6, "triangle", 0.25), (9, 5, "mixed", 0.25)
    at_welds, at_points = nominal_gaps(nested(tmp_path, SURFACES[surface], meshes, gap))
    assert np.r_[at_welds, at_points] == approx(gap, abs=0.005)


@pytest.mark.parametrize("surface", SURFACES)
@seeded(5)
@given(mesh=MESHES)
def test_a_height_is_off_by_no_more_than_its_stated_error(surface, mesh):
    columns, rows, *rest = mesh
    u, v = np.random.default_rng(0).uniform(0.02, 0.98, (2, 60))
    fitted = sheet("A", grid_mesh(SURFACES[surface], columns + 4, rows, *rest))
    found = fitted.heights(above(SURFACES[surface], 0.5)(u, v).T)
    assert (np.abs(found.height - 0.5) <= found.error + 0.005).all()


def channel(inset, radius, across):
    """The section of a U with rounded bends, whose floor has `across` elements and each wall one."""
    turn = np.linspace(0, np.pi / 2, 5)
    bend = np.column_stack([20 + (radius - inset) * np.sin(turn), radius - (radius - inset) * np.cos(turn)])
    half = np.vstack([bend, [bend[-1, 0], radius + 20]])
    return np.vstack([half[::-1] * [-1, 1], np.linspace([-20, inset], bend[0], across + 1)[1:-1], half])


@pytest.mark.parametrize("gap", [0.0, 0.1])
@pytest.mark.parametrize(("radius", "across", "shape"), [(4, 1, "quad"), (4, 1, "triangle"), (25, 3, "triangle")])
def test_flat_faces_keep_their_gap_up_to_their_bends(tmp_path, gap, radius, across, shape):
    inset, tables = 1 + gap, study([], [])
    for name, level, cells in (("A", 0, (across, 7)), ("B", inset, (4, 9))):
        tables["part"].append(part(tmp_path, name, *extruded(channel(level, radius, cells[0]), cells[1], shape)))
        tables["locator"] += fixture(name, [(5, -15), (5, 15), (95, 0)], (20, 0), (80, 0), level)
    tables["weld"] = [weld("floor", "AB", [40, 3, 0]), weld("by the bend", "AB", [60, 17, 0])]
    tables["weld"].append(weld("wall", "AB", [50, 20 + radius, radius + 9], direction=Y))
    at_welds, at_points = nominal_gaps(tables)
    assert at_welds == approx([gap] * 3, abs=1e-9)
    assert at_points == approx(gap, abs=0.005)


def test_a_coarse_mesh_makes_no_contact_of_a_clear_gap_away_from_joints(tmp_path):
    meshes = (6, 4, "triangle", 0.25), (7, 5, "quad", 0.25)
    assert nominal_gaps(nested(tmp_path, SURFACES["waves"], meshes, 0.5, welds=()))[1].min() > 0.1


def test_a_gap_that_a_coarse_mesh_cannot_show_is_not_dropped_in_silence(tmp_path):
    summary = solve(nested(tmp_path, SURFACES["waves"], [(4, 3, "triangle"), (4, 3, "quad")], 0.6)).summary
    assert any("too coarse for the curve" in warning for warning in summary["warnings"])


@seeded(15)
@given(SHAPES, st.sampled_from([5, 7, 10]), st.sampled_from([0.0, 0.1, -0.4]), st.booleans(), TURNS)
def test_every_contact_point_has_metal_across_its_gap(shape, rows, slant, flipped, turn):
    plate = grid_mesh(lambda u, v: (100 * u + slant * 100 * v, 100 * v, 0), 6, rows, shape)
    hat = grid_mesh(*extruded(HAT[::-1] if flipped else HAT, 5, shape, slant=slant))
    rotation = Rotation.from_rotvec(turn)
    sheets = [sheet(name, Mesh(rotation.apply(x.points) + 900, x.cells)) for name, x in (("A", plate), ("B", hat))]
    found = candidates(*sheets, reach=11, spacing=10)
    found = found[found.can_touch]
    assert np.linalg.norm(found.points - found.projected, axis=1).max() < 12.1
    assert (np.linalg.norm(found.points - found.projected, axis=1) < 1.1 * (found.gaps + 1) + 1e-6).all()
    assert found.gaps.min() == approx(0, abs=1e-6)
    pushes = rotation.inv().apply(found.pushes[found.gaps < 0.05])
    assert pushes[:, 2] == approx(-1, abs=0.06)  # the plate leaves the hat downwards


@pytest.mark.parametrize("rows", [5, 7])
def test_a_plate_bulges_freely_into_the_open_end_of_a_sharp_hat(tmp_path, rows):
    # The plate is held 0.5 mm clear of the flanges, so any contact force is false.
    plate = meshed_part(tmp_path, "A", grid(rectangle((0, 100), (0, 100), -0.5), 5, rows))
    tables = study([plate, part(tmp_path, "hat", *extruded(HAT, 5))], [], samples=1)
    tables["locator"] += fixture("A", [(x, y) for x in (0, 100) for y in (0, 20, 80, 100)], (30, 50), (70, 50), -0.5)
    tables["locator"] += fixture("hat", [(10, 30), (10, 70), (90, 50)], (30, 50), (70, 50), 41)
    tables["locator"].append(locator("ram", "A", "block", [0, 50, -0.5], error={"mean": 1.0}))
    summary = solve(tables).summary
    assert summary["contacts"][0]["force"]["peak"] == 0
    assert not summary["warnings"]


@pytest.mark.parametrize("crease", [50.0, 43.0])
@pytest.mark.parametrize("order", [1, -1])
def test_a_sharp_bend_presses_on_a_face_wherever_the_nodes_of_that_lie(tmp_path, crease, order):
    vee = [(crease + y, 1 + abs(y)) for y in (-20, -10, 0, 10, 20)]
    parts = [part(tmp_path, "A", rectangle((0, 100), (0, 100)), 10, 10)]
    parts.append(part(tmp_path, "V", *extruded(vee, 4, x=(-20, 120))))
    tables = study(
        parts[::order], fixture("A", [(0, 0), (0, 100), (100, 0), (100, 100)], (30, 10), (70, 10)), samples=1
    )
    rams = [(x, crease + y, 21) for x in (-20, 120) for y in (-20, 20)]
    tables["locator"] += [locator(f"ram {at}", "V", "block", at, error={"mean": -0.5}) for at in rams]
    tables["locator"] += [locator(f"side {at}", "V", "block", at, Y) for at in rams[::2]]
    tables["locator"].append(locator("end", "V", "block", rams[0], X))
    tables["kpc"] = [tag("V", "V", [50, crease, 1]), tag("gap", "A", [50, crease, 0], relative_to="V")]
    tables["kpc"] += [tag("V end", "V", [0, crease, 1]), tag("end gap", "A", [0, crease, 0], relative_to="V end")]
    found = figures(tables)
    assert found["V"] < -0.4
    assert max(found["gap"], found["end gap"]) == approx(0, abs=0.002)


def test_a_sheet_that_butts_against_a_sharp_bend_passes_it():
    plate = sheet("A", grid_mesh(rectangle((10, 90), (20, 80), 1), 4, 3))
    found = candidates(plate, sheet("B", grid_mesh(*extruded(HAT, 5))), reach=11, spacing=10)
    assert not (found.can_touch & ~found.on_first & (found.gaps < 0)).any()


def dented(folder, name):
    """A welded pair of sheets with a dent that presses them together: a sharp hat on a plate, or nested curves."""
    if name != "hat":
        tables = nested(folder, SURFACES[name], [(8, 6, "triangle", 0.25), (9, 7, "mixed", 0.25)])
        dents = [above(SURFACES[name], -0.5)(0.66, v) for v in (0.05, 0.7)]
        return tables | {"variation": [points("dent", "A", dents, mean=[0.3, 0.5])]}
    holds = [(10, 30), (10, 70), (90, 50)], (30, 50), (70, 50)
    return study(
        [part(folder, "A", rectangle((0, 100), (0, 100)), 5, 5), part(folder, "B", *extruded(HAT, 5))],
        [*fixture("A", *holds, opens=True), *fixture("B", *holds, 41)],
        [weld(f"W {x} {y}", "AB", [x, y, 0]) for x in (20, 80) for y in (10, 90)],
        [tag("plate", "A", [0, 50, 0]), tag("flange", "B", [100, 100, 1])],
        [points("dent", "A", [[0, 0, 0], [100, 90, 0], [50, 10, 0]], mean=[0.3, 0.5, 0.4])],
        samples=1,
    )


@pytest.fixture(scope="module", params=["hat", "dome", "waves"])
def original(request, tmp_path_factory):
    tables = dented(tmp_path_factory.mktemp("original"), request.param)
    summary = solve(tables).summary
    assert summary["contacts"][0]["force"]["mean"] > 10
    return tables, {name: kpc["mean"] for name, kpc in summary["kpcs"].items()}, tmp_path_factory.mktemp("changed")


@seeded(2)
@given(TURNS, st.floats(-5000, 5000))
def test_contact_is_the_same_in_any_place_in_space(original, axis, shift):
    tables, expected, folder = original
    turn = Rotation.from_rotvec(np.add(axis, [1, 0.4, -2])).apply
    assert figures(mapped(tables, folder, lambda p: turn(p) + shift, turn)) == approx(expected, abs=1e-6)


@seeded(3)
@given(FLIPPED, st.sampled_from([-1, 1]), st.integers(0, 99))
def test_contact_hardly_depends_on_the_order_of_parts_and_nodes_or_on_the_normals(original, flipped, order, seed):
    (tables, expected, folder), random, parts = original, np.random.default_rng(seed), []
    for each in tables["part"][::order]:
        nodes, *cells = read_mesh(Path(each["mesh"]), [])
        shuffled, side = random.permutation(len(nodes)), -1 if each["name"] in flipped else 1
        cells = [np.argsort(shuffled)[random.permutation(some)][:, ::side] for some in cells]
        parts.append(meshed_part(folder, each["name"], (nodes[shuffled], *cells)))
    # Other points are chosen, so the figures differ by a part of the spacing's error.
    assert figures(tables | {"part": parts}) == approx(expected, abs=0.002)
