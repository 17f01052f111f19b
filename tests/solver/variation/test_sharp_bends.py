"""On a sharp bend a node moves for both of its faces, so that no figure depends on the mesh there."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from casm_solver import parse_study
from casm_solver.process.model import build_model
from casm_solver.shell.cleanup import clean_mesh
from casm_solver.shell.creases import Creases
from casm_solver.variation import forms
from meshing import SHAPES, grid, grid_mesh
from studies import X, figures, fixture, part, points, profile, study, tag


def angle(degrees, skew=0.0):
    """A web of 100 × 100 mm in the plane z = 0, with a flange of 50 mm beyond a sharp bend at x = 100."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def place(u, v):
        beyond = np.maximum(150 * u - 100, 0)
        return np.minimum(150 * u, 100) + cos * beyond, 100 * v + skew * beyond, sin * beyond

    return place


def moves_of_faces(mesh):
    return np.einsum("mci,mi->mc", Creases(mesh).mitres()[mesh.cells], mesh.cell_normals)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(5, 145), st.booleans(), st.sampled_from([*SHAPES, "mixed"]), st.floats(-0.5, 0.5))
def test_both_faces_of_a_bend_move_by_the_whole_amount(degrees, downwards, shape, skew):
    assert moves_of_faces(grid_mesh(angle(-degrees if downwards else degrees, skew), 6, 3, shape)) == approx(
        1, abs=1e-3
    )


def test_the_corner_of_a_box_moves_for_all_three_faces():
    sides = [lambda u, v: (u, v, 0 * u), lambda u, v: (0 * u, u, v), lambda u, v: (v, 0 * u, u)]
    corners = np.vstack([nodes[quads] for nodes, _, quads in (grid(side, 2, 2) for side in sides)])
    nodes, quads = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    assert moves_of_faces(clean_mesh(nodes, np.empty((0, 3)), quads.reshape(-1, 4), [])) == approx(1, abs=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_smooth_curve_keeps_its_normals_and_a_closed_hem_stays_finite(shape):
    curve = grid_mesh(lambda u, v: (50 * np.cos(2 * u), 100 * v, 50 * np.sin(2 * u)), 8, 4, shape)
    assert (Creases(curve).mitres() == curve.node_normals).all()
    assert np.linalg.norm(Creases(grid_mesh(angle(178), 6, 3, shape)).mitres(), axis=1).max() < 4.001


def bent(folder, degrees, columns, shape, variation):
    """The angle on its web, with KPCs on both faces within one element of the bend."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return study(
        [part(folder, "A", angle(degrees), columns, columns * 2 // 3, shape)],
        fixture("A", [(10, 10), (10, 90), (95, 50)], (25, 25), (25, 75)),
        kpcs=[tag("web", "A", [97, 5, 0]), tag("flange", "A", [100 + 3 * cos, 88, 3 * sin], [-sin, 0, cos])],
        variations=[variation],
        method="linear",
    )


@pytest.mark.parametrize(("columns", "shape"), [(6, "quad"), (9, "triangle"), (18, "quad")])
@pytest.mark.parametrize("degrees", [20, 90, 120])
def test_a_profile_beside_a_sharp_bend_is_that_of_the_field_on_any_mesh(tmp_path, degrees, columns, shape):
    tables = bent(tmp_path, degrees, columns, shape, profile("form", "A", 1.2, 120) | {"mean": 0.1})
    tags = [*tables["kpc"], *tables["locator"][:3]]
    places = np.array([each["at"] for each in tags])
    # The fixture takes out a plane of the web, which moves the flange as a rigid body.
    rigid = np.array([np.r_[x["direction"], np.cross(x["at"], x["direction"])][2:5] for x in tags])
    reading = np.hstack([np.eye(2), -rigid[:2] @ np.linalg.inv(rigid[2:])])
    field = 0.2**2 * np.exp(-(((places[:, None] - places) / 120) ** 2).sum(axis=2))
    assert list(figures(tables, "sd").values()) == approx(np.sqrt(np.diag(reading @ field @ reading.T)), rel=0.03)
    assert list(figures(tables).values()) == approx(0.1 * reading.sum(axis=1), abs=1e-4)


def test_a_node_on_a_bend_turns_with_the_slope_of_both_faces_along_it(tmp_path):
    model = build_model(parse_study(bent(tmp_path, 90, 45, "quad", profile("form", "A"))))
    places = model.parts["A"].sheet.mesh.points
    nodes = np.flatnonzero(np.isclose(places[:, 0], 100) & np.isclose(places[:, 2], 0))
    moved = model.unstressed("A", model.sample(1))[nodes[np.argsort(places[nodes, 1])]]
    slopes = np.gradient(moved[:, :3], 100 / 30, axis=0, edge_order=2)
    assert np.cross(moved[:, 3:], [0, 1, 0]) == approx(slopes, abs=0.01 * np.abs(slopes).max())


def test_a_twist_tilts_both_faces_of_a_bend_as_they_lie():
    mesh = grid_mesh(angle(90), 6, 4)
    moved = forms.twist(mesh, (0, 1, 0))[..., 0]
    cells, edges = mesh.cells, np.roll(mesh.corners, -1, axis=1) - mesh.corners
    rises = np.einsum("mci,mi->mc", np.roll(moved[cells, :3], -1, axis=1) - moved[cells, :3], mesh.cell_normals)
    turns = (moved[cells, 3:] + np.roll(moved[cells, 3:], -1, axis=1)) / 2
    assert np.einsum("mci,mi->mc", np.cross(turns, edges), mesh.cell_normals) == approx(rises, abs=1e-6)


@pytest.mark.parametrize(
    "variation",
    [
        {"kind": "bow", "along": [0, 1, 0], "direction": [0, 0, 1]},
        {"kind": "twist", "along": [0, 1, 0]},
        {"kind": "modes", "modes": 1},
        points("form", "A", [[100, 88, 40]], X),
    ],
    ids=lambda variation: variation["kind"],
)
def test_the_other_kinds_do_not_depend_on_the_mesh_at_a_sharp_bend(tmp_path, variation):
    variation = variation | {"name": "form", "part": "A", "sd": 0.2}
    coarse, fine = (figures(bent(tmp_path, 90, columns, "quad", variation), "sd") for columns in (12, 24))
    assert coarse == approx(fine, abs=0.03 * max(fine.values()))


def test_a_point_beside_a_sharp_bend_has_its_whole_value_along_its_own_face(tmp_path):
    tables = bent(tmp_path, 90, 6, "quad", points("form", "A", [[97, 5, 0], [100, 88, 3]], None, mean=[0.1, 0.2]))
    assert figures(tables) == approx({"web": 0.1, "flange": 0.2})
