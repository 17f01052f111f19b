"""A profile tolerance that counts from its datums, and how its parts use their zone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.spatial.transform import Rotation

import casm_solver
from casm_solver import StudyError, parse_study
from casm_solver.process.model import build_model
from casm_solver.variation.sampling import blocks
from meshing import rectangle
from studies import X, Y, figures, fixture, locator, part, plate, profile, solve, study, tag

BLOCKS = [(20, 20), (20, 80), (180, 50)]
SIX = [(x, y) for x in (23, 104, 177) for y in (17, 86)]


def on_datums(folder, length=150.0, held_at=BLOCKS, columns=20, **keys):
    """A plate of 200 × 100 mm on blocks, with a profile of σ = 0.2 that counts from them."""
    return study(
        [part(folder, "A", rectangle((0, 200), (0, 100)), columns, columns // 2)],
        fixture("A", held_at, (40, 50), (160, 50)),
        kpcs=[tag(f"K{n}", "A", [*at, 0]) for n, at in enumerate([(200, 100), (100, 50), (63, 8), (0, 55)])],
        variations=[profile("form", "A", 1.2, length) | {"datums": "fixture"} | keys],
        method="linear",
    )


def conditioned_sds(places, datums, length):
    """The σ of a Gaussian field of σ = 1 at `places`, given that it is zero at `datums`."""

    def correlation(first, second):
        return np.exp(-((np.array(first)[:, None] - second) ** 2).sum(axis=2) / length**2)

    across = correlation(places, datums)
    return np.sqrt(np.maximum(1 - (across * np.linalg.solve(correlation(datums, datums), across.T).T).sum(axis=1), 0))


def drawn_parts(tables, count=8):
    """The deviation (nodes, parts) of the parts that a run draws, in `count` blocks."""
    model = build_model(parse_study(tables))
    draws = np.hstack([block for block, _ in zip(blocks(model.sources, 5), range(count), strict=False)])
    nodes = np.arange(len(model.parts["A"].sheet.mesh.points))
    return model.sources[0].shape.at(nodes)[:, 2, 1:] @ (draws * model.kept[:, None])


@pytest.mark.parametrize("held_at", [BLOCKS, SIX], ids=["three", "six"])
@pytest.mark.parametrize("length", [40, 150, 600])
def test_the_field_is_conditioned_on_its_datums_and_scaled_to_its_tolerance(tmp_path, length, held_at):
    tables = on_datums(tmp_path, length, held_at)
    result = solve(tables)
    largest = conditioned_sds(result.surfaces["A"].points[:, :2], held_at, length).max()
    expected = 0.2 * conditioned_sds([kpc["at"][:2] for kpc in tables["kpc"]], held_at, length) / largest
    assert [kpc["sd"] for kpc in result.summary["kpcs"].values()] == approx(expected, rel=0.01, abs=3e-4)
    assert result.surfaces["A"].six_sigma.max() == approx(1.2, rel=1e-3)
    assert max(x["force"]["sd"] for x in result.summary["locators"].values()) < 1e-4  # no block bends the part
    assert result.summary["warnings"] == []


def test_the_longest_waves_have_the_shape_of_a_quadratic_field(tmp_path):
    """In that limit the terms x², √2 x y and y² are independent, and each loses its plane through the datums."""
    tables = on_datums(tmp_path, 1e6)
    result = solve(tables)

    def sds(places):
        x, y = np.vstack([BLOCKS, places]).T
        terms, planes = np.column_stack([x * x, 2**0.5 * x * y, y * y]), np.column_stack([x, y, x**0])
        return np.linalg.norm(terms[3:] - planes[3:] @ np.linalg.solve(planes[:3], terms[:3]), axis=1)

    expected = 0.2 * sds([x["at"][:2] for x in tables["kpc"]]) / sds(result.surfaces["A"].points[:, :2]).max()
    assert [kpc["sd"] for kpc in result.summary["kpcs"].values()] == approx(expected, rel=0.01)
    assert result.summary["warnings"] == []


def test_the_fixture_stands_for_the_blocks_on_faces_or_else_the_clamps(tmp_path):
    tables = on_datums(tmp_path)
    tables["locator"][-1] = locator("stop", "A", "block", [160, 0, 0], Y)
    tables["locator"].append(locator("clamp", "A", "clamp", [100, 90, 0]))
    points = [[*at, 0] for at in BLOCKS]
    assert solve(tables).summary["variations"]["form"]["datums"] == points
    by_fixture = figures(tables, "sd")
    tables["variation"][0]["datums"] = [*points, points[0]]  # a point that is given twice counts once
    assert figures(tables, "sd") == approx(by_fixture, rel=1e-6)
    tables["variation"][0]["datums"] = "Fixture"
    for block in tables["locator"][:3]:
        block["kind"] = "clamp"
    assert solve(tables).summary["variations"]["form"]["datums"] == [*points, [100, 90, 0]]


def test_the_default_length_is_half_the_diagonal_or_less_between_many_datums(tmp_path):
    def used(held_at):
        return solve(on_datums(tmp_path, None, held_at)).summary["variations"]["form"]["correlation_length"]

    assert used(BLOCKS) == approx(np.hypot(100, 50))
    assert used([(x, y) for x in range(0, 201, 40) for y in (0, 40, 100)]) == approx(2 * np.hypot(20, 30))


def test_a_mean_is_zero_at_the_datums_and_reached_where_the_part_is_freest(tmp_path):
    result = solve(on_datums(tmp_path, held_at=SIX, mean=-0.3))
    surface = result.surfaces["A"]
    assert surface.mean == approx(-0.3 * (surface.six_sigma / 1.2) ** 2, abs=1e-3)
    assert max(abs(x["force"]["mean"]) for x in result.summary["locators"].values()) < 1e-4


@pytest.mark.parametrize("distribution", ["normal", "uniform"])
def test_the_rotations_are_the_slopes_of_the_shape(tmp_path, distribution):
    model = build_model(parse_study(on_datums(tmp_path, columns=60, mean=0.3, distribution=distribution)))
    order = np.lexsort(model.parts["A"].sheet.mesh.points.T[[1, 0]])
    moved = model.unstressed("A", model.sample(1))[order].reshape(61, 31, 6)
    along_x, along_y = np.gradient(moved[..., 2], 200 / 60, edge_order=2)
    assert moved[..., 3:5] == approx(np.stack([along_y, -along_x], axis=-1), abs=0.01 * np.abs(moved[..., 3:5]).max())


@settings(derandomize=True, deadline=None, max_examples=8)
@given(
    st.sampled_from(["uniform", "triangular", "truncated-normal"]),
    st.floats(40, 1000),
    st.sampled_from([{}, {"cp": 0.8}, {"cp": 2}, {"patterns": 3}]),
)
def test_a_bounded_distribution_stays_in_the_zone_and_has_the_sd_that_is_reported(
    tmp_path_factory, distribution, length, keys
):
    tables = on_datums(tmp_path_factory.mktemp("zone"), length, columns=10, distribution=distribution, **keys)
    deviations, result = drawn_parts(tables, 32), solve(tables)
    assert np.abs(deviations).max() <= 0.6 * (1 + 1e-9)
    assert result.summary["variations"]["form"]["out_of_zone"] == 0
    assert deviations.std(axis=1) == approx(result.surfaces["A"].six_sigma / 6, rel=0.05, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "sd"),
    [
        ({"distribution": "uniform"}, 1.2 / 12**0.5),
        ({"distribution": "triangular"}, 1.2 / 24**0.5),
        ({"distribution": "uniform", "cp": 2}, 0.1),
    ],
)
def test_a_bounded_distribution_keeps_its_sd_where_the_zone_allows(tmp_path, keys, sd):
    tables = on_datums(tmp_path, columns=10, **keys)
    assert drawn_parts(tables, 32).std(axis=1).max() == approx(sd, rel=0.03)
    assert solve(tables).summary["variations"]["form"]["largest_sd"] == approx(sd, rel=0.02)


def test_a_stated_cp_that_the_zone_does_not_allow_is_warned_of(tmp_path):
    (warning,) = solve(on_datums(tmp_path, 40, columns=10, distribution="uniform", cp=0.6)).summary["warnings"]
    assert "not the stated 0.333 mm" in warning


def test_a_truncated_normal_is_the_normal_less_the_parts_outside(tmp_path):
    peaks = np.abs(drawn_parts(on_datums(tmp_path, 80, columns=10, cp=0.6), 32)).max(axis=0)
    share = solve(on_datums(tmp_path, 80, columns=10, cp=0.6)).summary["variations"]["form"]["out_of_zone"]
    assert share == approx(np.mean(peaks > 0.6), abs=0.03) and share > 0.2
    sorted_lot = drawn_parts(on_datums(tmp_path, 80, columns=10, cp=0.6, distribution="truncated-normal"))
    assert stats.ks_2samp(np.abs(sorted_lot).max(axis=0), peaks[peaks <= 0.6]).pvalue > 0.01


def test_with_one_pattern_the_share_outside_is_the_normal_tail(tmp_path):
    result = solve(on_datums(tmp_path, cp=0.5, patterns=1))
    expected = 2 * stats.norm.sf(0.6 / np.abs(result.surfaces["A"].patterns["form"][0]).max())
    assert result.summary["variations"]["form"]["out_of_zone"] == approx(expected, abs=0.012)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"correlation_length": 150}, None),
        ({"correlation_length": 75}, None),
        ({"correlation_length": 400}, "its tolerance is mostly a rigid motion"),
        ({"correlation_length": 30}, "of its parts leave the tolerance zone"),
        ({"correlation_length": 75, "distribution": "uniform"}, "of its parts leave the tolerance zone"),
        ({"correlation_length": 75, "distribution": "truncated-normal"}, "of its parts leave the tolerance zone"),
        ({"correlation_length": 150, "mean": 0.3}, "its mean is mostly a rigid motion"),
    ],
)
def test_without_datums_a_tolerance_that_is_lost_or_exceeded_is_warned_of(tmp_path, keys, words):
    warnings = solve(on_datums(tmp_path, datums=None, **keys)).summary["warnings"]
    assert [words in text and 'datums = "fixture"' in text for text in warnings] == ([True] if words else [])
    assert solve(on_datums(tmp_path, **keys)).summary["warnings"] == []


def test_too_few_datums_and_too_long_waves_are_warned_of(tmp_path):
    (warning,) = solve(on_datums(tmp_path, 1000, datums=[[20, 20, 0]])).summary["warnings"]
    assert "three datums that are not in one line" in warning
    many = [(x, y) for x in range(0, 201, 40) for y in range(0, 101, 25)]
    (warning,) = solve(on_datums(tmp_path, 1000, many)).summary["warnings"]
    assert "cannot pass through so many datums" in warning


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"datums": "blocks"}, 'datums: "blocks" is not available. Give "fixture"'),
        ({"datums": []}, "datums: the list has 0 entries"),
        ({"datums": [[20, 20, 0], [20, 20, 50]]}, "point 2 of datums: .* off part"),
        ({"datums": None, "correlation_length": None}, '"correlation_length" is missing.*datums = "fixture"'),
        ({"kind": "bow", "correlation_length": None}, '"datums" is for profile'),
        ({"distribution": "truncated-normal", "cp": 0.1}, "hardly any part lies within the zone"),
    ],
)
def test_bad_datums_are_named(tmp_path, keys, words):
    with pytest.raises(StudyError, match=f'variation "form": .*{words}'):
        solve(on_datums(tmp_path, columns=10, **keys))


@settings(derandomize=True, deadline=None, max_examples=3)
@given(st.integers(0, 1000), st.sampled_from(["normal", "uniform"]))
def test_the_place_in_space_and_the_side_of_the_normal_do_not_matter(tmp_path_factory, seed, distribution):
    folder, turn = tmp_path_factory.mktemp("turned"), Rotation.random(random_state=seed).as_matrix()
    tables = on_datums(folder, None, SIX, 10, distribution=distribution)
    expected = figures(tables, "sd")
    tables["part"] = [part(folder, "A", lambda u, v: turn @ [200 * u, 100 - 100 * v, 0 * u] + 500, 10, 5)]
    for each in tables["locator"] + tables["kpc"]:
        each |= {"at": (turn @ each["at"] + 500).tolist(), "direction": (turn @ each["direction"]).tolist()}
    assert figures(tables, "sd") == approx(expected, rel=1e-3 if distribution == "normal" else 0.02)


def test_a_search_that_moves_the_blocks_keeps_the_parts(tmp_path):
    tables = plate(tmp_path, method="linear")
    tables["variation"] = [profile("form", "A", correlation_length=None) | {"datums": "fixture"}]
    tables["kpc"].append(tag("across", "A", [100, 40, 0], X))
    candidates = [[x, y, 0] for x in (20, 100, 190) for y in (10, 50, 90)]
    tables["optimize"] = {"aim": "variation", "evaluations": 30, "layout": [{"part": "A", "candidates": candidates}]}
    best = casm_solver.optimize(parse_study(tables), jobs=1).study
    assert {x.at[:2] for x in best.locators if x.kind == "block"} != set(BLOCKS)
    assert best.variations[0].datums == tuple((*at, 0) for at in BLOCKS)
    before, after = (build_model(each) for each in (parse_study(tables), best))
    assert after.unstressed("A", before.sample(1)) == approx(before.unstressed("A", before.sample(1)))
