"""Trimmed edges that lie further out or in."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.spatial.transform import Rotation

from casm_solver import StudyError
from casm_solver.shell.cleanup import clean_mesh
from casm_solver.shell.outline import Outline
from meshing import SHAPES, pierced, rectangle
from studies import X, Y, Z, figures, fixture, locator, meshed_part, part, plate, solve, study, tag

RIGHT, FRONT = [200, 30, 0], [70, 0, 0]


def edge(name="trim", on="A", **keys):
    return {"name": name, "part": on, "kind": "edge", **keys}


def trimmed(folder, kpcs, **keys):
    """The plate of 200 × 100 mm with an edge variation. `kpcs` has a point and a direction for each name."""
    tables = plate(folder, method="linear")
    return tables | {"kpc": [tag(name, "A", *place) for name, place in kpcs.items()], "variation": [edge(**keys)]}


def test_an_edge_moves_the_kpcs_on_it_by_their_share_across_it_and_strains_nothing(tmp_path):
    kpcs = {
        "across": ([200, 77, 0], X),
        "inwards": ([200, 5, 0.5], [-1, 0, 0]),
        "slanted": ([200, 50, 0], [0.6, 0, 0.8]),
        "corner": ([200, 100, 0], [0.8, 0.6, 0]),
        "along": ([200, 50, 0], Y),
        "normal": ([200, 50, 0], Z),
        "inside": ([190, 50, 0], X),
        "other edge": ([0, 50, 0], X),
    }
    result = solve(trimmed(tmp_path, kpcs, at=[RIGHT], mean=0.1, tolerance=0.6))
    shares, found = np.array([1, -1, 0.6, 0.8, 0, 0, 0, 0]), result.summary["kpcs"].values()
    assert [kpc["mean"] for kpc in found] == approx(0.1 * shares, abs=1e-9)
    assert [kpc["sd"] for kpc in found] == approx(0.1 * np.abs(shares), abs=1e-9)
    assert result.surfaces["A"].six_sigma.max() < 1e-9 and result.summary["warnings"] == []


def test_each_named_edge_has_its_own_draw_and_the_whole_outline_has_one(tmp_path):
    kpcs = {"corner": ([200, 0, 0], [0.6, -0.8, 0])}
    assert figures(trimmed(tmp_path, kpcs, at=[RIGHT, FRONT], sd=[0.1, 0.2]), "sd")["corner"] == approx(
        np.hypot(0.06, 0.16)
    )
    assert figures(trimmed(tmp_path, kpcs, sd=0.1), "sd")["corner"] == approx(0.06 + 0.08)


def test_a_block_against_an_edge_moves_the_part_and_cancels_at_that_edge(tmp_path):
    kpcs = {"middle": ([100, 50, 0], Y), "same edge": ([100, 0, 0], Y), "far edge": ([100, 100, 0], Y)}
    tables = trimmed(tmp_path, kpcs, mean=0.2)
    tables["locator"][3:] = [locator(f"stop {x}", "A", "block", [x, 0, 0], Y) for x in (30, 170)]
    tables["locator"].append(locator("end stop", "A", "block", [0, 50, 0], X))
    assert figures(tables) == approx({"middle": 0.2, "same edge": 0, "far edge": 0.4}, abs=1e-9)


def test_the_gap_between_two_trimmed_edges_has_the_scatter_of_both(tmp_path):
    tables = study(
        [part(tmp_path, name, rectangle((x, x + 200), (0, 100)), 10, 5) for name, x in (("A", 0), ("B", 203))],
        [
            each
            for name, x in (("A", 0), ("B", 203))
            for each in fixture(name, [(x + 20, 20), (x + 20, 80), (x + 180, 50)], (x + 40, 50), (x + 160, 50))
        ],
        kpcs=[tag("end", "A", [200, 50, 0], X), tag("gap", "B", [203, 50, 0], X, relative_to="end", upper=0.1)],
        variations=[edge("A trim", "A", sd=0.03, mean=0.01), edge("B trim", "B", sd=0.04, mean=0.02)],
        method="linear",
    )
    gap = solve(tables).summary["kpcs"]["gap"]
    assert (gap["mean"], gap["sd"], gap["passes"]) == (approx(-0.03), approx(0.05), False)
    assert gap["contributors"] == approx({"A trim": 0.36, "B trim": 0.64})


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.floats(8, 500), st.integers(1, 7), st.sampled_from(SHAPES), st.integers(0, 1000))
def test_an_edge_has_its_correlation_length_on_any_mesh_anywhere(tmp_path_factory, length, rows, shape, seed):
    folder, turn = tmp_path_factory.mktemp("edge"), Rotation.random(random_state=seed).as_matrix()
    kpcs = {"one": ([200, 41, 0], X), "step": ([200, 58, 0], X)}
    tables = trimmed(folder, kpcs, at=[(turn @ RIGHT).tolist()], sd=0.1, correlation_length=length)
    tables["kpc"][1]["relative_to"] = "one"
    tables["part"] = [part(folder, "A", lambda u, v: turn @ [200 * u, 100 * v, 0 * u], 10, rows, shape)]
    for each in tables["locator"] + tables["kpc"]:
        each |= {"at": (turn @ each["at"]).tolist(), "direction": (turn @ each["direction"]).tolist()}
    expected = {"one": 0.1, "step": 0.1 * np.sqrt(2 - 2 * np.exp(-((17 / length) ** 2)))}
    assert figures(tables, "sd") == approx(expected, abs=1e-3)


@pytest.mark.parametrize("length", [None, 60])
def test_a_uniform_edge_fills_its_zone_and_stays_in_it(tmp_path, length):
    keys = {"at": [RIGHT], "tolerance": 0.6, "distribution": "uniform", "correlation_length": length}
    values = solve(trimmed(tmp_path, {"K": (RIGHT, X)}, **keys), method="monte-carlo", samples=2048).samples["K"]
    assert 0.29 < np.abs(values).max() <= 0.3 + 1e-9
    assert stats.kstest(values, stats.uniform(-0.3, 0.6).cdf).statistic < 0.06


def test_the_outline_leaves_out_holes_and_a_named_rim_leaves_the_pin_in_it(tmp_path):
    tables = study(
        [meshed_part(tmp_path, "A", pierced(2.5))],
        fixture("A", [(-30, -30), (-30, 30), (30, 0)], (0, 0), (30, 30)),
        kpcs=[tag("outline", "A", [40, 0, 0], X)],
        variations=[edge(mean=0.1), edge("hole size", at=[[2.5, 0, 0]], mean=0.3)],
    )
    assert figures(tables) == approx({"outline": 0.1})


@pytest.mark.parametrize("facets", [1, 2, 3, 8])
def test_a_rounded_corner_parts_two_edges_on_any_mesh(facets):
    turns = np.linspace(0, np.pi / 2, facets + 1)
    rim = np.vstack([[100, -100], np.column_stack([92 + 8 * np.cos(turns), 92 + 8 * np.sin(turns)]), [-100, 100]])
    nodes = np.pad(np.vstack([[-100, -100], rim]), ((0, 0), (0, 1)))
    outline = Outline(clean_mesh(nodes, np.array([[0, n, n + 1] for n in range(1, len(rim))]), np.empty((0, 4)), []))
    middles = np.array([[100, 0, 0], [0, 100, 0], [-100, 0, 0], [0, -100, 0]])
    assert len({outline.stretch[outline.nearest(at)[1].argmin()] for at in middles}) == 4


def test_an_edge_runs_on_round_a_bend_of_the_sheet(tmp_path):
    def angle(u, v):
        return np.minimum(300 * u, 200), 100 * v, np.maximum(300 * u - 200, 0)

    tables = trimmed(tmp_path, {"end": ([200, 0, 60], Y), "top": ([200, 50, 100], Z)}, at=[FRONT], mean=0.1)
    assert figures(tables | {"part": [part(tmp_path, "A", angle, 15, 5)]}) == approx({"end": -0.1, "top": 0})


def test_an_edge_that_moves_nothing_or_butts_against_a_sheet_is_warned_of(tmp_path):
    (warning,) = solve(trimmed(tmp_path, {"K": (RIGHT, Z)}, sd=0.1)).summary["warnings"]
    assert warning.startswith('variation "trim": no KPC or locator sits on its edge')
    tables = trimmed(tmp_path, {"K": (RIGHT, X)}, at=[RIGHT], sd=0.1)
    tables["part"].append(part(tmp_path, "wall", lambda u, v: (201, 120 * u - 10, 100 * v - 45), 6, 5))
    holds = [(0, -30, X), (100, -30, X), (50, 40, X), (0, 40, Y), (0, 40, Z), (100, 40, Z)]
    tables["locator"] += [locator(f"W{n}", "wall", "block", [201, y, z], way) for n, (y, z, way) in enumerate(holds)]
    assert "its edge faces another sheet" in " ".join(solve(tables, method="monte-carlo").summary["warnings"])
    tables["variation"][0]["at"] = [FRONT]
    assert "its edge faces another sheet" not in " ".join(solve(tables, method="monte-carlo").summary["warnings"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"at": [RIGHT, [200, 90, 0]]}, "points 1 and 2 of at lie on the same edge"),
        ({"at": [[200, 100, 0]]}, "as near to one edge as to another"),
        ({"at": [[300, 50, 0]]}, "point 1 of at: .* off part"),
        ({"direction": X}, '"direction" is for'),
        ({"correlation_length": 0.01}, "needs more than 3,000 patterns"),
    ],
)
def test_a_bad_edge_is_named(tmp_path, keys, words):
    with pytest.raises(StudyError, match=f'variation "trim": .*{words}'):
        solve(trimmed(tmp_path, {"K": (RIGHT, X)}, sd=0.1, **keys))
